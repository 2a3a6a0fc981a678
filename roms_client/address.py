"""Where the service is."""

import ipaddress
import os

import httpx

DEFAULT_URL = "http://localhost:8000"


def service_url(given: str | None) -> httpx.URL:
    text = (given or os.environ.get("ROMS_URL") or DEFAULT_URL).strip()
    try:
        url = httpx.URL(text if "://" in text else f"http://{text}")
        if url.scheme in ("http", "https") and url.host and (url.port or 0) < 2**16:
            url.host.encode("idna")
            return url
    except (httpx.InvalidURL, UnicodeError):
        pass
    raise ValueError(f"the service's URL must look like {DEFAULT_URL}, not {text!r}")


def is_local(url: httpx.URL) -> bool:
    try:
        address = ipaddress.ip_address(url.host)
    except ValueError:
        return url.host == "localhost" or url.host.endswith(".localhost")
    return address.is_loopback or address.is_unspecified


def authorization(given: str | None) -> dict[str, str]:
    key = (os.environ.get("ROMS_API_KEY", "") if given is None else given).strip()
    if not (key.isascii() and key.isprintable()):
        raise ValueError("the API key must be one line of ASCII text")
    return {"Authorization": f"Bearer {key}"} if key else {}

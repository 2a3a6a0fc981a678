"""Without keys, keep other web sites from using the service through a visitor's browser."""

import ipaddress
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from service.api.errors import ApiError
from service.settings import Settings
from service.specs.errors import shortened

_REMEDY = "add it to ROMS_ALLOWED_HOSTS, or set ROMS_API_KEYS"


class HostGuard:
    """A foreign Origin is a cross-site request. A foreign Host is a name that was pointed at this machine."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._any_host = "*" in settings.allowed_hosts
        self._any_address = settings.allow_no_keys
        self._listed = {_hostname(host) for host in settings.allowed_hosts} - {"", "*"}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(Headers(scope=scope)) if scope["type"] == "http" else None
        await (refusal.response() if refusal else self._app)(scope, receive, send)

    def _refusal(self, headers: Headers) -> ApiError | None:
        host, origin = headers.get("host", "localhost"), headers.get("origin")
        name = _hostname(host)
        # Only a name can be rebound, so a bare address is safe wherever the operator chose to listen.
        if not (self._any_host or self._trusts(name) or (self._any_address and _address(name))):
            message = f"'{shortened(host)}' is not a name of this service, which has no keys: {_REMEDY}"
            return ApiError(403, message, field="Host")
        if origin is None or origin.partition("://")[2] == host or self._trusts(_hostname(origin)):
            return None
        message = f"pages from '{shortened(origin)}' may not use this service, which has no keys: {_REMEDY}"
        return ApiError(403, message, field="Origin")

    def _trusts(self, name: str) -> bool:
        address = _address(name)
        loopback = address.is_loopback if address else name == "localhost" or name.endswith(".localhost")
        return loopback or name in self._listed


def _hostname(authority: str) -> str:
    """The name in `name`, `name:port` or `scheme://name:port`. Empty if it is none of these."""
    if _address(authority):
        return authority
    try:
        parts = urlsplit(authority if "://" in authority else f"//{authority}")
    except ValueError:
        return ""
    return "" if "@" in parts.netloc else (parts.hostname or "").removesuffix(".")


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None

"""The API's socket, opened before anything slow so that a wrong address fails at once."""

import errno
import ipaddress
import os
import socket

from service.cli.errors import CommandError
from service.settings import Settings

BACKLOG = 2048


def open_socket(host: str, port: int, settings: Settings) -> socket.socket:
    try:
        found = socket.getaddrinfo(host.strip("[]") or "0.0.0.0", port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise CommandError(f"--host: {host!r} is not an address or a known name") from error
    family, *_, address = min(found, key=lambda choice: choice[0] != socket.AF_INET)
    if not (ipaddress.ip_address(address[0]).is_loopback or settings.api_keys or settings.allow_no_keys):
        raise CommandError(
            f"other machines could reach {host}, and there are no API keys: set ROMS_API_KEYS=name:key, "
            "or ROMS_ALLOW_NO_KEYS=true if something else guards the port"
        )
    try:
        both = address[0] == "::" and socket.has_dualstack_ipv6()
        return socket.create_server(address, family=family, backlog=BACKLOG, dualstack_ipv6=both)
    except OSError as error:
        advice = (
            ": stop what listens there, or choose another --port" if error.errno == errno.EADDRINUSE else ""
        )
        raise CommandError(
            f"cannot listen on {host}:{port} ({os.strerror(error.errno or 0)}){advice}"
        ) from error


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"

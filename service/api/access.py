"""Who is asking: the name that goes with the request's API key."""

import hashlib
import hmac
from typing import Annotated

from fastapi import Depends
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from service.api.context import Context
from service.api.errors import ApiError
from service.settings import KEYLESS_OWNER

_BEARER = HTTPBearer(auto_error=False, scheme_name="ApiKey", description="Needed when ROMS_API_KEYS is set.")


async def _owner(
    context: Context, given: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
) -> str:
    keys = context.settings.api_keys
    if not keys:
        return KEYLESS_OWNER
    if given is None:
        raise _unauthorised("this service needs an API key: send the header 'Authorization: Bearer <key>'")
    # Digests have one length, and every key is compared, so the time taken says nothing about any key.
    offered = _digest(given.credentials.strip())
    names = [
        entry.name for entry in keys if hmac.compare_digest(offered, _digest(entry.key.get_secret_value()))
    ]
    if not names:
        raise _unauthorised("this API key is not known: send the part after the colon of a name:key pair")
    return names[0]


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.encode()).digest()


def _unauthorised(message: str) -> ApiError:
    return ApiError(401, message, headers={"WWW-Authenticate": "Bearer"})


Owner = Annotated[str, Depends(_owner)]

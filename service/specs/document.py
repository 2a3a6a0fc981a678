"""JSON text to Python values, within the limits on depth and size."""

import json
from typing import Any

import numpy as np
import orjson

from roms_engine.errors import InputError
from service.limits import Limits

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},'))
_BLOCK = 2**20


class MalformedError(InputError):
    """The text is not JSON at all."""


def parse_json(text: bytes, limits: Limits) -> Any:
    """NaN and infinity are let through, so that the model can name the field that holds them."""
    try:
        # Windows tools write byte-order marks and UTF-16.
        if (encoding := json.detect_encoding(text)) != "utf-8":
            text = text.decode(encoding).encode()
        _check_structure(text, limits)
        try:
            return orjson.loads(text)
        except orjson.JSONDecodeError:
            return json.loads(text.decode(), parse_int=_integer)
    except UnicodeError:
        raise MalformedError("body", "must be JSON in UTF-8") from None
    except json.JSONDecodeError as error:
        place = f"{error.msg.removesuffix(' at')} at line {error.lineno}, column {error.colno}"
        reason = f"is not valid JSON: {place}" if text.strip() else "is empty, and must be a JSON object"
        raise MalformedError("body", reason) from None


def _integer(digits: str) -> float:
    # As orjson does, take what does not fit 64 bits as a float.
    return int(digits) if len(digits) <= 20 and -(2**63) <= int(digits) < 2**64 else float(digits)


def _check_structure(text: bytes, limits: Limits) -> None:
    """Parsed values take up to 30 times the room of their text, so count them first."""
    marks = text.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    depth = values = 0
    quoted = np.False_
    for offset in range(0, len(marks), _BLOCK):
        block = np.frombuffer(marks[offset : offset + _BLOCK], dtype=np.uint8)
        inside = np.logical_xor.accumulate(block == ord('"')) ^ quoted
        opens = ((block == ord("[")) | (block == ord("{"))) & ~inside
        closes = ((block == ord("]")) | (block == ord("}"))) & ~inside
        depths = depth + np.cumsum(opens.astype(np.int32) - closes)
        limits.check("max_json_depth", "body", int(depths.max()), "levels of nesting")
        values += int(opens.sum() + ((block == ord(",")) & ~inside).sum())
        depth, quoted = int(depths[-1]), inside[-1]
    limits.check("max_json_values", "body", values, "JSON values")

"""A file named on the command line, or standard input."""

import sys
from pathlib import Path

from service.cli.errors import BadInputError

STANDARD_INPUT = "-"


def name_of(argument: str) -> str:
    return "standard input" if argument == STANDARD_INPUT else argument


def bytes_of(argument: str) -> bytes:
    try:
        return sys.stdin.buffer.read() if argument == STANDARD_INPUT else Path(argument).read_bytes()
    except OSError as error:
        raise BadInputError(f"cannot read {name_of(argument)}: {error.strerror}") from None

"""The ROMS_* variables, with a wrong one reported in a line."""

from typing import TypeVar

from pydantic import ValidationError
from pydantic_settings import BaseSettings

from service.cli.errors import CommandError

Variables = TypeVar("Variables", bound=BaseSettings)


def read_variables(variables: type[Variables]) -> Variables:
    try:
        return variables()
    except ValidationError as error:
        first = error.errors()[0]
        reason = first["msg"].removeprefix("Value error, ").replace("Input should", "must")
        raise CommandError(f"ROMS_{str(first['loc'][0]).upper()}: {reason}") from None

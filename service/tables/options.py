"""What a user may say about a file, and how large the operator lets it be."""

from dataclasses import dataclass

from roms_engine.errors import InputError


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """Each option that is left out is worked out from the file."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    header_row: int | None = None
    last_row: int | None = None


class TableTooLargeError(InputError):
    """The file is past one of the `TableLimits`."""


@dataclass(frozen=True, kw_only=True)
class TableLimits:
    rows: int = 1_000_000
    cells: int = 20_000_000
    unpacked_bytes: int = 512 * 2**20

"""What a user may say about a file, and how large the operator lets it be."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from roms_engine.errors import InputError

if TYPE_CHECKING:
    from service.limits import Limits

_MOST_COLUMNS = 16_384  # As wide as an Excel sheet.


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """Each option that is left out is worked out from the file. Rows count from 1, as in a spreadsheet."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    header_row: int | None = None
    first_row: int | None = None
    last_row: int | None = None


class TableTooLargeError(InputError):
    """The file is past one of the `TableLimits`."""


@dataclass(frozen=True, kw_only=True)
class TableLimits:
    rows: int = 1_000_000
    cells: int = 20_000_000
    unpacked_bytes: int = 512 * 2**20

    @classmethod
    def of(cls, limits: "Limits") -> Self:
        return cls(
            rows=limits.max_environments,
            cells=limits.max_table_cells,
            unpacked_bytes=limits.max_unpacked_bytes,
        )

    def check(self, *, rows: int = 0, columns: int = 0, cells: int = 0, unpacked_bytes: int = 0) -> None:
        for what, count, limit, setting in (
            ("rows", rows, self.rows, " (ROMS_MAX_ENVIRONMENTS)"),
            ("columns", columns, _MOST_COLUMNS, ""),
            ("cells", cells, self.cells, " (ROMS_MAX_TABLE_CELLS)"),
            ("bytes when unpacked", unpacked_bytes, self.unpacked_bytes, " (ROMS_MAX_UNPACKED_BYTES)"),
        ):
            if count > limit:
                raise TableTooLargeError(
                    "file",
                    f"has {count:,} {what} or more, and the limit is {limit:,}{setting}: "
                    "remove what the job does not use",
                )

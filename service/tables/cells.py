"""Cells as the formats deliver them, and how a message points at them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

Cell = str | float
"""Trimmed text, which is empty for an empty cell, or a number that the format itself marks as one."""

_INVISIBLE = re.compile("[\0\x1a\u200b\u200e\u200f\ufeff]")
_SURROGATE = re.compile("[\ud800-\udfff]")


@dataclass(frozen=True, slots=True)
class Row:
    number: int
    cells: Sequence[Cell]

    def at(self, position: int) -> Cell:
        return self.cells[position] if position < len(self.cells) else ""

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]


@dataclass(frozen=True, kw_only=True)
class RawColumn:
    header: str
    place: str
    cells: Sequence[Cell]


def clean_text(text: str) -> str:
    """Text that looks the same compares the same, and any database can store it."""
    if text.isascii() and text.isprintable():
        return text
    visible = _SURROGATE.sub("\ufffd", _INVISIBLE.sub("", text))
    return unicodedata.normalize("NFC", visible).replace("\xa0", " ").replace("\u202f", " ")


def cell_text(cell: Cell) -> str:
    """Workbooks hold every number as a float, but nobody calls a product 1042.0."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def quoted(cell: Cell) -> str:
    text = cell_text(cell)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def column_letters(position: int) -> str:
    """A for position 0, and AA for 26."""
    rest, last = divmod(position, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + last)


def listed(items: Sequence[object], most: int = 5) -> str:
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def rows_text(numbers: Sequence[int]) -> str:
    return f"row{'s' if len(numbers) > 1 else ''} {listed(numbers)}"

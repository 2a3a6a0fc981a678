"""Every cell of a column as a number, under either decimal mark."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from roms_engine.arrays import Bools, Floats
from service.tables.cells import Cell, cell_text
from service.tables.column import SEPARATOR
from service.tables.numerals import Numeral, bare_values, is_missing, numeral

_TRUTH = dict.fromkeys(("true", "yes", "wahr", "vrai", "1"), Numeral(1.0, 1.0)) | dict.fromkeys(
    ("false", "no", "falsch", "faux", "0"), Numeral(0.0, 0.0)
)
_NO_NUMBER = Numeral(np.nan, np.nan)
_BARE = re.compile(f"[-+0-9eE.,' {SEPARATOR}]*")


@dataclass(frozen=True, kw_only=True, eq=False)
class Readings:
    joined_texts: str
    values: dict[str, Floats]
    """By decimal mark, with NaN where a cell is no number under it."""
    empty: Bools
    units: Sequence[str] = ()
    """The currency or unit in each cell, if any cell has one."""
    is_text: bool = False

    @property
    def ambiguous(self) -> Bools:
        """Cells like 1.234, which are a different number under each mark."""
        point, comma = self.values["."], self.values[","]
        either: Bools = ~np.isnan(point) & ~np.isnan(comma) & (point != comma)
        return either

    @property
    def evident_mark(self) -> str | None:
        """The mark under which more cells are numbers."""
        lead = int(np.isnan(self.values[","]).sum()) - int(np.isnan(self.values["."]).sum())
        return None if lead == 0 else "." if lead > 0 else ","


def readings_of(cells: Sequence[Cell]) -> Readings:
    kinds = set(map(type, cells))
    texts = cast("Sequence[str]", cells) if kinds == {str} else list(map(cell_text, cells))
    joined = SEPARATOR.join(texts)
    empty = ~np.fromiter(map(bool, texts), np.bool_, len(texts))
    if str not in kinds:
        values = _finite(np.array(cells, dtype=np.float64))
        return Readings(joined_texts=joined, values={".": values, ",": values}, empty=empty)
    if kinds == {str} and not empty.all() and _BARE.fullmatch(joined):
        bare = {mark: _finite(bare_values(texts, mark)) for mark in ".,"}
        if ((np.isnan(bare["."]) & np.isnan(bare[","])) == empty).all():
            return Readings(joined_texts=joined, values=bare, empty=empty)
    known = {cell: numeral(cell) or _NO_NUMBER for cell in set(cells)}
    words = {cell for cell, read in known.items() if read is _NO_NUMBER and not is_missing(cell)}
    if words and all(is_missing(cell) or cell_text(cell).lower() in _TRUTH for cell in known):
        known |= {word: _TRUTH[cell_text(word).lower()] for word in words}
        words = set()
    numerals = [known[cell] for cell in cells]
    numbers = sum(read is not _NO_NUMBER for read in numerals)
    return Readings(
        joined_texts=joined,
        values={mark: np.array([read.value(mark) for read in numerals], np.float64) for mark in ".,"},
        empty=empty,
        units=[read.unit for read in numerals] if any(read.unit for read in known.values()) else (),
        is_text=not numbers or sum(cell in words for cell in cells) > numbers,
    )


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)

"""Every cell of a column as a number, under either decimal mark."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roms_engine.arrays import Bools, Floats
from service.tables.cells import Cell, cell_text
from service.tables.column import SEPARATOR
from service.tables.numerals import Numeral, is_missing, numeral

_TRUTH = dict.fromkeys(("true", "yes", "wahr", "vrai", "1"), 1.0) | dict.fromkeys(
    ("false", "no", "falsch", "faux", "0"), 0.0
)
_NO_NUMBER = Numeral(np.nan, np.nan)
_COULD_BE_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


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
    texts = [cell if isinstance(cell, str) else cell_text(cell) for cell in cells]
    joined = SEPARATOR.join(texts)
    empty = np.array([not text for text in texts], dtype=np.bool_)
    if str not in kinds:
        values = _finite(np.array(cells, dtype=np.float64))
        return Readings(joined_texts=joined, values={".": values, ",": values}, empty=empty)
    if kinds == {str} and (plain := _plain_values(texts, joined)):
        return Readings(joined_texts=joined, values=plain, empty=empty)
    known = {cell: numeral(cell) or _NO_NUMBER for cell in set(cells)}
    words = {cell for cell, read in known.items() if read is _NO_NUMBER and not is_missing(cell)}
    if words and all(is_missing(cell) or cell_text(cell).lower() in _TRUTH for cell in known):
        known |= {word: Numeral(*[_TRUTH[cell_text(word).lower()]] * 2) for word in words}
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


def _plain_values(texts: list[str], joined: str) -> dict[str, Floats] | None:
    """A shortcut for the usual column: bare digits, with one kind of mark that is evidently the decimal one."""
    for mark, other in (".,", ",."):
        if joined.strip(SEPARATOR) and re.fullmatch(rf"[-+0-9eE{mark}{SEPARATOR}]*", joined):
            marked = np.array([mark in text for text in texts])
            if marked.any() and all(_COULD_BE_GROUPED.fullmatch(text) for text in texts if mark in text):
                return None
            with contextlib.suppress(ValueError):
                values = _finite(np.array([float(text.replace(",", ".") or "nan") for text in texts]))
                return {mark: values, other: np.where(marked, np.nan, values)}
    return None


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)

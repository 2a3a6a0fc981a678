"""Decide what the cells of each column mean, from the evidence in the whole file."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from roms_engine.arrays import Floats, Ints
from service.tables.cells import RawColumn, cell_text, listed, quoted
from service.tables.column import SEPARATOR, Column
from service.tables.names import formula_names
from service.tables.numerals import is_currency
from service.tables.readings import Readings, readings_of

_MARK_NAMES = {".": "point", ",": "comma"}
_LEADING_ZERO = re.compile(rf"{SEPARATOR}0\d+(?:{SEPARATOR}|$)")


def converted_columns(
    raw_columns: Sequence[RawColumn], row_numbers: Ints, *, decimal: str | None, delimiter: str | None
) -> tuple[list[Column], list[str]]:
    """The columns, and notes on what was assumed."""
    all_readings = [readings_of(raw.cells) for raw in raw_columns]
    evident = {readings.evident_mark for readings in all_readings if not readings.is_text} - {None}
    names = formula_names([raw.header for raw in raw_columns])
    columns = []
    assumed: dict[str, list[str]] = defaultdict(list)
    for name, raw, readings in zip(names, raw_columns, all_readings, strict=True):
        mark = decimal or readings.evident_mark or _likely_mark(raw, readings, evident, delimiter)
        values = readings.values[mark or "."]
        if mark is None:
            fault: str | None = _ambiguity(raw, readings, row_numbers)
            values = np.where(readings.ambiguous, np.nan, values)
        else:
            fault = _bad_cell(raw, readings, mark, row_numbers) or _odd_unit(
                raw, readings, values, row_numbers
            )
        is_code = (
            mark is not None and not fault and bool(_LEADING_ZERO.search(SEPARATOR + readings.joined_texts))
        )
        if mark and not readings.is_text and not fault:
            for assumption in _assumptions(readings, mark, sure=bool(decimal) or delimiter == ","):
                assumed[assumption].append(name)
        columns.append(
            Column(
                name=name,
                header=raw.header,
                place=raw.place,
                values=values,
                joined_texts=readings.joined_texts,
                fault=fault,
                is_text=readings.is_text or is_code,
            )
        )
    return columns, [f"{assumption} in: {listed(where)}." for assumption, where in assumed.items()]


def _likely_mark(
    raw: RawColumn, readings: Readings, evident: set[str | None], delimiter: str | None
) -> str | None:
    """For a column that does not settle the mark itself. None if the rest of the file does not either."""
    cells = [cell_text(raw.cells[index]) for index in np.flatnonzero(readings.ambiguous).tolist()]
    written = {mark for mark in ".," if any(mark in cell for cell in cells)}
    if not written:
        return "."
    if len(evident) == 1:
        # In a comma-separated file, a quoted "1,2" elsewhere is too little to turn 1.234 into 1234.
        doubtful = delimiter == "," and evident == {","} and "." in written
        return None if doubtful else next(iter(evident))
    if delimiter == "," and (not evident or written == {"."}):
        return "."
    # Semicolons are what spreadsheets write where the comma is the decimal mark.
    usual = "," if delimiter == ";" else "."
    return usual if written == {usual} and not evident else None


def _ambiguity(raw: RawColumn, readings: Readings, row_numbers: Ints) -> str:
    index = int(readings.ambiguous.argmax())
    point, comma = (cell_text(float(readings.values[mark][index])) for mark in ".,")
    return (
        f"row {row_numbers[index]}, {raw.place}: {quoted(raw.cells[index])} is ambiguous. Upload the file "
        f"with the option decimal=point if it means {point}, or decimal=comma if it means {comma}"
    )


def _bad_cell(raw: RawColumn, readings: Readings, mark: str, row_numbers: Ints) -> str | None:
    bad = np.flatnonzero(np.isnan(readings.values[mark]) & ~readings.empty)
    if not len(bad):
        return None
    index = int(bad[0])
    other = "," if mark == "." else "."
    reason = (
        "is not a finite number"
        if np.isnan(readings.values[other][index])
        else f"has a decimal {_MARK_NAMES[other]}, but the column is read with a decimal {_MARK_NAMES[mark]}"
    )
    more = f" ({len(bad)} cells of this column are not numbers)" if len(bad) > 1 else ""
    return (
        f"row {row_numbers[index]}, {raw.place}: {quoted(raw.cells[index])} {reason}{more}. "
        "Correct the cell or remove the row"
    )


def _odd_unit(raw: RawColumn, readings: Readings, values: Floats, row_numbers: Ints) -> str | None:
    """5 mm among centimetres, or 5 among percentages. Zero is zero in any unit."""
    units = {index: unit for index, unit in enumerate(readings.units) if abs(values[index]) > 0}
    counts = Counter(units.values())
    if all(map(is_currency, set(counts) - {""})):
        del counts[""]  # Accountants put the sign on some rows only.
    if len(counts) < 2:
        return None
    usual = counts.most_common(1)[0][0]
    index = next(index for index, unit in units.items() if unit != usual and unit in counts)
    others = f"are in {usual}" if usual else "have no unit"
    return (
        f"row {row_numbers[index]}, {raw.place}: {quoted(raw.cells[index])} does not match the other cells, "
        f"which {others}. Write the whole column in one unit"
    )


def _assumptions(readings: Readings, mark: str, *, sure: bool) -> list[str]:
    text = readings.joined_texts
    unit = next(filter(None, readings.units), "")
    guessed = not sure and readings.evident_mark is None and bool(readings.ambiguous.any())
    applies = {
        "The comma is read as the decimal mark (option: decimal)": mark == "," and "," in text,
        "The point is read as grouping thousands (option: decimal)": mark == "," and "." in text,
        "The comma is read as grouping thousands (option: decimal)": mark == "." and "," in text,
        "The point is read as the decimal mark (option: decimal)": mark == "." and "." in text and guessed,
        "Percentages are read as fractions, 5% as 0.05,": unit == "%",
        f"The unit {unit} is dropped, without converting,": unit not in ("", "%"),
        "Numbers in brackets are read as negative": "(" in text,
    }
    return [assumption for assumption, holds in applies.items() if holds]

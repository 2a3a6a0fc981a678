"""CSV, TSV and their relatives."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from roms_engine.errors import InputError
from service.tables.cells import Row, clean_text, rows_text
from service.tables.names import is_unit
from service.tables.numerals import is_number
from service.tables.options import TableLimits

_NAMED = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "pipe": "|", "space": " "}
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_SAMPLE_CHARACTERS = 2**18
_SAMPLE_ROWS = 100
# Splitting at a character that cleaned text never holds leaves one column.
ONE_COLUMN = "\0"


def delimited_rows(text: str, delimiter: str | None, limits: TableLimits) -> tuple[list[Row], str, list[str]]:
    """The rows that are not empty, the delimiter, and notes."""
    text = clean_text(text)
    declared = _SEP_LINE.match(text)
    if declared:
        text = text[declared.end() :]
    given = delimiter or (declared and declared[1])
    chosen = _checked_delimiter(given) if given else _likely_delimiter(text[:_SAMPLE_CHARACTERS])
    if chosen == " ":
        text = re.sub(r"\A(\s*)# ", r"\1", text)  # numpy.savetxt writes the header as a comment.
    limits.check(cells=(text.count(chosen) if chosen != " " else 0) + max(text.count("\n"), text.count("\r")))
    try:
        rows = _rows(text, chosen, limits, strict=True)
    except csv.Error:
        rows = _rows(text, chosen, limits, strict=False)
    notes = []
    if not given and chosen in (";", "|", " "):
        notes.append(f"Cells are separated by {chosen!r} (option: delimiter).")
    if '"' in text and (
        broken := [row.number for row in rows if any("\n" in str(cell) for cell in row.cells)]
    ):
        notes.append(f"A quoted cell runs over several lines in {rows_text(broken)}.")
    return rows, chosen, notes


def _checked_delimiter(given: str) -> str:
    delimiter = _NAMED.get(given.lower(), given)
    if len(delimiter) != 1 or delimiter.isalnum() or delimiter in '"\r\n':
        raise InputError(
            "delimiter", f"must be comma, semicolon, tab, pipe, space or one sign, not {given!r:.40}"
        )
    return delimiter


def _records(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    # Unlike StringIO, this does not take four bytes per character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline=None)
    source = (line.strip(" \n") + "\n" for line in lines) if delimiter == " " else lines
    return csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _rows(text: str, delimiter: str, limits: TableLimits, *, strict: bool) -> list[Row]:
    """Untidy quotes such as `"12" box` are accepted, unless they swallow the following lines."""
    rows = []
    number = count = 0
    try:
        for record in _records(text, delimiter, strict=strict):
            if not strict and any("\n" in cell for cell in record):
                raise csv.Error
            number += 1
            cells = tuple(map(str.strip, record))
            if any(cells):
                rows.append(Row(number, cells))
                count += len(cells)
                if number % 4096 == 0:
                    limits.check(rows=len(rows) - _SAMPLE_ROWS, cells=count)
    except csv.Error:
        if strict:
            raise
        raise InputError(
            "file",
            f'row {number + 1} has a quote (") that is not closed, or a cell of over '
            f'{csv.field_size_limit():,} characters. Inside a quoted cell, write a quote as ""',
        ) from None
    return rows


def _likely_delimiter(sample: str) -> str:
    """csv.Sniffer takes decimal commas for delimiters, and gives up at a title."""
    split = {delimiter: _sample_rows(sample, delimiter) for delimiter in "\t;|,"}
    rows_split = {delimiter: sum(len(row) > 1 for row in rows) for delimiter, rows in split.items()}
    digits = {delimiter: _digits_in_numbers(rows) for delimiter, rows in split.items()}
    rival = max("\t;|", key=lambda delimiter: (rows_split[delimiter], digits[delimiter]))
    # Commas turn up inside cells all the time, and the other signs hardly ever on every row.
    if rows_split[rival] > 1 and (rows_split[rival] >= rows_split[","] or digits[rival] > digits[","]):
        return rival
    lines = [row[0] for row in _sample_rows(sample, ONE_COLUMN)]
    if _is_one_column(lines):
        return ONE_COLUMN
    spaced = _sample_rows(sample, " ")
    return (
        " "
        if _digits_in_numbers(spaced) > 2 * digits[","]
        and rows_split[","] <= len(lines) / 2
        and _is_even(spaced)
        else ","
    )


def _sample_rows(sample: str, delimiter: str) -> list[list[str]]:
    try:
        records = list(islice(filter(any, _records(sample, delimiter, strict=False)), _SAMPLE_ROWS))
    except csv.Error:
        return []
    return [record[:50] for record in records if not record[0].startswith("# ")]


def _digits_in_numbers(rows: list[list[str]]) -> int:
    return sum(sum(map(str.isdigit, cell)) for row in rows if len(row) > 1 for cell in row if is_number(cell))


def _is_even(rows: list[list[str]]) -> bool:
    return len({len(row) for row in rows[len(rows) // 2 :]}) == 1


def _is_one_column(lines: list[str]) -> bool:
    """Whether the commas in lines like `1,5` are decimal marks, because the header names one column."""
    first = next((index for index, line in enumerate(lines) if is_number(line)), 0)
    if not first:
        return False
    name, _, unit = lines[first - 1].partition(", ")
    body = lines[first:]
    return "," not in name and (not unit or is_unit(unit)) and 2 * sum(map(is_number, body)) > len(body)

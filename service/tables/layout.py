"""Separate a sheet's data from what people put around it: titles, units, comments and footnotes."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from roms_engine.errors import InputError
from service.tables.cells import RawColumn, Row, cell_text, column_letters, quoted, rows_text
from service.tables.header import Profile, header_index
from service.tables.numerals import is_missing, is_number
from service.tables.options import TableLimits, TableOptions

_COMMENT = re.compile(r"#(?!\d)|//")
_RULE = re.compile(r":?[-=_]{3,}:?")
_RULES_WITHIN = 1000
_CREDIT = re.compile(r"(source|notes?|exported|generated|created|updated|quelle|stand)( on| at| by)?:", re.I)
_PROSE = re.compile(r"^[*(†©]|: |:$|(\S+\s+){4}")


@dataclass(frozen=True, kw_only=True)
class Layout:
    header: Row | None
    body: list[Row]
    notes: list[str]

    def raw_columns(self, limits: TableLimits) -> list[RawColumn]:
        header = self.header or Row(0, ())
        width = max(len(row.cells) for row in (header, *self.body))
        limits.check(rows=len(self.body), columns=width, cells=len(self.body) * width)
        columns = []
        in_columns = zip_longest(header.cells, *(row.cells for row in self.body), fillvalue="")
        for position, (first, *cells) in enumerate(in_columns):
            name = cell_text(first)
            if name or cells.count("") < len(cells):
                place = f"column {column_letters(position)}" + (f" ({quoted(name)})" if name else "")
                columns.append(RawColumn(header=name, place=place, cells=cells))
        return columns


def layout_of(rows: list[Row], options: TableOptions, *, delimiter: str | None) -> Layout:
    """`rows` has no empty ones. `delimiter` is None for a workbook, whose cells cannot slip sideways."""
    rows = [row for row in rows if row.number <= (options.last_row or row.number)]
    rows[:_RULES_WITHIN] = [row for row in rows[:_RULES_WITHIN] if not _is_rule(row)]
    if not rows:
        raise InputError("file", "has no rows: it needs a row of column names, then one row per environment")
    profile = Profile.of(rows)
    index = _chosen_header(rows, profile, options)
    header, body, notes = None, rows, []
    if index is not None:
        header, body = rows[index], rows[index + 1 :]
        profile = Profile.of(body)
        if index and options.header_row is None:
            notes.append(f"Row {header.number} is the header; what is above is skipped (option: header_row).")
    elif options.header_row is None:
        notes.append("There is no header, so the columns are column1, column2, .. (option: header_row).")
    if options.first_row is not None:
        body = [row for row in body if row.number >= options.first_row]
    elif header and len(body) > 1 and profile.holds_units(body[0]):
        notes.append(f"Row {body[0].number} holds units and is skipped (option: first_row).")
        body = body[1:]
    skipped = {
        "comments": [row.number for row in body if _is_comment(row, profile)],
        "repeats of the header": [row.number for row in body if header and row.cells == header.cells],
        "footnotes (option: last_row)": [] if options.last_row else _footnotes(body, profile),
    }
    for kind, numbers in skipped.items():
        if numbers:
            notes.append(f"Skipped as {kind}: {rows_text(numbers)}.")
            unwanted = set(numbers)
            body = [row for row in body if row.number not in unwanted]
    if not body:
        where = f" below the header in row {header.number}" if header else ""
        raise InputError("file", f"has no rows of data{where}: it needs one row per environment")
    if delimiter is not None:
        notes += _check_lengths(header, body, delimiter)
    return Layout(header=header, body=body, notes=notes)


def _chosen_header(rows: Sequence[Row], profile: Profile, options: TableOptions) -> int | None:
    if options.header_row is None:
        return header_index(rows, profile)
    index = next((index for index, row in enumerate(rows) if row.number == options.header_row), None)
    if index is None and options.header_row != 0:
        raise InputError(
            "header_row",
            f"row {options.header_row} is empty: give the row of the column names, or 0 for none",
        )
    return index


def _is_rule(row: Row) -> bool:
    """The line under the names in a Markdown table or a database's printout."""
    return all(isinstance(cell, str) and _RULE.fullmatch(cell) for cell in row.cells if cell != "")


def _is_comment(row: Row, profile: Profile) -> bool:
    first = row.cells[0]
    if not isinstance(first, str) or not _COMMENT.match(first) or is_missing(first):
        return False
    # `#A7` and `# 10` may be labels, but `# P07,1,2` is a row that someone switched off.
    is_label = 0 not in profile.numeric and first[2:3].isdigit()
    return (first.startswith(("# ", "//")) and not is_label) or (
        bool(profile.numeric) and not profile.has_numbers(row)
    )


def _footnotes(body: Sequence[Row], profile: Profile) -> list[int]:
    """The rows of text at the end. A label whose numbers are missing is not one: it has to be reported."""
    end = len(body)
    while end and (
        not profile.has_numbers(body[end - 1]) or _CREDIT.match(cell_text(body[end - 1].cells[0]))
    ):
        end -= 1
    if end in (0, len(body)):
        return []
    has_gaps = any(later.number > earlier.number + 1 for earlier, later in pairwise(body[:end]))
    for index in range(end, len(body)):
        row = body[index]
        alone = len(row.filled) == 1
        is_set_apart = not has_gaps and row.number > body[index - 1].number + 1
        is_prose = bool(_PROSE.search(" ".join(map(cell_text, row.filled))[:200]))
        if (
            _CREDIT.match(cell_text(row.cells[0]))
            or (is_prose and (alone or is_set_apart))
            or (is_set_apart and alone and not is_missing(row.filled[0]))
        ):
            return [row.number for row in body[index:]]
    return []


def _check_lengths(header: Row | None, body: Sequence[Row], delimiter: str) -> list[str]:
    """One delimiter too many moves every later cell of its row into the wrong column."""
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    width = len(header.cells) if header else usual
    ends_in_numbers = 2 * sum(is_number(row.at(width - 1)) for row in body[:100]) > len(body[:100])
    for row in body:
        if len(row.cells) > width:
            pushed_along = len(row.cells) > usual and not ends_in_numbers
            if any(row.cells[width:]) or (pushed_along and is_number(row.cells[width - 1])):
                raise InputError(
                    "file",
                    f"row {row.number} has {len(row.cells)} cells, up to column "
                    f"{column_letters(len(row.cells) - 1)}, but the table has {width} columns. Put quotes "
                    f"around cells that contain {delimiter!r}, name every column, or give the option "
                    "delimiter or header_row",
                )
    short = [row.number for row in body if len(row.cells) < min(width, usual)]
    return [f"Cells are missing in {rows_text(short)}, and are taken to be the last ones."] if short else []

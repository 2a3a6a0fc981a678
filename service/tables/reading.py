"""From the bytes of a file to a table. The bytes decide the format, because names and content types lie."""

import io
import re
import zipfile
from dataclasses import replace

import numpy as np

from roms_engine.errors import InputError
from service.tables.cells import Row, listed, quoted
from service.tables.column import Column
from service.tables.conversion import converted_columns
from service.tables.formats.delimited import delimited_rows
from service.tables.formats.encoding import decoded
from service.tables.formats.npz import npz_table
from service.tables.formats.records import is_json, records_table
from service.tables.formats.workbook import read_sheet
from service.tables.layout import Layout, layout_of
from service.tables.options import TableLimits, TableOptions, TableTooLargeError
from service.tables.table import Table
from service.tables.totals import total_rows

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_CODE_FENCE = re.compile(r"\A\ufeff?\s*```\w*(?=[\r\n])")
_DECIMAL_MARKS = {None: None, ".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_SHEETS_TRIED = 10


def read_table(
    data: bytes, *, options: TableOptions | None = None, limits: TableLimits | None = None
) -> Table:
    """Raises InputError for the field `file` or an option, and TableTooLargeError past a limit."""
    options, limits = _checked(options or TableOptions()), limits or TableLimits()
    # Sums and casts of extreme values may overflow, and such cells are reported where they are used.
    with np.errstate(all="ignore"):
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return _archive_table(data, options, limits)
        if data.startswith(_OLD_EXCEL):
            return _workbook_table(data, options, limits)
        if data.startswith(b"\x93NUMPY"):
            raise InputError(
                "file", "is one array without a name: save it with numpy.savez(path, name=array)"
            )
        if data.startswith(b"\x1f\x8b"):
            raise InputError("file", "is compressed with gzip: unpack it first")
        return _text_table(data, options, limits)


def _checked(options: TableOptions) -> TableOptions:
    if options.decimal not in _DECIMAL_MARKS:
        raise InputError("decimal", f"must be point or comma, not {options.decimal!r:.40}")
    return replace(options, decimal=_DECIMAL_MARKS[options.decimal], sheet=options.sheet or None)


def _text_table(data: bytes, options: TableOptions, limits: TableLimits) -> Table:
    text, notes = decoded(data, options.encoding)
    if fence := _CODE_FENCE.match(text):
        text = text[fence.end() :].rstrip().removesuffix("```")
    if re.match(r"\ufeff?\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise InputError("file", "is HTML or XML: open it in a spreadsheet and save it as XLSX or CSV")
    if options.delimiter is None and is_json(text):
        return _noted(records_table(text, options, limits), notes)
    if text.strip() and "\n" not in text and "\r" not in text:
        raise InputError(
            "file",
            "is a single line, but needs a row of column names and then the data. "
            "With curl, use --data-binary @FILE or -F file=@FILE, since -d removes the line ends",
        )
    rows, delimiter, assumed = delimited_rows(text, options.delimiter, limits)
    return _noted(_rows_table(rows, options, limits, delimiter), notes + assumed)


def _archive_table(data: bytes, options: TableOptions, limits: TableLimits) -> Table:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise InputError("file", "is a damaged or incomplete XLSX or NPZ file: save it again") from None
    with archive:
        limits.check(unpacked_bytes=sum(member.file_size for member in archive.infolist()))
        names = archive.namelist()
        if all(name.endswith(".npy") for name in names):
            return npz_table(archive, limits)
    if not any(name.lower().startswith("xl") or name == "content.xml" for name in names):
        raise InputError("file", "is a ZIP archive but not XLSX or NPZ: send the table inside it")
    return _workbook_table(data, options, limits)


def _workbook_table(data: bytes, options: TableOptions, limits: TableLimits) -> Table:
    """The sheet asked for, or else the first that looks like data rather than a cover or notes."""
    tables: dict[str, Table] = {}
    refusals = []
    for position in range(_SHEETS_TRIED):
        sheet = read_sheet(data, limits, wanted=options.sheet, position=position)
        if options.sheet is not None:
            return _rows_table(sheet.rows, options, limits, None)
        try:
            tables[sheet.name] = _rows_table(sheet.rows, options, limits, None)
        except InputError as refusal:
            # Only a sheet that is too small to be the data may be passed over.
            if isinstance(refusal, TableTooLargeError) or (len(sheet.rows) > 2 and refusal.field == "file"):
                raise
            refusals.append(refusal)
        if position + 1 == len(sheet.all_names) or any(all(_likeness(table)) for table in tables.values()):
            break
    if not tables:
        raise refusals[0]
    name = max(tables, key=lambda name: _likeness(tables[name]))
    others = [quoted(other) for other in sheet.all_names if other != name]
    return _noted(
        tables[name],
        [f"Sheet {quoted(name)} is read, and not {listed(others)} (option: sheet)."] if others else [],
    )


def _likeness(table: Table) -> tuple[bool, bool]:
    """Whether it has a named column of numbers, and more than one row."""
    return any(column.header and not column.is_text for column in table.columns), table.rows > 1


def _rows_table(rows: list[Row], options: TableOptions, limits: TableLimits, delimiter: str | None) -> Table:
    def converted(layout: Layout) -> tuple[list[Column], list[str]]:
        numbers = np.array([row.number for row in layout.body])
        return converted_columns(
            layout.raw_columns(limits), numbers, decimal=options.decimal, delimiter=delimiter
        )

    layout = layout_of(rows, options, delimiter=delimiter)
    columns, assumed = converted(layout)
    row_numbers = np.array([row.number for row in layout.body])
    totals, about_totals = total_rows(columns, row_numbers, end_is_given=options.last_row is not None)
    if totals:
        columns, assumed = converted(
            replace(layout, body=[row for row in layout.body if row.number not in totals])
        )
        row_numbers = row_numbers[~np.isin(row_numbers, list(totals))]
    return Table(columns, row_numbers, layout.notes + about_totals + assumed)


def _noted(table: Table, notes: list[str]) -> Table:
    return Table(table.columns, table.row_numbers, [*notes, *table.notes])

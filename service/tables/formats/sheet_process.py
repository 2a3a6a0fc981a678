"""A program that turns one sheet of the workbook on its standard input into lines of JSON.

calamine allocates a sheet's whole rectangle, and aborts its process if that fails. One stray cell in a
2 kB file can cost 3 GB, so it runs here, under a memory limit. Nothing slow to import is used.
"""

import contextlib
import datetime
import io
import json
import re
import sys
import zipfile

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

_ERROR_CELL = re.compile(rb"(<(?:\w+:)?c\s[^<>]*?\bt=)[\"']e[\"']")


def main(wanted: str, position: int, most_cells: int, memory_bytes: int) -> None:
    """Print a line about the workbook, then one per row. `wanted` is a name or a number, or empty."""
    _limit_memory(memory_bytes)
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(_with_errors_as_text(sys.stdin.buffer.read())))
    except PasswordError:
        print(json.dumps({"password": True}))
        return
    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets if wanted or sheet.visible == SheetVisibleEnum.Visible]
    matches = names[position : position + 1]
    if wanted:
        matches = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
        matches += [name for number, name in enumerate(names, 1) if str(number) == wanted]
    if not matches:
        print(json.dumps({"names": names}))
        return
    sheet = workbook.get_sheet_by_name(matches[0])
    top, left = sheet.start or (0, 0)
    cells = sheet.height * (left + sheet.width)
    print(json.dumps({"names": names, "name": matches[0], "cells": cells}))
    if 0 < cells <= most_cells:
        for number, row in enumerate(sheet.to_python(), top + 1):
            if row.count("") < len(row):
                print(json.dumps([number, *[""] * left, *map(_cell, row)]))


def _limit_memory(memory_bytes: int) -> None:
    # Not every system has these limits, and one that is already lower cannot be raised.
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (memory_bytes, memory_bytes))


def _with_errors_as_text(data: bytes) -> bytes:
    """python-calamine gives an empty cell for #DIV/0!, which could then pass for a default."""
    if not data.startswith(b"PK"):
        return data
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(copy, "w") as target:
        for name in dict.fromkeys(source.namelist()):
            part = source.read(name)
            has_errors = name.endswith(".xml") and (b't="e"' in part or b"t='e'" in part)
            target.writestr(name, _ERROR_CELL.sub(rb'\1"str"', part) if has_errors else part)
    return copy.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, datetime.date | datetime.time | datetime.timedelta) else value


if __name__ == "__main__":
    main(*json.loads(sys.argv[1]))

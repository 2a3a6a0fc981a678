"""Excel and OpenDocument workbooks, one sheet at a time."""

import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from roms_engine.errors import InputError
from service.tables.cells import Row, clean_text, listed, quoted
from service.tables.options import TableLimits, TableTooLargeError

_PROGRAM = Path(__file__).with_name("sheet_process.py")
_SECONDS = 120
_BASE_BYTES = 256 * 2**20
_BYTES_PER_CELL = 100


@dataclass(frozen=True, kw_only=True)
class Sheet:
    name: str
    all_names: list[str]
    rows: list[Row]


def read_sheet(data: bytes, limits: TableLimits, *, wanted: str | None, position: int = 0) -> Sheet:
    """The sheet with the wanted name or number, or else the visible sheet at this position."""
    first, *lines = _output(data, limits, wanted, position).splitlines()
    about = json.loads(first)
    if about.get("password"):
        raise InputError("file", "is protected by a password: save a copy without one")
    if "name" not in about:
        if wanted is None:
            raise InputError("file", "has no visible sheet: name a hidden one with the option sheet")
        raise InputError(
            "sheet", f"{quoted(wanted)} is not one of {listed(list(map(quoted, about['names'])), 20)}"
        )
    limits.check(cells=about["cells"])
    rows = []
    for line in lines:
        number, *values = json.loads(line)
        cells = tuple(clean_text(value).strip() if isinstance(value, str) else value for value in values)
        if cells.count("") < len(cells):
            rows.append(Row(number, cells))
    return Sheet(name=about["name"], all_names=about["names"], rows=rows)


def _output(data: bytes, limits: TableLimits, wanted: str | None, position: int) -> bytes:
    # Cells in use take room in the file, so a small file needs little memory.
    memory_bytes = _BASE_BYTES + min(_BYTES_PER_CELL * limits.cells + limits.unpacked_bytes, 200 * len(data))
    request = json.dumps([(wanted or "")[:200], position, limits.cells, memory_bytes])
    try:
        done = subprocess.run(
            [sys.executable, "-P", _PROGRAM, request], input=data, capture_output=True, timeout=_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise TableTooLargeError("file", f"takes over {_SECONDS} s to read: save the sheet as CSV") from None
    if done.returncode == 0:
        return done.stdout
    if b"memory" in done.stderr.lower() or b"Cell limit exceeded" in done.stderr:
        raise TableTooLargeError(
            "file",
            "has a sheet that spans too many cells to read: delete stray cells far below or to the right of "
            "the table, or save the sheet as CSV",
        )
    raise InputError("file", "is damaged or is not a workbook: save it again as XLSX or CSV")

"""Write CSV that is safe to open in a spreadsheet."""

import csv
import io
import math
import re
from collections.abc import Iterable

# Where semicolons are the delimiter, a spreadsheet starts a new cell at each one, whatever our quotes say.
_FORMULA_START = re.compile(r"^(?=[\t\r\n])|(?:^|(?<=[;\t\r\n]))(?=[ \xa0\"]*[-=+@\uff1d\uff0b\uff0d\uff20])")


def csv_text(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """Cells may be texts, numbers, booleans or None. Give numbers as numbers: the text "-1" is defused."""
    output = io.StringIO()
    writer = csv.writer(output)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    text = output.getvalue()
    # Without a byte-order mark Excel reads UTF-8 as a code page. Plain ASCII is the same in both.
    return text if text.isascii() else "\ufeff" + text


def _cell(value: object) -> object:
    if isinstance(value, str):
        text = value.encode(errors="replace").decode().replace("\0", "")
        return _FORMULA_START.sub("'", text)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value

"""Lines, tables and documents. Users' text passes through here, and comes out as mere text."""

import json
import shutil
import sys
from collections.abc import Sequence

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.text import Text

from service.phrases import printable

_GAP = "  "
_LEAST_LAST_WIDTH = 16


def say(line: str = "", style: str | None = None) -> None:
    text = printable(line)
    if style and sys.stdout.isatty():
        console = Console()
        with console.capture() as styled:
            console.print(Text(text, style), end="", soft_wrap=True)
        text = styled.get()
    print(text)


def note(line: str) -> None:
    sys.stdout.flush()
    print(printable(line), file=sys.stderr)


def say_table(header: Sequence[str], rows: Sequence[Sequence[str]], alignment: str) -> None:
    """`alignment` has < or > for each column.

    Rich's own tables shorten any column to fit. Here ids and numbers stay whole, and only a last column of
    text gives way on a narrow terminal.
    """
    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    if alignment.endswith("<") and sys.stdout.isatty():
        room = shutil.get_terminal_size().columns - sum(widths[:-1]) - len(_GAP) * (len(widths) - 1)
        widths[-1] = min(widths[-1], max(room, _LEAST_LAST_WIDTH))
    for index, row in enumerate(cells):
        say(_GAP.join(map(_fitted, row, widths, alignment)).rstrip(), None if index else "bold")


def say_json(document: object, *, one_line: bool = False) -> None:
    print(json.dumps(document, indent=2 if sys.stdout.isatty() and not one_line else None))


def say_csv(data: bytes) -> None:
    """Byte for byte into a file or a pipe."""
    if sys.stdout.isatty():
        for line in data.decode("utf-8-sig").removesuffix("\r\n").split("\r\n"):
            say(line)
    else:
        sys.stdout.flush()
        sys.stdout.buffer.write(data)


def _fitted(cell: str, width: int, side: str) -> str:
    spare = width - cell_len(cell)
    if spare < 0:
        return f"{set_cell_size(cell, width - 3)}..."
    return " " * spare + cell if side == ">" else cell + " " * spare

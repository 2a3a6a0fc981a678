"""A progress bar, shown only on a terminal and gone once the work is done."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from service.phrases import counted, number

# Takes the share done, or None while that is unknown, and a few words.
ShowProgress = Callable[[float | None, str], None]


@contextmanager
def progress_bar(words: str) -> Iterator[ShowProgress | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(20), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(words, total=None)

        def show(fraction: float | None, words: str) -> None:
            total = None if fraction is None else 1
            bar.update(task, total=total, completed=fraction or 0, description=words)

        yield show


def search_words(evaluations: int, objective: float | None) -> str:
    return counted(evaluations, "evaluation") + ("" if objective is None else f", best {number(objective)}")

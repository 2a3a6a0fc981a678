"""What is wrong with a spec, field by field."""

import difflib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from roms_engine.errors import InputError

_LONGEST_QUOTE = 60
_MOST_LISTED = 20


@dataclass(frozen=True, kw_only=True)
class Fault:
    """`start` and `end` mark the characters at fault when the field is a formula."""

    field: str
    message: str
    start: int | None = None
    end: int | None = None


class SpecError(InputError):
    """One or more faults. As an InputError it shows the first."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__(faults[0].field, faults[0].message)
        self.faults = tuple(faults)

    def __reduce__(self) -> tuple[type["SpecError"], tuple[Sequence[Fault]]]:
        return SpecError, (self.faults,)


def faults_of(error: InputError) -> tuple[Fault, ...]:
    if isinstance(error, SpecError):
        return error.faults
    start, end = getattr(error, "start", None), getattr(error, "end", None)
    return (Fault(field=error.field, message=error.reason, start=start, end=end),)


@contextmanager
def within(parent: str = "", /, **renamed: str) -> Iterator[None]:
    """Give errors their full path: below `parent`, and with a first name replaced as `renamed` says."""
    try:
        yield
    except InputError as error:
        moved = [
            replace(fault, field=joined(parent, _renamed(fault.field, renamed))) for fault in faults_of(error)
        ]
        raise SpecError(moved) from None


def joined(parent: str, child: str) -> str:
    return f"{parent}.{child}" if parent and child and not child.startswith("[") else parent + child


def shortened(text: str) -> str:
    """Users' text, made fit to stand in a message."""
    cut = text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}..."
    return cut if cut.isprintable() else repr(cut)[1:-1]


def suggestion(name: str, known: Iterable[str]) -> str:
    """The nearest of the known names as a question, or else a list of them."""
    names = {item.lower(): shortened(item) for item in known}
    for nearest in difflib.get_close_matches(name[:_LONGEST_QUOTE].lower(), names, n=1):
        return f"did you mean '{names[nearest]}'?"
    listed = ", ".join(list(names.values())[:_MOST_LISTED]) or "none"
    return f"the choices are {listed}{', ...' if len(names) > _MOST_LISTED else ''}"


def _renamed(field: str, renamed: dict[str, str]) -> str:
    head = field.partition(".")[0].partition("[")[0]
    return renamed.get(head, head) + field[len(head) :]

"""Lets offloaded work that only turns out to be large start again in a process of its own."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import TypeVar

Answer = TypeVar("Answer")

_in_shared_process = ContextVar("in_shared_process", default=False)


class TooHeavyError(Exception):
    pass


def while_light(work: Callable[[], Answer]) -> Answer:
    """Raises TooHeavyError if the work calls `about_to_be_heavy`."""
    token = _in_shared_process.set(True)
    try:
        return work()
    finally:
        _in_shared_process.reset(token)


def about_to_be_heavy() -> None:
    """Call it before anything that must not happen twice."""
    if _in_shared_process.get():
        raise TooHeavyError

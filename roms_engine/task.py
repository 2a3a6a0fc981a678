"""What is asked of an algorithm, and what it may spend."""

from dataclasses import dataclass
from typing import cast, get_args

from roms_engine.errors import InputError
from roms_engine.problems.problem import Problem
from roms_engine.problems.scores import Aggregate


@dataclass(frozen=True)
class Task:
    problem: Problem
    solutions: int
    aggregate: Aggregate


@dataclass(frozen=True)
class Budget:
    """The first limit reached ends the run. `target` is in the user's sign."""

    evaluations: int | None
    seconds: float | None
    target: float | None


def checked_aggregate(name: str) -> Aggregate:
    if str(name).lower() in get_args(Aggregate):
        return cast(Aggregate, name.lower())
    raise InputError("aggregate", f"must be 'average' or 'worst', not {name!r:.40}")

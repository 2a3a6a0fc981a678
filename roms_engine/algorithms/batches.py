"""Lets one loop serve every kind of problem.

A loop is written once, as a kernel that evaluates through `score_columns`. On a benchmark problem all of
it runs compiled. On any other, the same few lines run in Python around the same compiled parts.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numba.extending import overload

from roms_engine.algorithms.search import Search
from roms_engine.arrays import Floats, Ints
from roms_engine.compilation import inlined_kernel, interpreted
from roms_engine.problems.benchmark import BenchmarkProblem
from roms_engine.problems.landscape import Landscape, fill_values
from roms_engine.problems.problem import Problem

Outcome = TypeVar("Outcome")
Scorer = Search | Landscape


class Batch(NamedTuple):
    """Room for scores, of shape (environments, points). Each environment scores its own group's points."""

    environments: Ints
    groups: Ints
    values: Floats
    violations: Floats


def batch_for(problem: Problem, groups: Ints, width: int) -> Batch:
    values = np.empty((problem.environments, width))
    return Batch(np.arange(problem.environments), groups, values, violations_like(problem, values))


def violations_like(problem: Problem, values: Floats) -> Floats:
    """Empty for a problem that never has any."""
    return np.zeros((0, 0) if isinstance(problem, BenchmarkProblem) else values.shape)


def drive(search: Search, loop: Callable[..., tuple[int, Outcome]], *arguments: object) -> Outcome:
    """Call `loop(scorer, quota, *arguments)`, which returns the evaluations it spent and an outcome.

    The loop stops after the batch that uses up `quota`.
    """
    problem = search.task.problem
    if isinstance(problem, BenchmarkProblem):
        spent, outcome = loop(problem.landscape, problem.batch_evaluations, *arguments)
        search.spend(spent)
        return outcome
    # Users' functions may be slow, so their steps are a single batch.
    return interpreted(loop)(search, 0, *arguments)[1]


def score_columns(scorer: Scorer, points: Floats, first: int, count: int, batch: Batch) -> None:
    """Score the columns points[group, :, first : first + count] into the batch."""
    assert isinstance(scorer, Search)  # Compiled callers get the version below.
    if len(points) == 1:
        members: list[Ints] = [batch.environments]
    else:
        ends = np.bincount(batch.groups).cumsum().tolist()
        order = batch.groups.argsort(kind="stable")
        members = [order[begin:end] for begin, end in zip([0, *ends], ends, strict=False)]
    for group, environments in enumerate(members):
        values, violations = scorer.score(points[group, :, first : first + count].T.copy(), environments)
        batch.values[environments, :count] = values.T
        batch.violations[environments, :count] = violations.T


@inlined_kernel
def _score_landscape(landscape: Landscape, points: Floats, first: int, count: int, batch: Batch) -> None:
    fill_values(landscape, points, first, count, batch.environments, batch.groups, batch.values)


@overload(score_columns, strict=False)  # type: ignore[untyped-decorator]
def _compiled_score_columns(scorer: Any, points: Any, first: Any, count: Any, batch: Any) -> Any:
    return lambda scorer, points, first, count, batch: _score_landscape(scorer, points, first, count, batch)

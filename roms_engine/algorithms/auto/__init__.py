"""The default solver: assignment alternating with a local search per group, and relocations."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from roms_engine.algorithms.algorithm import Algorithm
from roms_engine.algorithms.search import Search
from roms_engine.arrays import Floats
from roms_engine.problems.scores import Scores, assign
from roms_engine.snapshot import saved
from roms_engine.task import Task

_TRIALS = 24
_SMALLEST_RADIUS = 1e-7
_PATIENCE = 30


@saved
@dataclass
class AutoState:
    generator: np.random.Generator
    solutions: Floats
    values: Floats
    violations: Floats
    radii: Floats
    scored: bool = False
    failures: int = 0


@dataclass(frozen=True)
class Auto(Algorithm[AutoState]):
    name: ClassVar[str] = "auto"

    def least_evaluations(self, task: Task) -> int:
        return task.solutions * task.problem.environments

    def memory_bytes(self, task: Task) -> int:
        return 64 * (task.solutions + _TRIALS) * (task.problem.environments + task.problem.dimension)

    def begin(self, search: Search, generator: np.random.Generator, start: Floats) -> AutoState:
        solutions = search.task.problem.box.sample(generator, search.task.solutions)
        solutions[: len(start)] = start
        return AutoState(generator, solutions, np.empty(0), np.empty(0), np.full(len(solutions), 0.3))

    def step(self, state: AutoState, search: Search) -> str | None:
        problem = search.task.problem
        if not state.scored:
            state.values, state.violations = search.score(state.solutions)
            state.scored = True
        elif search.remaining < (_TRIALS + 1) * problem.environments:
            search.stop("evaluations")
        elif state.radii.max() > _SMALLEST_RADIUS:
            _improve(state, search, int(state.radii.argmax()))
        elif state.failures >= _PATIENCE:
            search.stop("converged")
        else:
            state.failures += 1
            moved = int(state.generator.integers(len(state.solutions)))
            state.solutions[moved] = problem.box.sample(state.generator, 1)[0]
            state.values[[moved]], state.violations[[moved]] = search.score(state.solutions[[moved]])
            state.radii[:] = 0.3
        search.offer(state.solutions, Scores(state.values, state.violations))
        return "search"


def _improve(state: AutoState, search: Search, index: int) -> None:
    problem, box = search.task.problem, search.task.problem.box
    assignment, served, violations = assign(Scores(state.values, state.violations))
    group = np.flatnonzero(assignment == index)
    if not len(group):
        group = np.lexsort((served, violations))[-1:]
    noise = state.generator.standard_normal((_TRIALS, box.dimension))
    noise[0] = 0
    points = box.snap(state.solutions[index] + state.radii[index] * (box.upper - box.lower) * noise)
    scores = search.score(points, group)
    worst = search.task.aggregate == "worst"
    costs = scores.values.max(axis=1) if worst else scores.values @ problem.weights[group]
    best = int(np.lexsort((costs, scores.violations.sum(axis=1)))[0])
    state.radii[index] *= 0.9 if best else 0.4
    if best:
        state.solutions[index] = points[best]
        state.values[[index]], state.violations[[index]] = search.score(points[[best]])


def warm_up() -> None:
    """Compile or load every kernel."""

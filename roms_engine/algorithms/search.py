"""An algorithm's only window on its run: counted evaluations in, candidate sets out."""

import math
import time

import numpy as np

from roms_engine.arrays import Floats, Ints
from roms_engine.problems.scores import Scores
from roms_engine.result import SolutionSet
from roms_engine.task import Task

# Stands in for the evaluation limit of a run that has none.
UNLIMITED = 10**15


class StepAbandonedError(Exception):
    """The run has to end now, in the middle of a step."""


class Search:
    def __init__(self, task: Task, limit: int) -> None:
        self.task = task
        self.limit = limit
        self.evaluations = 0
        self.best: SolutionSet | None = None
        self.stop_reason: str | None = None
        self.abandon_at = math.inf
        self._everywhere = np.arange(task.problem.environments)

    @property
    def remaining(self) -> int:
        return self.limit - self.evaluations

    def score(self, points: Floats, environments: Ints | None = None) -> Scores:
        """Evaluate points (points, D) in the given environments, or in all. The caller checks `remaining`."""
        chosen = self._everywhere if environments is None else environments
        rows = max(1, self.task.problem.batch_evaluations // max(1, len(chosen)))
        if len(points) <= rows:
            return self._score_batch(points, chosen)
        scores = Scores(np.empty((len(points), len(chosen))), np.empty((len(points), len(chosen))))
        for first in range(0, len(points), rows):
            batch = slice(first, first + rows)
            scores.values[batch], scores.violations[batch] = self._score_batch(points[batch], chosen)
        return scores

    def spend(self, evaluations: int) -> None:
        """Count evaluations. Only code that evaluates without `score` has to call this."""
        if evaluations > self.remaining:
            raise RuntimeError(f"{evaluations} evaluations were asked for, with {self.remaining} left")
        self.evaluations += evaluations

    def offer(self, solutions: Floats, scores: Scores) -> bool:
        """Keep up to n solutions, scored in every environment, if they beat the best so far."""
        if len(solutions) < self.task.solutions:
            rows = np.arange(self.task.solutions) % len(solutions)
            solutions = solutions[rows]  # The copies come last and serve nobody, so they need no scores.
        candidate = SolutionSet.assigned(self.task.problem, self.task.aggregate, solutions, scores)
        if self.best is not None and candidate.rank >= self.best.rank:
            return False
        self.best = candidate
        return True

    def stop(self, reason: str) -> None:
        """End the run after this step: 'evaluations', 'converged' or 'proven'."""
        self.stop_reason = self.stop_reason or reason

    def _score_batch(self, points: Floats, environments: Ints) -> Scores:
        if time.monotonic() > self.abandon_at:
            raise StepAbandonedError
        self.spend(len(points) * len(environments))
        return self.task.problem.score(points, environments)

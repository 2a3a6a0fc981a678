"""Least squares on shared random points, a block of environments at a time.

Models without cross terms are tried first. They need few points, and may already be exact.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve, cholesky

from roms_engine.algorithms.auto.models.quadratics import Quadratics, places_of
from roms_engine.algorithms.auto.workspace import Workspace, points_per_step
from roms_engine.algorithms.search import Search
from roms_engine.arrays import Floats, Ints
from roms_engine.problems.scores import UNDEFINED
from roms_engine.snapshot import saved
from roms_engine.task import Task

MOST_TERMS = 2_500_000
MOST_UNKNOWNS = 1100
MOST_SAMPLES = 2500
_MOST_SWEEP_OPERATIONS = 5e7


def affordable(task: Task, terms: int) -> bool:
    """Whether models with so many terms each are small enough to keep and to search on."""
    total = terms * task.problem.environments
    return total <= MOST_TERMS and total * task.solutions <= _MOST_SWEEP_OPERATIONS


@saved
@dataclass(eq=False)
class Fitting:
    axes: Ints
    points: Floats
    crossed: bool
    terms: Floats
    fitted: int = 0
    exact: bool = True

    @classmethod
    def planned(cls, space: Workspace, search: Search, crossed: bool) -> "Fitting | None":
        """None if the models would cost too much."""
        problem = search.task.problem
        axes = np.flatnonzero(problem.box.upper > problem.box.lower)
        size = len(axes)
        unknowns = 1 + 2 * size + crossed * size * (size - 1) // 2
        terms = 1 + size + size * (size if crossed else 1)
        sweeps = search.remaining // problem.environments
        count = unknowns + 4 + unknowns // 4
        if not size or unknowns > MOST_UNKNOWNS or not affordable(search.task, terms) or count > 0.4 * sweeps:
            return None
        if crossed:  # More points average out what no quadratic can follow.
            count = max(count, min(5 * unknowns + 30, MOST_SAMPLES, sweeps // 30))
        return cls(
            axes, problem.box.sample(space.generator, count), crossed, np.zeros((problem.environments, terms))
        )

    def advance(self, space: Workspace, search: Search) -> Quadratics | None:
        """Fit the next environments. Returns the models after the last."""
        count, size = len(self.points), len(self.axes)
        block = np.arange(self.fitted, min(self.fitted + points_per_step(search, count), len(self.terms)))
        values, violations = space.score(search, self.points, block)
        undefined = violations >= UNDEFINED
        values = np.where(undefined, values.max(axis=0), values)
        # The mean stays out of the sums and the scale out of the squares, where they would cost digits.
        means = values.mean(axis=0)
        scales = np.abs(values - means).max(axis=0) + 1e-300
        unknowns, errors = self._regress(
            places_of(search.task.problem.box, self.axes, self.points),
            np.nan_to_num((values - means) / scales),
        )
        self.exact = self.exact and bool(
            (errors <= 1e-9 + 1e-14 * np.abs(means) / scales).all() and not undefined.any()
        )
        self._enter(block, (unknowns * scales).T, means)
        self.fitted += len(block)
        if self.fitted < len(self.terms):
            return None
        terms = np.nan_to_num(self.terms / (np.abs(self.terms[:, 1:]).max() or 1.0), posinf=0, neginf=0)
        if self.crossed:
            diagonal = 1 + size + np.arange(size) * (size + 1)
            if np.count_nonzero(terms[:, 1 + size :]) == np.count_nonzero(terms[:, diagonal]):
                terms = np.ascontiguousarray(np.hstack([terms[:, : 1 + size], terms[:, diagonal]]))
        return Quadratics(self.axes, terms, self.exact)

    def _regress(self, places: Floats, targets: Floats) -> tuple[Floats, Floats]:
        """The unknowns per environment, without cross terms where those only fit noise, and the errors."""
        count, size = places.shape
        first, second = np.triu_indices(size if self.crossed else 0, 1)
        design = np.hstack([np.ones((count, 1)), places, places**2 / 2, places[:, first] * places[:, second]])
        factor = cholesky(design.T @ design + 1e-10 * np.eye(design.shape[1]), check_finite=False)
        best, least = np.zeros((design.shape[1], targets.shape[1])), np.full(targets.shape[1], np.inf)
        for width in sorted({1 + 2 * size, design.shape[1]}):
            unknowns, residuals = np.zeros_like(best), targets
            for _ in range(2):  # The second pass wins back the digits that normal equations lose.
                right = design[:, :width].T @ residuals
                unknowns[:width] += cho_solve((factor[:width, :width], False), right, check_finite=False)
                residuals = targets - design @ unknowns
            errors = np.sqrt((residuals**2).mean(axis=0)) / (
                1 - width / count
            )  # Generalised cross-validation.
            better = errors < least
            best[:, better], least[better] = unknowns[:, better], errors[better]
        return best, least

    def _enter(self, block: Ints, unknowns: Floats, means: Floats) -> None:
        size = len(self.axes)
        unknowns[:, 0] += means
        if not self.crossed:
            self.terms[block] = unknowns
            return
        first, second = np.triu_indices(size, 1)
        hessians = np.zeros((len(block), size, size))
        hessians[:, first, second] = hessians[:, second, first] = unknowns[:, 1 + 2 * size :]
        hessians[:, np.arange(size), np.arange(size)] = unknowns[:, 1 + size : 1 + 2 * size]
        self.terms[block] = np.hstack([unknowns[:, : 1 + size], hessians.reshape(len(block), -1)])

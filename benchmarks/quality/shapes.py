"""Problems of awkward shapes whose optimum is known, because each subset's own optimum has a closed form."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from roms_engine import Problem
from roms_engine.arrays import Floats


@dataclass(frozen=True)
class Shape:
    """`least` gives the lowest sum, or under `worst` the lowest maximum, for the data rows of one group."""

    data: Floats
    cost: Callable[[Floats, Floats], Any]
    least: Callable[[Floats], Any]
    bounds: Any
    constraints: tuple[Callable[[Floats, Floats], Any], ...] = ()
    integer: Any = False
    aggregate: str = "average"
    # Added to every value, and left out of the gap.
    offset: float = 0.0

    def problem(self) -> Problem:
        return Problem.from_function(
            lambda x, row: self.cost(x, row) + self.offset,
            environments=list(self.data),
            bounds=self.bounds,
            constraints=self.constraints,
            integer=self.integer,
        )

    def optimum(self, solutions: int) -> float:
        """Without the offset, by a dynamic programme over the subsets of environments."""
        count, worst = len(self.data), self.aggregate == "worst"
        subsets = np.arange(2**count)
        members = (subsets[:, None] >> np.arange(count) & 1).astype(bool)
        costs = np.array([-np.inf if worst else 0.0] + [self.least(self.data[row]) for row in members[1:]])
        best = costs
        for _ in range(solutions - 1):
            previous, best = best, best.copy()
            for subset in subsets[1:]:
                rest = subsets[subsets & subset == 0]
                joined = (
                    np.maximum(previous[rest], costs[subset]) if worst else previous[rest] + costs[subset]
                )
                best[rest | subset] = np.minimum(best[rest | subset], joined)
        return float(best[-1] if worst else best[-1] / count)


def shapes(environments: int, seed: int) -> dict[str, Shape]:
    generator = np.random.default_rng(seed)

    def uniform(low: float, high: float, size: int) -> Floats:
        return generator.uniform(low, high, (environments, size))

    turn = np.linalg.qr(generator.standard_normal((5, 5)))[0]
    stretch = np.logspace(-6, 6, 6)
    packings = np.array(list(itertools.product([0.0, 1.0], repeat=10)))
    sizes = generator.uniform(1, 10, 10)
    packings = packings[packings @ sizes <= 20]
    grid = np.linspace(-5, 5, 4001)[:, None, None]
    counts = np.arange(1.0, 21)[:, None]
    return {
        "kinks, D = 10": Shape(
            uniform(-5, 5, 10), lambda x, p: np.abs(x - p).sum(axis=1), _from_median, [(-5, 5)] * 10
        ),
        "rotated kinks, D = 5": Shape(
            uniform(-2, 2, 5), lambda x, p: np.abs(x @ turn - p).sum(axis=1), _from_median, [(-5, 5)] * 5
        ),
        "largest difference, worst, D = 4": Shape(
            uniform(-5, 5, 4),
            lambda x, p: np.abs(x - p).max(axis=1),
            lambda rows: np.ptp(rows, axis=0).max() / 2,
            [(-5, 5)] * 4,
            aggregate="worst",
        ),
        "logarithms over nine decades, D = 3": Shape(
            uniform(-4, 12, 3), lambda x, p: ((np.log(x) - p) ** 2).sum(axis=1), _from_mean, [(1e-3, 1e6)] * 3
        ),
        "scales from 1e-6 to 1e6, offset 1e9, D = 6": Shape(
            uniform(-2, 2, 6),
            lambda x, p: ((np.sinh(x / stretch) - p) ** 2).sum(axis=1),
            _from_mean,
            np.outer(stretch, [-3, 3]),
            offset=1e9,
        ),
        "plateaus, D = 4": Shape(
            uniform(-9, 9, 4).round(),
            lambda x, p: ((np.floor(x) - p) ** 2).sum(axis=1),
            lambda rows: ((rows - rows.mean(axis=0).round()) ** 2).sum(),
            [(-10, 10)] * 4,
        ),
        "ripples, D = 5": Shape(
            uniform(-4, 4, 5),
            lambda x, p: _ripples(x - p).sum(axis=1),
            lambda rows: _ripples(grid - rows).sum(axis=1).min(axis=0).sum(),
            [(-5, 5)] * 5,
        ),
        "no number in 7/8 of the box, D = 3": Shape(
            uniform(0, 2, 3), lambda x, p: ((np.sqrt(x) - p) ** 2).sum(axis=1), _from_mean, [(-6, 5)] * 3
        ),
        "a shared budget, D = 8": Shape(
            uniform(0.3, 1, 8) ** 3,
            lambda x, a: -np.log(x) @ a,
            lambda rows: -rows.sum(axis=0) @ np.log(rows.sum(axis=0) / rows.sum()),
            [(0, 1)] * 8,
            constraints=(lambda x, _: x.sum(axis=1) - 1,),
        ),
        "on a sphere, D = 6": Shape(
            uniform(-1, 1, 6),
            lambda x, a: x @ a,
            lambda rows: -np.linalg.norm(rows.sum(axis=0)),
            [(-3, 3)] * 6,
            constraints=(lambda x, _: (x * x).sum(axis=1) - 1,),
        ),
        "yes-or-no constraints, D = 4": Shape(
            uniform(1, 7, 4),
            lambda x, _: x.prod(axis=1),
            lambda rows: len(rows) * rows.max(axis=0).prod(),
            [(1, 10)] * 4,
            constraints=(lambda x, need: (x >= need).all(axis=1),),
        ),
        "knapsacks, D = 10": Shape(
            uniform(0, 1, 10) ** 2,
            lambda x, worth: -x @ worth,
            lambda rows: -(packings @ rows.sum(axis=0)).max(),
            [(0, 1)] * 10,
            constraints=(lambda x, _: x @ sizes - 20,),
            integer=True,
        ),
        "count times size, mixed integers, D = 2": Shape(
            uniform(3, 150, 1),
            lambda x, _: x[:, 0] * (3 + x[:, 1] ** 1.5),
            lambda rows: len(rows) * (counts * (3 + np.maximum(rows.max() / counts, 0.5) ** 1.5)).min(),
            [(1, 20), (0.5, 150)],
            constraints=(lambda x, demand: demand[0] - x[:, 0] * x[:, 1],),
            integer=[True, False],
        ),
    }


def _from_mean(rows: Floats) -> float:
    return float(((rows - rows.mean(axis=0)) ** 2).sum())


def _from_median(rows: Floats) -> float:
    return float(np.abs(rows - np.median(rows, axis=0)).sum())


def _ripples(offsets: Floats) -> Floats:
    return np.asarray(offsets**2 + 10 - 10 * np.cos(2 * np.pi * offsets))

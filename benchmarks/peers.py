"""What a user would write without ROMS: one flat objective over n D numbers, for a general optimiser."""

import time

import numpy as np
from scipy.optimize import differential_evolution

from roms_engine.arrays import Floats
from roms_engine.problems.benchmark import BenchmarkProblem


def plain_values(problem: BenchmarkProblem, points: Floats, environment: int) -> Floats:
    """The benchmark functions in batched NumPy, straight from their definitions."""
    z = points - problem.shifts[environment]
    if problem.rotations is not None:
        z = z @ problem.rotations[environment]
    match problem.function:
        case "F1":
            basis = np.einsum("pd,pd->p", z, z)
        case "F2":
            basis = np.square(z.cumsum(axis=1)).sum(axis=1)
        case "F3":
            basis = np.square(z) @ np.logspace(0, 6, z.shape[1])
        case "F6":
            y = z + 1
            basis = (100 * (y[:, :-1] ** 2 - y[:, 1:]) ** 2 + (y[:, :-1] - 1) ** 2).sum(axis=1)
        case _:
            basis = (z**2 - 10 * np.cos(2 * np.pi * z) + 10).sum(axis=1)
    return np.asarray(basis + problem.biases[environment])


class Flattened:
    """The objective of whole sets, each a row of n D numbers. `history` has (evaluations, CPU s, best)."""

    def __init__(self, problem: BenchmarkProblem, solutions: int, aggregate: str) -> None:
        self.problem, self.solutions, self.aggregate = problem, solutions, aggregate
        self.lower, self.upper = np.tile(problem.box.lower, solutions), np.tile(problem.box.upper, solutions)
        self.evaluations_per_set = solutions * problem.environments
        self.evaluations = 0
        self.best = np.inf
        self.history: list[tuple[int, float, float]] = []
        self._began = time.process_time()

    def __call__(self, sets: Floats) -> Floats:
        problem = self.problem
        points = np.reshape(sets, (-1, problem.dimension))
        values = np.array([plain_values(problem, points, index) for index in range(problem.environments)])
        served = values.reshape(problem.environments, -1, self.solutions).min(axis=2)
        objectives: Floats = served.max(axis=0) if self.aggregate == "worst" else problem.weights @ served
        self.evaluations += values.size
        self.best = min(self.best, float(objectives.min()))
        self.history.append((self.evaluations, time.process_time() - self._began, self.best))
        return objectives


def scipy_de(flattened: Flattened, evaluations: int, seed: int) -> float:
    """SciPy's vectorised DE/rand/1/bin with the paper's population, F and CR, until the budget is spent."""
    per_generation = 5 * len(flattened.lower) * flattened.evaluations_per_set
    differential_evolution(
        lambda columns: flattened(columns.T),
        list(zip(flattened.lower, flattened.upper, strict=True)),
        strategy="rand1bin",
        popsize=5,
        mutation=0.5,
        recombination=0.1,
        maxiter=max(0, evaluations // per_generation - 1),
        tol=0,
        atol=-1,  # Never call it converged.
        init="random",
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=seed,
    )
    return flattened.best

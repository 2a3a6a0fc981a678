"""The phases of `exact`: find a good partition, bound the cost of every subset, and rule out all others."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from roms_engine.algorithms.algorithm import Algorithm
from roms_engine.algorithms.exact.costs import raise_bounds, settle_all, solve_group, sums_over_subsets
from roms_engine.algorithms.exact.model import Model, magnitude, model_of, solvable_problem
from roms_engine.algorithms.exact.neighbours import best_of, neighbourhood, random_partition
from roms_engine.algorithms.exact.partitions import FINISHED, IMPROVEMENT, Path, first_path, search_partitions
from roms_engine.algorithms.exact.prices import first_prices, improved_prices
from roms_engine.algorithms.exact.workspace import Workspace, workspace_for
from roms_engine.algorithms.search import Search
from roms_engine.arrays import Bools, Floats, Ints
from roms_engine.problems.benchmark import generated_problem
from roms_engine.run import solve
from roms_engine.snapshot import saved
from roms_engine.task import Task

# A result is proven if it is within this share of the lower bound, or within rounding error of it.
_PROOF_TOLERANCE = 1e-8
_ROUNDING = 1e-24
_PRICING_ROUNDS = 4


@saved
@dataclass(eq=False)
class ExactState:
    generator: np.random.Generator
    # The fields of a `Model`, and from the last phase on those of a `Path`.
    model: tuple[Any, ...]
    path: tuple[Any, ...]
    costs: Floats
    settled: Bools
    # The best partition, the last one offered, and the cost that a better one has to be below.
    best: Ints
    offered: Ints
    ceiling: float
    # The local search.
    current: Ints
    restarts: int
    # The bounds: see prices.py.
    prices: Floats
    floor: float = 0.0
    expected_floor: float = 0.0
    rounds: int = _PRICING_ROUNDS
    next_subset: int = 0
    depth: int = 0


@dataclass(frozen=True)
class Exact(Algorithm[ExactState]):
    name: ClassVar[str] = "exact"

    def fitted_to(self, task: Task) -> Self:
        solvable_problem(task)
        return self

    def least_evaluations(self, task: Task) -> int:
        return task.solutions * task.problem.environments

    def memory_bytes(self, task: Task) -> int:
        environments, dimension = task.problem.environments, task.problem.dimension
        return 64 * 2**environments + 8 * (4 * environments + 2) * dimension * (dimension + 4)

    def begin(self, search: Search, generator: np.random.Generator, start: Floats) -> ExactState:
        environments, solutions = search.task.problem.environments, search.task.solutions
        groups = random_partition(generator, environments, solutions)
        return ExactState(
            generator=generator,
            model=tuple(model_of(search.task)),
            path=(),
            costs=np.zeros(1 << environments),
            settled=np.arange(1 << environments) == 0,
            best=groups.copy(),
            offered=np.zeros_like(groups),
            ceiling=np.inf,
            current=groups,
            restarts=1 if solutions in (1, environments) else max(1, environments - 12),
            prices=np.zeros(environments),
        )

    def step(self, state: ExactState, search: Search) -> str | None:
        model = Model(*state.model)
        space = workspace_for(model)
        phase = "search" if state.restarts else "proof"
        if state.restarts:
            _search_locally(state, model, space)
        elif not state.path:
            _bound(state, model, space)
        elif state.depth != FINISHED:
            _rule_out(state, model, space)
        else:
            cost = _offer(state, search, model, space)
            allowed = _PROOF_TOLERANCE * cost + _ROUNDING * magnitude(model)
            search.stop("proven" if cost - state.ceiling <= allowed else "converged")
            return phase
        # The final answer needs its evaluations whatever is offered before it.
        affordable = search.remaining >= 2 * self.least_evaluations(search.task)
        if affordable and not np.array_equal(state.best, state.offered):
            _offer(state, search, model, space)
            return phase
        return None

    def conclude(self, state: ExactState, search: Search) -> None:
        model = Model(*state.model)
        _offer(state, search, model, workspace_for(model))


def warm_up() -> None:
    solve(
        generated_problem("F2", environments=4, dimension=2, seed=0), solutions=2, algorithm="exact", seed=0
    )


def _search_locally(state: ExactState, model: Model, space: Workspace) -> None:
    environments = len(model.shifts)
    partitions = neighbourhood(state.current, environments)
    if not settle_all(model, space, state.costs, state.settled, partitions.ravel()):
        return
    chosen = best_of(state.costs[partitions], model.worst)
    state.current = partitions[chosen].copy()
    if chosen > 0:
        return
    costs = state.costs[state.current]
    cost = float(costs.max() if model.worst else costs.sum())
    if cost < state.ceiling:
        state.best, state.ceiling = state.current, cost * (1 - IMPROVEMENT)
        if not model.worst:
            state.prices = first_prices(state.costs, state.best, environments)
    state.restarts -= 1
    state.current = random_partition(state.generator, environments, len(state.best))


def _bound(state: ExactState, model: Model, space: Workspace) -> None:
    environments, solutions = len(model.shifts), len(state.best)
    if solutions > 1 and state.ceiling > 0:
        if state.next_subset == 0:
            state.floor = state.ceiling
            if not model.worst:
                state.prices, state.floor = improved_prices(
                    state.prices, state.costs, state.settled, solutions, state.ceiling
                )
            state.expected_floor = state.floor
        state.next_subset, state.floor = raise_bounds(
            model,
            space,
            state.costs,
            state.settled,
            sums_over_subsets(state.prices),
            state.next_subset,
            state.floor,
        )
        if state.next_subset < len(state.costs):
            return
        state.next_subset, state.rounds = 0, state.rounds - 1
        # A floor that sank shows subsets which the prices did not allow for.
        if state.rounds and solutions > 2 and state.floor < state.expected_floor:
            return
    state.path = tuple(first_path(environments, solutions))


def _rule_out(state: ExactState, model: Model, space: Workspace) -> None:
    prices, floor = sums_over_subsets(state.prices), 0.0 if model.worst else state.floor
    state.depth, state.ceiling = search_partitions(
        model,
        space,
        state.costs,
        state.settled,
        prices,
        floor,
        Path(*state.path),
        state.depth,
        state.best,
        state.ceiling,
    )


def _offer(state: ExactState, search: Search, model: Model, space: Workspace) -> float:
    """Offer the best partition's solutions, unless that has been done. Returns their cost."""
    solutions, costs = [], []
    for group in state.best[state.best > 0].tolist():
        costs.append(solve_group(model, space, group, 0.0)[1])
        # On a bound, adding the origin back could miss it by a rounding error.
        box = search.task.problem.box
        walls = [space.x == model.lower, space.x == model.upper]
        solutions.append(box.snap(np.select(walls, [box.lower, box.upper], space.x + model.origin)))
    if not np.array_equal(state.best, state.offered):
        points = np.resize(solutions, (len(state.best), len(space.x)))
        search.offer(points, search.score(points))
        state.offered = state.best.copy()
    return max(costs) if model.worst else sum(costs)

"""The table of subset costs. A subset of the environments is a bit mask, and its cost is that of one solution.

The table holds lower bounds. Only a subset that could be a group of a better partition is solved, or settled.
"""

import numpy as np

from roms_engine.algorithms.exact.average import solve_average
from roms_engine.algorithms.exact.model import Model
from roms_engine.algorithms.exact.workspace import Workspace
from roms_engine.algorithms.exact.worst import solve_worst, sphere_value
from roms_engine.arrays import Bools, Floats, Ints
from roms_engine.compilation import inlined_kernel, tight_kernel

# The estimated work of one step. It is counted and not timed, so that runs repeat exactly.
STEP_NANOSECONDS = 20e6


@tight_kernel
def solve_group(model: Model, space: Workspace, subset: int, enough: float) -> tuple[float, float, float]:
    """Leave the subset's solution in `space.x`. Returns a lower bound, that solution's cost, and the time taken."""
    x, size, weight = space.x, 0, 0.0
    for environment in range(len(model.shifts)):
        if subset >> environment & 1:
            space.members[size] = environment
            size += 1
            weight += model.weights[environment]
    first = space.members[0]
    for i in range(len(x)):
        x[i] = model.shifts[first, i]
    for position in range(1, size if weight > 0 else 0):
        member = space.members[position]
        for i in range(len(x)):
            x[i] += model.weights[member] / weight * (model.shifts[member, i] - model.shifts[first, i])
    for i in range(len(x)):
        x[i] = min(max(x[i], model.lower[i]), model.upper[i])
    if model.worst:
        return solve_worst(model, space, size, enough)
    if len(model.factors):
        return solve_average(model, space, size)
    cost = 0.0  # For plain spheres, the weighted mean brought into the box is already the answer.
    for position in range(size):
        cost += model.weights[space.members[position]] * sphere_value(model, space.members[position], x)
    return cost, cost, 50 + 0.5 * size * len(x)


@inlined_kernel
def settle(
    model: Model, space: Workspace, costs: Floats, settled: Bools, subset: int, enough: float
) -> float:
    """Returns the time taken. A subset may stay unsettled if its cost is below `enough`."""
    if settled[subset]:
        return 0.0
    bound, cost, nanoseconds = solve_group(model, space, subset, enough)
    costs[subset] = max(costs[subset], bound)
    settled[subset] = cost >= enough
    return nanoseconds


@tight_kernel
def settle_all(model: Model, space: Workspace, costs: Floats, settled: Bools, subsets: Ints) -> bool:
    """Work for a step at most, and return whether that was enough."""
    spent = 0.0
    for subset in subsets:
        if spent > STEP_NANOSECONDS:
            return False
        spent += settle(model, space, costs, settled, subset, 0.0)
    return True


@tight_kernel
def raise_bounds(
    model: Model, space: Workspace, costs: Floats, settled: Bools, prices: Floats, first: int, floor: float
) -> tuple[int, float]:
    """For a step's work from subset `first` on, bound each cost less its price from below by `floor`.

    Under `average`, `floor` sinks to any subset that turns out lower. Returns the next subset and the floor.
    """
    spent = 0.0
    for subset in range(first, len(costs)):
        if spent > STEP_NANOSECONDS:
            return subset, floor
        spent += 20
        total, bound, size, rest = 0.0, costs[subset], 0, subset
        while rest:
            smaller = costs[subset ^ (rest & -rest)]
            total, bound, size, rest = total + smaller, max(bound, smaller), size + 1, rest & (rest - 1)
        # Adding up the subsets with one member less counts each member size - 1 times.
        costs[subset] = bound if model.worst or size < 2 else max(bound, total / (size - 1))
        if costs[subset] - prices[subset] < floor:
            spent += settle(model, space, costs, settled, subset, floor if model.worst else 0.0)
            if not model.worst:
                floor = min(floor, costs[subset] - prices[subset])
    return len(costs), floor


def sums_over_subsets(amounts: Floats) -> Floats:
    sums = np.zeros(1 << len(amounts))
    for bit, amount in enumerate(amounts):
        np.add(sums[: 1 << bit], amount, out=sums[1 << bit : 2 << bit])
    return sums

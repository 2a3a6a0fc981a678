"""The table of subset costs. A subset is a bit mask, and its cost is that of serving it with one solution.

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
def settle(
    model: Model, space: Workspace, costs: Floats, settled: Bools, subsets: Ints, enough: float
) -> tuple[int, float, float]:
    """Solve subsets until a step's time is used up. One that costs less than `enough` may stay unsettled.

    Returns how many are done, the time taken, and the cost of the last solution, which is left in `space.x`.
    """
    x, members, done, spent, cost = space.x, space.members, 0, 0.0, 0.0
    while done < len(subsets) and spent < STEP_NANOSECONDS:
        subset = subsets[done]
        done += 1
        if settled[subset]:
            continue
        size = _list_members(subset, members)
        _start_at_mean(model, members, size, x)
        if model.worst:
            bound, cost, nanoseconds = solve_worst(model, space, size, enough)
        elif len(model.factors):
            bound, cost, nanoseconds = solve_average(model, space, size)
        else:  # For plain spheres, the start is already the answer.
            cost = 0.0
            for position in range(size):
                cost += model.weights[members[position]] * sphere_value(model, members[position], x)
            bound, nanoseconds = cost, 50 + 0.5 * size * len(x)
        costs[subset], settled[subset] = max(costs[subset], bound), cost >= enough
        spent += nanoseconds
    return done, spent, cost


@inlined_kernel
def _list_members(subset: int, members: Ints) -> int:
    size = 0
    for environment in range(len(members)):
        if subset >> environment & 1:
            members[size] = environment
            size += 1
    return size


@inlined_kernel
def _start_at_mean(model: Model, members: Ints, size: int, x: Floats) -> None:
    first, weight = members[0], 0.0
    for position in range(size):
        weight += model.weights[members[position]]
    for i in range(len(x)):
        x[i] = model.shifts[first, i]
    for position in range(1, size if weight > 0 else 0):
        member = members[position]
        for i in range(len(x)):
            x[i] += model.weights[member] / weight * (model.shifts[member, i] - model.shifts[first, i])
    for i in range(len(x)):
        x[i] = min(max(x[i], model.lower[i]), model.upper[i])


@tight_kernel
def inherit_bounds(costs: Floats, size: int, worst: bool, prices: Floats, floor: float, low: Ints) -> int:
    """Raise the bound of each subset of this size to what follows from those with one member less.

    Lists in `low` the subsets whose bound less their price is still below `floor`, and returns their number.
    """
    subset, count = (1 << size) - 1, 0
    while subset < len(costs):
        total, bound, rest = 0.0, costs[subset], subset
        for _ in range(size):
            smaller = costs[subset ^ (rest & -rest)]
            total, bound, rest = total + smaller, max(bound, smaller), rest & (rest - 1)
        # Adding up the smaller subsets counts each member size - 1 times.
        costs[subset] = bound if worst or size < 2 else max(bound, total / (size - 1))
        if costs[subset] - prices[subset] < floor:
            low[count] = subset
            count += 1
        # The next larger mask with as many bits (Gosper).
        carried = subset + (subset & -subset)
        subset = carried | ((subset ^ carried) >> 2) // (subset & -subset)
    return count


def sums_over_subsets(amounts: Floats) -> Floats:
    sums = np.zeros(1 << len(amounts))
    for bit, amount in enumerate(amounts):
        np.add(sums[: 1 << bit], amount, out=sums[1 << bit : 2 << bit])
    return sums

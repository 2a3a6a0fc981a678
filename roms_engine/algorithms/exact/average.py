"""One solution for a group under `average`: least squares inside the box, by an active-set method."""

import numpy as np

from roms_engine.algorithms.exact.cholesky import solve_in_place
from roms_engine.algorithms.exact.model import Model
from roms_engine.algorithms.exact.workspace import Workspace
from roms_engine.arrays import Bools, Floats, Ints
from roms_engine.compilation import inlined_kernel, tight_kernel

_ROUNDING = 2.3e-16


@tight_kernel
def solve_average(model: Model, space: Workspace, size: int) -> tuple[float, float, float]:
    """Improve `space.x` for the first `size` members. Returns a lower bound, its cost, and the time taken."""
    x, curvature, pull, slope, held = space.x, space.curvature, space.pull, space.slope, space.held
    dimension = len(x)
    for i in range(dimension):
        pull[i], held[i] = 0.0, model.lower[i] == model.upper[i]
        for j in range(dimension):
            curvature[i, j] = 0.0
    for position in range(size):
        member = space.members[position]
        for i in range(dimension):
            pull[i] += model.pulls[member, i]
            for j in range(dimension):
                curvature[i, j] += model.curvatures[member, i, j]
    nanoseconds, on_minimum, doubt = 0.5 * size * dimension**2, False, np.inf
    for _ in range(20 * dimension + 50):
        nanoseconds += 100 + 2 * dimension**2 + dimension**3 / 30
        for i in range(dimension):
            total = -pull[i]
            for j in range(dimension):
                total += curvature[i, j] * x[j]
            slope[i] = total
        if on_minimum:
            optimal, possible_gain = _review(model, space, size)
            if optimal:
                doubt = possible_gain
                break
        count = _list_free(held, space.free)
        # The Newton step to the minimum over the free coordinates ends up in the system's last row.
        for row in range(count):
            space.system[count, row] = -slope[space.free[row]]
            for column in range(row + 1):
                space.system[row, column] = curvature[space.free[row], space.free[column]]
        solve_in_place(space.system, count)
        on_minimum = _move(model, space, count)
    cost = _cost(model, space, size)
    return max(0.0, cost - doubt), cost, nanoseconds


@inlined_kernel
def _list_free(held: Bools, free: Ints) -> int:
    count = 0
    for i in range(len(held)):
        if not held[i]:
            free[count] = i
            count += 1
    return count


@inlined_kernel
def _move(model: Model, space: Workspace, count: int) -> bool:
    """Step as far as the box allows, and hold what reaches a bound. Returns whether it all fit."""
    x, free, moves = space.x, space.free, space.direction
    reach = 1.0
    for k in range(count):
        reach = min(reach, _reach(model, x, free[k], space.system[count, k]))
    # Sliding along the walls fixes many coordinates at once. It is kept only if it lowers the cost.
    length = 1.0
    while length > reach:
        for k in range(count):
            i = free[k]
            moves[k] = min(max(length * space.system[count, k], model.lower[i] - x[i]), model.upper[i] - x[i])
        if _change(space.curvature, space.slope, free, moves, count) < 0:
            break
        length = max(reach, length / 2 if length > 0.01 else 0.0)
    for k in range(count):
        i, step = free[k], space.system[count, k]
        if reach < 1 and _reach(model, x, i, step) <= length:
            x[i], space.held[i] = model.upper[i] if step > 0 else model.lower[i], True
        else:
            x[i] = min(max(x[i] + length * step, model.lower[i]), model.upper[i])
    return reach == 1


@inlined_kernel
def _reach(model: Model, x: Floats, i: int, step: float) -> float:
    if step == 0:
        return np.inf
    return float(((model.upper[i] if step > 0 else model.lower[i]) - x[i]) / step)


@inlined_kernel
def _change(curvature: Floats, slope: Floats, free: Ints, moves: Floats, count: int) -> float:
    change = 0.0
    for k in range(count):
        total = 2 * slope[free[k]]
        for other in range(count):
            total += curvature[free[k], free[other]] * moves[other]
        change += total * moves[k]
    return change


@inlined_kernel
def _review(model: Model, space: Workspace, size: int) -> tuple[bool, float]:
    """At the minimum over the free coordinates, free the held ones that would gain from moving inwards.

    Returns whether there were none, and then the most that could still be gained. By convexity, that is
    bounded by the slopes that a singular system left out and by those whose sign is lost in rounding.
    """
    x, extent = space.x, 0.0
    for i in range(len(x)):
        farthest = 0.0
        for position in range(size):
            farthest = max(farthest, abs(model.shifts[space.members[position], i]))
        extent += np.sqrt(space.curvature[i, i]) * (abs(x[i]) + farthest)
    optimal, doubt, row = True, 0.0, 0
    for i in range(len(x)):
        error, width = _ROUNDING * np.sqrt(space.curvature[i, i]) * extent, model.upper[i] - model.lower[i]
        if space.held[i]:
            gain = space.slope[i] if x[i] == model.upper[i] else -space.slope[i]
            if gain > error and width > 0:
                space.held[i], optimal = False, False
            doubt += 2 * max(0.0, gain + error) * width
        else:
            if space.system[row, row] == 0:
                doubt += 2 * (abs(space.slope[i]) + error) * width
            row += 1
    return optimal, doubt


@inlined_kernel
def _cost(model: Model, space: Workspace, size: int) -> float:
    """From the residuals, because the expanded quadratic would lose a small cost to cancellation."""
    residual, cost = space.direction, 0.0
    for position in range(size):
        member = space.members[position]
        for j in range(len(space.x)):
            residual[j] = space.x[j] - model.shifts[member, j]
        for i in range(len(space.x)):
            total = 0.0
            for j in range(len(space.x)):
                total += model.factors[member, i, j] * residual[j]
            cost += total * total
    return cost

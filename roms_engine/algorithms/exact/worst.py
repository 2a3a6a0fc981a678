"""One solution for a group of spheres under `worst`: the smallest enclosing ball, with biases and a box.

A primal active-set method. The first `active` members are those that share the worst value. The point walks
towards the best place where they still do, until another member catches up or a bound is reached.
"""

import numpy as np

from roms_engine.algorithms.exact.cholesky import solve_in_place
from roms_engine.algorithms.exact.model import Model
from roms_engine.algorithms.exact.workspace import Workspace
from roms_engine.arrays import Floats, Ints
from roms_engine.compilation import inlined_kernel, tight_kernel

_CLOSE_ENOUGH = 1e-12


@tight_kernel
def solve_worst(model: Model, space: Workspace, size: int, enough: float) -> tuple[float, float, float]:
    """As `solve_average`, but it gives up as soon as the cost is below `enough`."""
    dimension = len(space.x)
    for i in range(dimension):
        space.held[i] = space.x[i] == model.lower[i] or space.x[i] == model.upper[i]
    active, bound, cost, nanoseconds = min(1, size), 0.0, np.inf, 0.0
    for iteration in range(20 * (size + dimension)):
        nanoseconds += 100 + 0.3 * (size + active**2) * (dimension + 10)
        highest = 0
        for position in range(size):
            space.values[position] = sphere_value(model, space.members[position], space.x)
            if space.values[position] > space.values[highest]:
                highest = position
        cost = max(0.0, space.values[highest])
        if cost < enough:
            break
        if iteration == 0:
            _swap(space.members, space.values, active - 1, highest)
        _aim(model, space, active)
        bound = max(bound, _dual_bound(model, space, active))
        if cost - bound <= _CLOSE_ENOUGH * cost:
            break
        blocker = _walk(model, space, active, size)
        if blocker >= size:
            continue
        if blocker >= 0:
            _swap(space.members, space.values, active, blocker)
            active += 1
            continue
        lightest = 0
        for position in range(active):
            if space.shares[position] < space.shares[lightest]:
                lightest = position
        if space.shares[lightest] < 0:
            active -= 1
            _swap(space.members, space.values, lightest, active)
        elif not _release(model, space):
            cost = 0.0
            for position in range(size):
                cost = max(cost, sphere_value(model, space.members[position], space.x))
            break
    return min(bound, cost), cost, nanoseconds


@tight_kernel
def sphere_value(model: Model, environment: int, x: Floats) -> float:
    total = 0.0
    for i in range(len(x)):
        total += (x[i] - model.shifts[environment, i]) ** 2
    return float(total + model.biases[environment])


@inlined_kernel
def _swap(members: Ints, values: Floats, a: int, b: int) -> None:
    members[a], members[b] = members[b], members[a]
    values[a], values[b] = values[b], values[a]


@inlined_kernel
def _aim(model: Model, space: Workspace, active: int) -> None:
    """Find the mix of the active shifts, into `pull`, where their values are equal; held coordinates stay."""
    shifts, members, count = model.shifts, space.members, active - 1
    base, edge = members[count], space.direction
    for row in range(count):
        along = 0.0
        for i in range(len(edge)):
            edge[i] = 0.0 if space.held[i] else shifts[members[row], i] - shifts[base, i]
            along += edge[i] * (space.x[i] - shifts[base, i])
        space.system[count, row] = along + (space.values[row] - space.values[count]) / 2
        for column in range(row + 1):
            total = 0.0
            for i in range(len(edge)):
                total += edge[i] * (shifts[members[column], i] - shifts[base, i])
            space.system[row, column] = total
    solve_in_place(space.system, count)
    space.shares[count] = 1.0
    for i in range(len(edge)):
        space.pull[i] = shifts[base, i]
    for row in range(count):
        space.shares[row] = share = space.system[count, row]
        space.shares[count] -= share
        for i in range(len(edge)):
            space.pull[i] += share * (shifts[members[row], i] - shifts[base, i])


@inlined_kernel
def _dual_bound(model: Model, space: Workspace, active: int) -> float:
    """No point's worst value is below the least weighted mean of the values, whatever the weights."""
    total = 0.0
    for position in range(active):
        total += max(0.0, space.shares[position])
    centre = space.slope
    for i in range(len(centre)):
        centre[i] = 0.0
    for position in range(active):
        share = max(0.0, space.shares[position]) / total
        for i in range(len(centre)):
            centre[i] += share * model.shifts[space.members[position], i]
    for i in range(len(centre)):
        centre[i] = min(max(centre[i], model.lower[i]), model.upper[i])
    bound = 0.0
    for position in range(active):
        bound += (
            max(0.0, space.shares[position]) / total * sphere_value(model, space.members[position], centre)
        )
    return bound


@inlined_kernel
def _walk(model: Model, space: Workspace, active: int, size: int) -> int:
    """Go towards the aim. Returns the position of the member that stops it, `size` for a bound, or -1."""
    x, direction, base = space.x, space.direction, space.members[0]
    length, blocker, wall = 1.0, -1, -1
    for i in range(len(x)):
        direction[i] = 0.0 if space.held[i] else space.pull[i] - x[i]
        room = (model.upper[i] if direction[i] > 0 else model.lower[i]) - x[i]
        if abs(room) < length * abs(direction[i]):
            length, blocker, wall = room / direction[i], size, i
    for position in range(active, size):
        gain = 0.0
        for i in range(len(x)):
            gain += 2 * direction[i] * (model.shifts[base, i] - model.shifts[space.members[position], i])
        lead = max(0.0, space.values[0] - space.values[position])
        # A member that passes by no more than rounding error would make the system singular.
        if lead < length * gain and gain - lead > 0.1 * _CLOSE_ENOUGH * abs(space.values[0]):
            length, blocker = lead / gain, position
    for i in range(len(x)):
        x[i] = min(max(x[i] + length * direction[i], model.lower[i]), model.upper[i])
    if blocker == size:
        x[wall], space.held[wall] = model.upper[wall] if direction[wall] > 0 else model.lower[wall], True
    return blocker


@inlined_kernel
def _release(model: Model, space: Workspace) -> bool:
    """Free the held coordinates whose aim lies inwards."""
    released = False
    for i in range(len(space.x)):
        if space.held[i] and min(max(space.pull[i], model.lower[i]), model.upper[i]) != space.x[i]:
            space.held[i], released = False, True
    return released

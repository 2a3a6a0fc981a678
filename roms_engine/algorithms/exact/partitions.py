"""The dynamic programme over partitions, run from the top with bounds.

A state is the set of environments left after some groups, and its next group holds the lowest of them. A state
is searched again only if it is reached more cheaply than before.
"""

from typing import NamedTuple

import numpy as np

from roms_engine.algorithms.exact.costs import STEP_NANOSECONDS, settle
from roms_engine.algorithms.exact.model import Model
from roms_engine.algorithms.exact.workspace import Workspace
from roms_engine.arrays import Bools, Floats, Ints
from roms_engine.compilation import inlined_kernel, tight_kernel

# A partition counts as better only by this share, so that ties and rounding are not searched.
IMPROVEMENT = 1e-10
FINISHED = -1


class Path(NamedTuple):
    """Per depth: the environments left, the cost before them, their group, and the next companions to try."""

    left: Ints
    paid: Floats
    groups: Ints
    companions: Ints
    # Per depth and state, the least cost at which it was searched in vain.
    searched: Floats


def first_path(environments: int, solutions: int) -> Path:
    everyone = (1 << environments) - 1
    return Path(
        left=np.full(solutions, everyone),
        paid=np.zeros(solutions),
        groups=np.zeros(solutions, dtype=np.int64),
        companions=np.full(solutions, everyone - 1),
        searched=np.full(1 << environments, np.inf),
    )


@tight_kernel
def search_partitions(
    model: Model,
    space: Workspace,
    costs: Floats,
    settled: Bools,
    prices: Floats,
    floor: float,
    path: Path,
    depth: int,
    best: Ints,
    ceiling: float,
) -> tuple[int, float]:
    """Do a step's work, putting any partition below `ceiling` into `best`. Returns the new depth and ceiling."""
    spent = 0.0
    while depth != FINISHED and spent < STEP_NANOSECONDS:
        left, paid, companions = path.left[depth], path.paid[depth], path.companions[depth]
        if companions < 0 or paid >= ceiling:
            if depth > 0 and paid < ceiling:
                # Under `worst`, any cost below the ceiling is as good as none.
                path.searched[_place(len(costs), depth, left)] = 0.0 if model.worst else paid
            depth -= 1
            continue
        spent += 5
        lowest, groups_after = left & -left, len(best) - depth - 1
        group = lowest | companions
        rest = left ^ group
        path.companions[depth] = (companions - 1) & (left ^ lowest) if companions and groups_after else -1
        ahead = costs[rest] if groups_after <= 1 else max(0.0, prices[rest] + groups_after * floor)
        if _combined(model, _combined(model, paid, costs[group]), ahead) >= ceiling:
            continue
        if rest and path.searched[_place(len(costs), depth + 1, rest)] <= _combined(
            model, paid, costs[group]
        ):
            continue
        spent += settle(model, space, costs, settled, group, 0.0)
        paid = _combined(model, paid, costs[group])
        if _combined(model, paid, ahead) >= ceiling:
            continue
        path.groups[depth] = group
        if rest:
            depth += 1
            path.left[depth], path.paid[depth], path.companions[depth] = rest, paid, rest & (rest - 1)
        else:
            ceiling = paid * (1 - IMPROVEMENT)
            for position in range(len(best)):
                best[position] = path.groups[position] if position <= depth else 0
    return depth, ceiling


@inlined_kernel
def _combined(model: Model, a: float, b: float) -> float:
    return max(a, b) if model.worst else a + b


@inlined_kernel
def _place(subsets: int, depth: int, left: int) -> int:
    """After `depth` groups the lowest `depth` environments are gone, so all depths fit into one table."""
    return (subsets + left) >> depth

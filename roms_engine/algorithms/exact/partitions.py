"""The dynamic programme over partitions, run from the top with bounds.

A state is the set of environments left after some groups, and its next group holds the lowest of them.
A state is searched again only if it is reached more cheaply than before.
"""

from typing import NamedTuple

import numpy as np

from roms_engine.algorithms.exact.costs import STEP_NANOSECONDS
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
    worst: bool,
    costs: Floats,
    settled: Bools,
    prices: Floats,
    floor: float,
    path: Path,
    depth: int,
    best: Ints,
    ceiling: float,
    spent: float,
) -> tuple[int, float, float, int]:
    """Go on until a step's time is spent, putting any partition below `ceiling` into `best`.

    Returns the new depth, ceiling and time spent, and a subset to settle before going on, or 0.
    """
    while depth != FINISHED and spent < STEP_NANOSECONDS:
        left, paid, companions = path.left[depth], path.paid[depth], path.companions[depth]
        lowest, groups_after = left & -left, len(best) - depth - 1
        group, rest, paid_after, promising = 0, 0, 0.0, False
        # Nearly all groups fail on their bounds, so this is the loop that counts.
        while companions >= 0 and paid < ceiling and not promising:
            group = lowest | companions
            rest, paid_after = left ^ group, _combined(worst, paid, costs[group])
            companions = (companions - 1) & (left ^ lowest) if companions and groups_after else -1
            ahead = costs[rest] if groups_after <= 1 else max(0.0, prices[rest] + groups_after * floor)
            promising = _combined(worst, paid_after, ahead) < ceiling
            if promising and rest:
                promising = paid_after < path.searched[_place(len(costs), depth + 1, rest)]
            spent += 4
        spent += 20
        if not promising:
            if depth > 0 and paid < ceiling:
                # Under `worst`, any cost below the ceiling is as good as none.
                path.searched[_place(len(costs), depth, left)] = 0.0 if worst else paid
            depth -= 1
        elif rest and _fails_with_less(path.searched, depth + 1, rest, paid_after):
            path.companions[depth] = companions
        elif not settled[group]:
            path.companions[depth] = group ^ lowest
            return depth, ceiling, spent, group
        elif rest:
            path.companions[depth], path.groups[depth] = companions, group
            depth += 1
            path.left[depth], path.paid[depth], path.companions[depth] = rest, paid_after, rest & (rest - 1)
        else:
            path.companions[depth], path.groups[depth] = companions, group
            ceiling = paid_after * (1 - IMPROVEMENT)
            for position in range(len(best)):
                best[position] = path.groups[position] if position <= depth else 0
    return depth, ceiling, spent, 0


@inlined_kernel
def _fails_with_less(searched: Floats, depth: int, left: int, paid: float) -> bool:
    """Whether a state with one environment less, which is easier, has failed as cheaply. If so, note that."""
    others = left
    while others:
        failed_at = searched[_place(len(searched), depth, left ^ (others & -others))]
        if failed_at <= paid:
            searched[_place(len(searched), depth, left)] = failed_at
            return True
        others &= others - 1
    return False


@inlined_kernel
def _combined(worst: bool, a: float, b: float) -> float:
    return max(a, b) if worst else a + b


@inlined_kernel
def _place(subsets: int, depth: int, left: int) -> int:
    """After `depth` groups the lowest `depth` environments are gone, so all depths fit into one table."""
    return (subsets + left) >> depth

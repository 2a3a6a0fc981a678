"""The first phase: a generational genetic algorithm picks n solutions from the pool, at no evaluation."""

from typing import NamedTuple

import numpy as np

from roms_engine.algorithms.ranking import Judge, beats, best_of, outranks, rank_set
from roms_engine.algorithms.stream import Stream, draw_below, draw_two_below, draw_uniform
from roms_engine.arrays import Bools, Floats, Ints
from roms_engine.compilation import inlined_kernel, kernel, tight_kernel
from roms_engine.snapshot import saved

_DICE = 2**31


@saved
class Pool(NamedTuple):
    """Points (pool, D) and their scores (pool, environments)."""

    points: Floats
    values: Floats
    violations: Floats


@saved
class Subsets(NamedTuple):
    """The genetic algorithm's population: each row names n different points of the pool."""

    members: Ints
    ranks: Floats


class Breeding(NamedTuple):
    crossover: float
    mutation: float
    tournament: int
    elites: int


@kernel
def evolve_subsets(
    stream: Stream, pool: Pool, subsets: Subsets, breeding: Breeding, judge: Judge, begin: int, end: int
) -> int:
    """Line 5, for the generations from `begin` up to `end`, of which 0 is random. Returns the best subset."""
    members, ranks = subsets
    size, n = members.shape
    children, child_ranks = np.empty((size, n), np.int64), np.empty((size, 2))
    taken = np.zeros(len(pool.points), np.bool_)
    for generation in range(begin, end):
        elites = breeding.elites if generation else 0
        if generation:
            _breed(stream, subsets, breeding, len(taken), children)
            _keep_elites(subsets, elites, children, child_ranks)
        for child in range(elites, size):
            if not generation:
                for slot in range(n):
                    children[child, slot] = draw_below(stream, len(taken))
            _replace_repeats(stream, children, child, taken)
            child_ranks[child, 0], child_ranks[child, 1] = rank_set(
                judge, pool.values, pool.violations, children, child
            )
        for child in range(size):
            _copy_subset(children, child_ranks, child, members, ranks, child)
    return best_of(ranks)


@tight_kernel
def _breed(stream: Stream, subsets: Subsets, breeding: Breeding, pool_size: int, children: Ints) -> None:
    """Tournaments, uniform crossover, and mutation to a random point of the pool."""
    members, ranks = subsets
    size, n = members.shape
    threshold = int(breeding.mutation * _DICE)
    for child in range(breeding.elites, size):
        mother, father = draw_two_below(stream, size, size)
        for _ in range(1, breeding.tournament):
            one, other = draw_two_below(stream, size, size)
            mother, father = _winner(ranks, mother, one), _winner(ranks, father, other)
        if breeding.crossover < 1.0 and draw_uniform(stream) >= breeding.crossover:
            father = mother
        for slot in range(n):
            # One throw settles both the parent, by its last bit, and whether the slot mutates.
            throw, random = draw_two_below(stream, 2 * _DICE, pool_size)
            inherited = members[np.uint64(mother + (father - mother) * (throw & 1)), slot]
            children[child, slot] = inherited + (random - inherited) * (throw >> 1 < threshold)


@inlined_kernel
def _winner(ranks: Floats, holder: int, rival: int) -> int:
    return holder + (rival - holder) * outranks(ranks, rival, holder)  # A branch here would be a coin toss.


@tight_kernel
def _keep_elites(subsets: Subsets, elites: int, children: Ints, child_ranks: Floats) -> None:
    members, ranks = subsets
    for place in range(elites):
        best = best_of(ranks)
        _copy_subset(members, ranks, best, children, child_ranks, place)
        ranks[best, 0] = np.inf  # The parents have bred, so their ranks are free to change.


@inlined_kernel
def _copy_subset(
    members: Ints, ranks: Floats, row: int, to_members: Ints, to_ranks: Floats, to_row: int
) -> None:
    to_ranks[to_row, 0], to_ranks[to_row, 1] = ranks[row, 0], ranks[row, 1]
    for slot in range(members.shape[1]):
        to_members[to_row, slot] = members[row, slot]


@inlined_kernel
def _replace_repeats(stream: Stream, children: Ints, child: int, taken: Bools) -> None:
    for slot in range(children.shape[1]):
        while taken[children[child, slot]]:
            children[child, slot] = draw_below(stream, len(taken))
        taken[children[child, slot]] = True
    for slot in range(children.shape[1]):
        taken[children[child, slot]] = False


@kernel
def choose_partition(pool: Pool, subsets: Subsets, groups: Ints, chosen: Floats) -> int:
    """Lines 7 to 11: take the best subset whose partition is not `groups`, or else the best of all.

    Writes its partition to `groups` and its points, in group order, to `chosen`. Returns the group count.
    """
    members, ranks = subsets
    last = groups.copy()
    untried = ranks.copy()
    for attempt in range(len(ranks) + 1):
        subset = best_of(untried if attempt < len(ranks) else ranks)
        untried[subset, 0] = np.inf
        count = _partition(pool, members[subset], groups, chosen)
        for environment in range(len(groups)):
            if groups[environment] != last[environment]:
                return count
    return count


@kernel
def _partition(pool: Pool, subset: Ints, groups: Ints, chosen: Floats) -> int:
    """Groups are numbered by their first environment, so equal partitions get equal numbers."""
    points, values, violations = pool
    labels = np.full(len(subset), -1)
    count = 0
    for environment in range(len(groups)):
        best, least, lowest = 0, np.inf, np.inf
        for slot in range(len(subset)):
            violation = violations[subset[slot], environment] if violations.size else 0.0
            if beats(violation, values[subset[slot], environment], least, lowest):
                best, least, lowest = slot, violation, values[subset[slot], environment]
        if labels[best] < 0:
            labels[best] = count
            count += 1
        groups[environment] = labels[best]
    spare = count
    for slot in range(len(subset)):
        if labels[slot] < 0:
            labels[slot] = spare
            spare += 1
        for d in range(points.shape[1]):
            chosen[labels[slot], d] = points[subset[slot], d]
    return count

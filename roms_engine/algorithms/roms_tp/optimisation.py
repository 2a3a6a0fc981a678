"""The second phase: a coordinate-wise DE/rand/1/bin on each group. All groups advance together."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from roms_engine.algorithms.batches import Batch, Scorer, score_columns
from roms_engine.algorithms.ranking import Judge, beats
from roms_engine.algorithms.stream import (
    Stream,
    draw_below,
    draw_donors,
    draw_gap,
    draw_uniform,
    gap_scale,
)
from roms_engine.algorithms.variation import Variation, mutant
from roms_engine.arrays import Bools, Floats
from roms_engine.compilation import inlined_kernel, kernel, tight_kernel
from roms_engine.snapshot import saved

Donors = NDArray[np.uint32]


@saved
class GroupPopulations(NamedTuple):
    """Members and their trials (groups, D, population), and the members' ranks (groups, population)."""

    members: Floats
    trials: Floats
    violations: Floats
    objectives: Floats


def fresh_populations(groups: int, dimension: int, size: int) -> GroupPopulations:
    """Members that lose to any trial, so that the first generation of trials takes their place."""
    members, trials = np.zeros((2, groups, dimension, size))
    violations, objectives = np.full((2, groups, size), np.inf)
    return GroupPopulations(members, trials, violations, objectives)


@kernel
def evolve_groups(
    scorer: Scorer,
    quota: int,
    stream: Stream,
    populations: GroupPopulations,
    done: int,
    goal: int,
    variation: Variation,
    judge: Judge,
    batch: Batch,
) -> tuple[int, int]:
    """Line 15. `done` and `goal` count trials per group over all generations; each costs m evaluations."""
    groups, _, size = populations.members.shape
    environments, width = batch.values.shape
    excess, cost, kept = np.empty((groups, width)), np.empty((groups, width)), np.empty(width, np.bool_)
    donors = np.empty((size, 3), np.uint32)
    spent = 0
    while done < goal and spent <= quota:
        first = done % size
        if done == 0:
            _scatter(stream, variation, populations.trials)
        elif first == 0:
            _make_trials(stream, populations.members, variation, populations.trials, donors)
        count = min(width, size - first, goal - done)
        score_columns(scorer, populations.trials, first, count, batch)
        _keep_better(populations, first, count, judge, batch, excess, cost, kept)
        done += count
        spent += count * environments
    return spent, done


@inlined_kernel
def _random_coordinate(stream: Stream, lower: float, upper: float) -> float:
    return min(lower + (upper - lower) * draw_uniform(stream), upper)


@tight_kernel
def _scatter(stream: Stream, variation: Variation, trials: Floats) -> None:
    groups, dimension, size = trials.shape
    for group in range(groups):
        for d in range(dimension):
            for i in range(size):
                trials[group, d, i] = _random_coordinate(stream, variation.lower[d], variation.upper[d])


@tight_kernel
def _make_trials(
    stream: Stream, members: Floats, variation: Variation, trials: Floats, donors: Donors
) -> None:
    """Mutation and binomial crossover. Trials start as copies, so only crossing coordinates are written."""
    groups, dimension, size = members.shape
    scale = gap_scale(variation.crossover)
    crossing = draw_gap(stream, scale)
    for group in range(groups):
        for i in range(size):
            donors[i, 0], donors[i, 1], donors[i, 2], d = draw_donors(stream, size, i, dimension)
            _cross(members, trials, group, d, i, donors, variation)
        for d in range(dimension):
            while crossing < size:
                _cross(members, trials, group, d, crossing, donors, variation)
                crossing += 1 + draw_gap(stream, scale)
            crossing -= size


@inlined_kernel
def _cross(
    members: Floats, trials: Floats, group: int, d: int, i: int, donors: Donors, variation: Variation
) -> None:
    mutation, _, lower, upper = variation
    a, b, c = (
        members[group, d, donors[i, 0]],
        members[group, d, donors[i, 1]],
        members[group, d, donors[i, 2]],
    )
    trials[group, d, i] = mutant(members[group, d, i], a, b, c, mutation, lower[d], upper[d])


@tight_kernel
def _keep_better(
    populations: GroupPopulations,
    first: int,
    count: int,
    judge: Judge,
    batch: Batch,
    excess: Floats,
    cost: Floats,
    kept: Bools,
) -> None:
    """Rank the trials in their groups by equation 9 or 12. Each replaces a parent that is no better."""
    members, trials, violations, objectives = populations
    groups, dimension, _ = members.shape
    for group in range(groups):
        for i in range(count):
            excess[group, i], cost[group, i] = 0.0, -math.inf if judge.worst else 0.0
    for environment in range(len(batch.groups)):
        group, weight = batch.groups[environment], judge.weights[environment]
        for i in range(count):
            value, so_far = batch.values[environment, i], cost[group, i]
            cost[group, i] = (value if value > so_far else so_far) if judge.worst else so_far + weight * value
        for i in range(count if batch.violations.size else 0):
            excess[group, i] += batch.violations[environment, i]
    for group in range(groups):
        for i in range(count):
            at = np.uint64(first + i)  # An unsigned index needs no check for wrapping.
            kept[i] = beats(violations[group, at], objectives[group, at], excess[group, i], cost[group, i])
            violations[group, at] = violations[group, at] if kept[i] else excess[group, i]
            objectives[group, at] = objectives[group, at] if kept[i] else cost[group, i]
        for d in range(dimension):
            for i in range(count):
                at = np.uint64(first + i)
                parent, trial = members[group, d, at], trials[group, d, at]
                members[group, d, at] = trials[group, d, at] = parent if kept[i] else trial


@tight_kernel
def take_best_members(populations: GroupPopulations, worst: bool, chosen: Floats) -> tuple[float, float]:
    """Line 17: write each group's best member to `chosen`. Returns their rank under the partition."""
    members, _, violations, objectives = populations
    groups, dimension, size = members.shape
    violation, objective = 0.0, -math.inf if worst else 0.0
    for group in range(groups):
        best = 0
        for i in range(1, size):
            if beats(
                violations[group, i], objectives[group, i], violations[group, best], objectives[group, best]
            ):
                best = i
        for d in range(dimension):
            chosen[group, d] = members[group, d, best]
        violation += violations[group, best]
        objective = max(objective, objectives[group, best]) if worst else objective + objectives[group, best]
    return violation, objective


@tight_kernel
def refill_pool(stream: Stream, members: Floats, variation: Variation, pool: Floats) -> None:
    """Line 19: a random member of each population in turn, without replacement, and then random points."""
    groups, dimension, size = members.shape
    for place in range(len(pool)):
        group, left = place % groups, size - place // groups
        pick = draw_below(stream, max(left, 1))
        for d in range(dimension):
            if left > 0:
                pool[place, d] = members[group, d, pick]
                members[group, d, pick] = members[group, d, left - 1]
            else:
                pool[place, d] = _random_coordinate(stream, variation.lower[d], variation.upper[d])

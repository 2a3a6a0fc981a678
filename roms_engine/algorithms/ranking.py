"""Compiled ranks: the order of `problems.scores`, for use inside kernels.

A rank is (violation, objective). An empty array of violations stands for zeros, and saves the work.
"""

import math
from typing import NamedTuple

import numpy as np

from roms_engine.arrays import Floats, Ints
from roms_engine.compilation import inlined_kernel, reordering_kernel
from roms_engine.task import Task


class Judge(NamedTuple):
    """How served values become a rank, with room to work in."""

    weights: Floats
    worst: bool
    served: Floats
    violated: Floats


def judge_for(task: Task) -> Judge:
    weights = task.problem.weights
    return Judge(weights, task.aggregate == "worst", np.empty(len(weights)), np.empty(len(weights)))


@inlined_kernel
def beats(violation: float, value: float, other_violation: float, other_value: float) -> bool:
    return (violation < other_violation) | ((violation == other_violation) & (value < other_value))


@inlined_kernel
def outranks(ranks: Floats, one: int, other: int) -> bool:
    return beats(ranks[one, 0], ranks[one, 1], ranks[other, 0], ranks[other, 1])


@inlined_kernel
def best_of(ranks: Floats) -> int:
    best = 0
    for member in range(1, len(ranks)):
        if outranks(ranks, member, best):
            best = member
    return best


@reordering_kernel
def rank_set(
    judge: Judge, values: Floats, violations: Floats, sets: Ints, member: int
) -> tuple[float, float]:
    """The rank of the solutions whose scores are the rows `sets[member]`, under their best assignment."""
    weights, worst, served, violated = judge
    environments, first = len(weights), sets[member, 0]
    violation = 0.0
    for environment in range(environments):
        served[environment] = values[first, environment]
    if violations.size:
        for environment in range(environments):
            violated[environment] = violations[first, environment]
        for slot in range(1, sets.shape[1]):
            row = sets[member, slot]
            for environment in range(environments):
                excess, value = violations[row, environment], values[row, environment]
                wins = beats(excess, value, violated[environment], served[environment])
                violated[environment] = excess if wins else violated[environment]
                served[environment] = value if wins else served[environment]
        for environment in range(environments):
            violation += violated[environment]
    else:
        for slot in range(1, sets.shape[1]):
            row = sets[member, slot]
            for environment in range(environments):
                value = values[row, environment]
                served[environment] = value if value < served[environment] else served[environment]
    objective = -math.inf if worst else 0.0
    for environment in range(environments):
        if worst:
            objective = served[environment] if served[environment] > objective else objective
        else:
            objective += weights[environment] * served[environment]
    return violation, objective

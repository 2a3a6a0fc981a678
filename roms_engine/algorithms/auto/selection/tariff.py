"""One number per score, such that a lower sum over the environments is most likely a better lineup."""

from dataclasses import dataclass

import numpy as np

from roms_engine.algorithms.auto.selection.swaps import HIGHEST_COST
from roms_engine.algorithms.auto.workspace import Lineup, Workspace
from roms_engine.arrays import Floats
from roms_engine.problems.scores import Scores
from roms_engine.task import Task

_INFEASIBLE = 20.0


@dataclass(frozen=True, eq=False)
class Tariff:
    """The costs of the lineup that it is made for add up to about 1."""

    lineup: Lineup
    # What is charged for: "violation", "average" or "worst".
    measure: str
    zero: Floats | float
    scale: Floats | float

    @classmethod
    def around(cls, space: Workspace, task: Task) -> "Tariff":
        lineup, generator = space.current, space.generator
        if lineup.cost[0] and generator.random() < 0.6:
            return cls(lineup, "violation", 0.0, 1 / lineup.cost[0])
        if task.aggregate == "worst":
            temperature = (space.unit or 1.0) * 0.3 * 30 ** -generator.random()
            return cls(lineup, "worst", lineup.cost[1], 1 / temperature)
        regrets, weights = space.regrets(lineup), task.problem.weights
        return cls(
            lineup, "average", lineup.values - regrets, weights / (regrets @ weights or space.unit or 1.0)
        )

    def costs(self, scores: Scores) -> Floats:
        values, violations = scores
        costs = ((violations if self.measure == "violation" else values) - self.zero) * self.scale
        if self.measure == "worst":
            # A soft maximum, which turns straight above the lineup's own so that it cannot overflow.
            held = np.exp((self.lineup.values - self.zero) * self.scale).sum()
            costs = (np.exp(np.minimum(costs, 0)) + np.maximum(costs, 0)) / held
        if self.measure != "violation" and violations.any():
            costs = np.where(
                violations > self.lineup.violations, _INFEASIBLE, np.minimum(costs, _INFEASIBLE / 2)
            )
        return np.fmax(np.fmin(costs, HIGHEST_COST), -HIGHEST_COST)

"""What all parts of the solver share: the archive, the sets found so far, and the count of work."""

from dataclasses import dataclass, field

import numpy as np

from roms_engine.algorithms.auto.archive import Archive
from roms_engine.algorithms.auto.local.group import Cost
from roms_engine.algorithms.search import Search
from roms_engine.arrays import Floats, Ints
from roms_engine.problems.scores import Scores, assign, rank
from roms_engine.snapshot import saved
from roms_engine.task import Task

# Work is counted in the seconds that it would take on a typical machine, and never read from a clock.
SECONDS_PER_OPERATION = 1e-9
_SECONDS_PER_CALL = 1.2e-4
_SECONDS_PER_BATCH = 0.02
_BATCHES_PER_STEP = 3


def points_per_step(search: Search, environments: int) -> int:
    return max(1, _BATCHES_PER_STEP * search.task.problem.batch_evaluations // environments)


@saved
@dataclass(frozen=True, eq=False)
class Lineup:
    """A set of solutions as rows of the archive, with the score that each environment is served with."""

    rows: Ints
    assignment: Ints
    values: Floats
    violations: Floats
    cost: Cost


@saved
@dataclass(eq=False)
class Workspace:
    generator: np.random.Generator
    archive: Archive
    # The sum of its members' tags is a group's key.
    tags: Floats
    # The best lineup, then the one that the search wanders from. Empty before the first evaluation.
    lineups: list[Lineup] = field(default_factory=list)
    # The size of a large change in the objective, which every tolerance is a share of.
    unit: float = 0.0
    work: float = 0.0
    # How often each method has lately gained much on what the descent before it found.
    usefulness: dict[str, float] = field(default_factory=lambda: {"scan": 0.5, "evolution": 0.0})
    # Whether the budget has become too small for a group's search.
    starved: bool = False

    @classmethod
    def empty(cls, task: Task, generator: np.random.Generator) -> "Workspace":
        environments = task.problem.environments
        # Whole numbers, so that their sums are exact in any order.
        tags = generator.integers(1, 2**52 // environments, environments).astype(np.float64)
        return cls(generator, Archive.empty(task), tags)

    @property
    def best(self) -> Lineup:
        return self.lineups[0]

    @property
    def current(self) -> Lineup:
        return self.lineups[1]

    def score(self, search: Search, points: Floats, environments: Ints | None = None) -> Scores:
        scores = search.score(points, environments)
        batches = scores.values.size / search.task.problem.batch_evaluations
        self.work += _SECONDS_PER_CALL + 0.3 * _SECONDS_PER_BATCH * batches
        return scores

    def store(self, points: Floats, scores: Scores, kept: Ints) -> Ints:
        return self.archive.add(points, scores, np.concatenate([kept, *(held.rows for held in self.lineups)]))

    def line_up(self, search: Search, rows: Ints, order: Ints) -> Lineup:
        """Assign the environments, giving a tie to the first in `order`, and keep the lineup if it is best."""
        task, scores = search.task, self.archive.scores(rows[order])
        places, values, violations = assign(scores)
        violation, objective = rank(values, violations, task.problem.weights, task.aggregate)
        lineup = Lineup(rows.copy(), order[places], values, violations, (violation, objective))
        self.work += _SECONDS_PER_CALL + 6 * SECONDS_PER_OPERATION * scores.values.size
        if not self.lineups or lineup.cost < self.best.cost:
            search.offer(self.archive.points[rows[order]], scores)
            self.lineups = [lineup, lineup]
        if lineup is self.best or self.unit < 1e-3 * abs(objective):
            self._measure_unit(search)
        return lineup

    def regrets(self, lineup: Lineup) -> Floats:
        """How much better each environment is known to be servable."""
        return np.maximum(lineup.values - self.archive.floors, 0)

    def note_use(self, method: str, before: Cost, after: Cost) -> None:
        large = 0.005 * self.unit / len(self.best.rows)
        gain = before[1] - after[1]
        use = 1.0 if after[0] < 0.999 * before[0] or gain > large else max(0.0, gain) / (large or 1.0)
        self.usefulness[method] += 0.15 * (use - self.usefulness[method])

    def _measure_unit(self, search: Search) -> None:
        """The objective's distance from the floors, which no offset changes, unless its size is smaller."""
        size, regrets = abs(self.best.cost[1]), self.regrets(self.best)
        worst = search.task.aggregate == "worst"
        distance = float(regrets.max() if worst else regrets @ search.task.problem.weights)
        self.unit = max(min(distance, size), 1e-9 * size)

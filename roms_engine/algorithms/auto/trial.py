"""One attempt at a better lineup: a search per changed group, then a new assignment, until nothing gains."""

from dataclasses import dataclass, field

import numpy as np

from roms_engine.algorithms.auto.choices import by_weight, neediness
from roms_engine.algorithms.auto.local.group import UNKNOWN, Cost, Group, best_of
from roms_engine.algorithms.auto.local.group_search import GroupSearch
from roms_engine.algorithms.auto.workspace import Lineup, Workspace, points_per_step
from roms_engine.algorithms.search import Search
from roms_engine.arrays import Bools, Floats, Ints
from roms_engine.snapshot import saved

# Tolerances, as shares of the workspace's unit.
COARSE, FINE = 1e-5, 1e-11
# A trial is dropped when this many rounds like its last would not catch up with the current lineup.
_HOPE = 8
_MOST_ROUNDS = 200
_COOLING = 4.0
_LEAST_CHANCE = {"scan": 0.02, "evolution": 0.0}
_LOOKUP_SCORES = 20_000


@saved
@dataclass(eq=False)
class Trial:
    rows: Ints
    # The solutions. Those marked `unscored` are not yet in the archive, and their rows are the old ones.
    points: Floats
    unscored: Bools
    # Which solution wins a tie: the first in this order.
    order: Ints
    # The solutions that wait for a search, each for its group under `assignment`.
    assignment: Ints
    waiting: list[int] = field(default_factory=list)
    precision: float = COARSE
    # While temperatures are left, the last softens the worst case.
    temperatures: list[float] = field(default_factory=list)
    # The search under way, and the solution it is for.
    searching: GroupSearch | None = None
    solution: int = 0
    # Keys and tolerances for the archive's memo, by solution, to be entered once it has a row.
    solved: dict[int, tuple[float, float]] = field(default_factory=dict)
    # Whether a search that began elsewhere ended no better and no worse than its solution.
    agreed: bool = True
    level: Cost = UNKNOWN
    rounds: int = 0
    outcome: Lineup | None = None

    @classmethod
    def of(cls, space: Workspace, rows: Ints, assignment: Ints, waiting: list[int]) -> "Trial":
        draws = space.generator.random(len(rows))
        draws[waiting] -= 1
        order = draws.argsort()
        return cls(
            rows.copy(), space.archive.points[rows], np.zeros(len(rows), bool), order, assignment, waiting
        )

    def move(self, solutions: Ints | int, points: Floats) -> None:
        self.points[solutions], self.unscored[solutions] = points, True

    def advance(self, space: Workspace, search: Search) -> bool:
        """Do one short piece of work, and return whether there is more."""
        if self.searching is None and self.waiting:
            self._start_search(space, search)
        if self.searching is not None:
            # Enough is held back to score this solution and the others that moved in every environment.
            reserve = (int(self.unscored.sum()) + 1) * search.task.problem.environments
            if not self.searching.advance(space, search, max(0, search.remaining - reserve)):
                self._end_search(space, search)
        elif self.waiting:
            pass
        elif self.unscored.any():
            self._score(space, search)
        else:
            return self._reassign(space, search)
        return True

    def conclude(self, space: Workspace, search: Search) -> None:
        """Offer the solutions as they stand."""
        if self.searching is not None:
            self._end_search(space, search)
        while self.unscored.any():
            self._score(space, search)
        space.line_up(search, self.rows, self.order)

    def group(self, space: Workspace, search: Search, solution: int) -> Group:
        members = np.flatnonzero(self.assignment == solution)
        weights = search.task.problem.weights[members] if search.task.aggregate == "average" else None
        return Group(members, weights, self._temperature, self._tolerance(space))

    @property
    def _temperature(self) -> float:
        return self.temperatures[-1] if self.temperatures else 0.0

    def _tolerance(self, space: Workspace) -> float:
        return max(self.precision * space.unit, 0.01 * self._temperature)

    def _key(self, space: Workspace, group: Group) -> float:
        return float(space.tags[group.members].sum())

    def _start_search(self, space: Workspace, search: Search) -> None:
        archive, solution = space.archive, self.waiting.pop()
        group = self.group(space, search, solution)
        if not len(group.members):
            return
        known = (
            -1
            if group.temperature
            else int(archive.recall(np.array([self._key(space, group)]), group.tolerance)[0])
        )
        if known >= 0 or not self.unscored[solution]:
            rows = (
                np.array([known])
                if known >= 0
                else np.arange(min(archive.size, _LOOKUP_SCORES // len(group.members)))
            )
            rows = np.concatenate([self.rows[[solution]], rows])
            row = int(rows[best_of(*group.costs(archive.scores(rows, group.members)))[0]])
            self.rows[solution], self.points[solution], self.unscored[solution] = (
                row,
                archive.points[row],
                False,
            )
        if known < 0:
            self.searching = GroupSearch(group, self.points[solution].copy(), self._chain(space, search))
            self.solution = solution

    def _chain(self, space: Workspace, search: Search) -> list[str]:
        """Descent, and then each other method as often as it has lately been of use."""
        chain = ["descent"]
        for method, least in _LEAST_CHANCE.items():
            needed = method == "scan" and (self.precision == FINE or search.task.problem.box.integer.any())
            if needed or space.generator.random() < max(least, 2 * space.usefulness[method]):
                chain.append(method)
        return chain

    def _end_search(self, space: Workspace, search: Search) -> None:
        assert self.searching is not None
        ended, solution, self.searching = self.searching, self.solution, None
        group, archive = ended.group, space.archive
        held = best_of(*group.costs(archive.scores(self.rows[[solution]], group.members)))[1]
        gap = (
            abs(ended.cost[1] - held[1]) > 1e-4 * space.unit or abs(ended.cost[0] - held[0]) > 1e-4 * held[0]
        )
        box = search.task.problem.box
        apart = (np.abs(ended.point - self.points[solution]) > 1e-3 * (box.upper - box.lower)).any()
        self.agreed = self.agreed and not (gap and apart)
        if ended.cost < held:
            row = archive.find(ended.point)
            self.points[solution], self.unscored[solution] = ended.point, row < 0
            self.rows[solution] = self.rows[solution] if row < 0 else row
        elif ended.cost != UNKNOWN:
            self.points[solution], self.unscored[solution] = archive.points[self.rows[solution]], False
        if ended.chain:  # The budget cut it short.
            self.waiting, space.starved = [], True
        elif not group.temperature:
            self.solved[solution] = (self._key(space, group), group.tolerance)

    def _score(self, space: Workspace, search: Search) -> None:
        environments = search.task.problem.environments
        count = min(points_per_step(search, environments), search.remaining // environments)
        solutions = np.flatnonzero(self.unscored)[: count or None]
        if count:
            points = self.points[solutions]
            self.rows[solutions] = space.store(
                points, space.score(search, points), np.delete(self.rows, solutions)
            )
        else:
            self.points[solutions], self.solved = space.archive.points[self.rows[solutions]], {}
        self.unscored[solutions] = False

    def _reassign(self, space: Workspace, search: Search) -> bool:
        for solution, (key, tolerance) in self.solved.items():
            space.archive.remember(key, int(self.rows[solution]), tolerance)
        settled = np.zeros(len(self.rows), bool)
        settled[list(self.solved)], self.solved = True, {}
        self.outcome = lineup = space.line_up(search, self.rows, self.order)
        self.rounds += 1
        if self.rounds > _MOST_ROUNDS or space.starved:
            return False
        self.assignment = lineup.assignment.copy()
        level, before = self._level(search, lineup), self.level
        self.level = level
        less_violation = level[0] < before[0] * (1 - 1e-6)
        gain = before[1] - level[1]
        if not less_violation and gain <= self._tolerance(space):
            if not self.temperatures:
                return False
            self.temperatures.pop()
            self.level = UNKNOWN
        elif self._fill_vacancies(space, search, lineup):
            return True
        elif not (less_violation or self.temperatures) and self._is_hopeless(space, lineup, gain):
            return False
        self.waiting = self._unsolved(space)
        return bool(self.waiting)

    def _level(self, search: Search, lineup: Lineup) -> Cost:
        """What a round lowers. Under the worst case that is every group's maximum, not only the highest."""
        if search.task.aggregate == "average":
            return lineup.cost
        if self._temperature:
            soft = Group(lineup.assignment, None, self._temperature, 0.0).pieces(lineup.values[None])
            return lineup.cost[0], float(soft[0, 0])
        tops = np.full(len(self.rows), lineup.values.min())
        np.maximum.at(tops, lineup.assignment, lineup.values)
        return lineup.cost[0], float(tops.sum())

    def _is_hopeless(self, space: Workspace, lineup: Lineup, gain: float) -> bool:
        violation, objective = space.current.cost
        return lineup.cost[0] > violation * (1 + 1e-6) or lineup.cost[1] - _HOPE * gain > objective

    def _fill_vacancies(self, space: Workspace, search: Search, lineup: Lineup) -> bool:
        """Send solutions that serve nobody to needy environments, a few at a time as k-means++ would."""
        vacant = np.flatnonzero(np.bincount(lineup.assignment, minlength=len(self.rows)) == 0)
        vacant = vacant[: 1 + (len(self.rows) - len(vacant)) // 3]
        if not len(vacant) or not self.rounds <= _MOST_ROUNDS // 4:
            return False
        self.assignment[needy_environments(space, search, lineup, len(vacant))] = vacant
        self.waiting = vacant.tolist()
        return True

    def _unsolved(self, space: Workspace) -> list[int]:
        counts = np.bincount(self.assignment, minlength=len(self.rows))
        keys = np.bincount(self.assignment, space.tags, len(self.rows))
        unsolved = space.archive.recall(keys, self._tolerance(space)) != self.rows
        solutions: list[int] = np.flatnonzero((unsolved | bool(self.temperatures)) & (counts > 0)).tolist()
        return solutions


def needy_environments(space: Workspace, search: Search, lineup: Lineup, count: int) -> Ints:
    """Environments that are served badly. Some may be beyond serving, so violations do not always lead."""
    weights = search.task.problem.weights if search.task.aggregate == "average" else None
    needs = neediness(lineup.values, space.regrets(lineup), weights)
    if lineup.cost[0] and space.generator.random() < 0.8:
        needs = np.sqrt(lineup.violations)
    return by_weight(space.generator, needs, count)

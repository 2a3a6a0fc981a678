"""Sequential quadratic programming over the continuous coordinates, with BFGS and central differences.

A maximum is modelled piece by piece. A constraint shows only where it is broken, so each step that breaks
one leaves a cutting plane for the later steps.
"""

from dataclasses import dataclass, field

import numpy as np

from roms_engine.algorithms.auto.local.group import UNKNOWN, Cost, Frame, Group, best_of
from roms_engine.algorithms.auto.local.stencil import cuts, slopes, stencil
from roms_engine.algorithms.auto.quadratic_step import factorise, quadratic_step
from roms_engine.arrays import Floats
from roms_engine.problems.scores import UNDEFINED, Scores
from roms_engine.snapshot import saved

_LENGTHS = np.array([1.0, 3.0, 1.6, 0.55, 0.2, 0.04])[:, None]
_LENGTHS_AMONG_CUTS = np.array([1.0, 3.0, 1.6, 0.999, 0.97, 0.8, 0.55, 0.2, 0.04])[:, None]
_FINEST_SPACING = 1e-13
_CUT_MARGIN = 1e-11


def _nothing() -> Floats:
    return np.empty(0)


@saved
@dataclass(eq=False)
class Descent:
    frame: Frame
    point: Floats
    spacing: float
    iterations_left: int
    radius: float = 1.0
    cost: Cost = UNKNOWN
    stalls: int = 0
    # The step to search along, or None while derivatives are wanted.
    step: Floats | None = None
    # The last step's end, if it broke a constraint.
    outside: Floats | None = None
    hessian: Floats | None = None
    gradients: Floats = field(default_factory=_nothing)
    shares: Floats = field(default_factory=_nothing)
    last_move: Floats = field(default_factory=_nothing)
    # Cuts hold where normals @ (step from `point`) + excesses <= 0.
    normals: Floats = field(default_factory=_nothing)
    excesses: Floats = field(default_factory=_nothing)
    cuts_dropped: bool = False

    @classmethod
    def at(cls, frame: Frame, point: Floats, spacing: float) -> "Descent":
        size = len(frame.axes)
        return cls(frame, point, spacing, 60 + 8 * size, normals=np.empty((0, size)))

    def ask(self, generator: np.random.Generator) -> Floats:
        if self.step is not None:
            lengths = _LENGTHS_AMONG_CUTS if len(self.excesses) else _LENGTHS
            return self.frame.moved(self.point, lengths * self.step)
        points = stencil(self.frame, self.point, self.spacing)
        if self.outside is None:
            return points
        return np.vstack([points, stencil(self.frame, self.outside, max(1e-9, 0.01 * self.spacing))])

    def tell(self, group: Group, points: Floats, scores: Scores, violations: Floats, values: Floats) -> bool:
        """Returns whether to go on."""
        if self.step is not None:
            return self._take_best(group, points, violations, values)
        self.iterations_left -= 1
        self.cost = (float(violations[0]), float(values[0]))
        if self.cost[0] >= UNDEFINED or self.iterations_left < 0:
            return False
        count = 2 * len(self.frame.axes) + 1
        for first in range(0, len(points), count):
            if violations[first] > 0:
                rows = slice(first, first + count)
                self._cut(points[rows], Scores(scores.values[rows], scores.violations[rows]))
        self.outside = None
        return self._plan_step(group, points[:count], group.pieces(scores.values[:count]), violations[:count])

    def _cut(self, points: Floats, scores: Scores) -> None:
        size = len(self.frame.axes)
        normals, distances = cuts(self.frame, points, scores, 2 * size + 2)
        excesses = distances + _CUT_MARGIN - normals @ self.frame.steps(self.point, points[0])
        kept = 6 * size + 10
        self.normals = np.ascontiguousarray(np.vstack([normals, self.normals])[:kept])
        self.excesses = np.concatenate([excesses, self.excesses])[:kept]

    def _plan_step(self, group: Group, points: Floats, pieces: Floats, violations: Floats) -> bool:
        gradients, bends, _ = slopes(self.frame, points, pieces, violations)
        top = int(pieces[0].argmax())
        # The programme is solved in units of the steepest slope, so that no scale of values can overflow it.
        unit = float(np.abs(gradients[top]).max() + np.abs(bends[top]).max() * self.spacing)
        if not 0 < unit < np.inf:
            if not self.cost[0]:
                return False
            unit, gradients, bends = 1.0, np.zeros_like(gradients), np.zeros_like(bends)
        if self.hessian is None:
            slope = np.abs(gradients[top])
            self.hessian = np.diag(np.maximum(np.maximum(bends[top], 0.5 * slope), 1e-6 * unit))
        elif self.last_move.any():
            _update(self.hessian, self.last_move, self.shares @ (gradients - self.gradients))
        self.gradients, self.last_move = gradients, np.zeros(len(self.frame.axes))
        offsets = pieces[0] - pieces[0, top]
        step = self._solve(self.hessian / unit, gradients / unit, offsets / unit)
        expected = -float((gradients @ step + offsets).max())
        tolerance = max(group.tolerance, 1e-15 * abs(self.cost[1]))
        if expected > tolerance or (self.cost[0] and step.any()):
            self.step = step
            return True
        if len(self.excesses) and not self.cuts_dropped:
            # Cuts taken far away are too tight if the feasible region is not convex.
            self.normals, self.excesses, self.cuts_dropped = self.normals[:0], self.excesses[:0], True
            self.radius = min(self.radius, 0.01)
            return True
        # A stencil that is wide for this function may hide a slope.
        blur = float(np.abs(self.shares @ bends).max()) * self.spacing**2
        if not blur > 30 * tolerance or self.spacing <= _FINEST_SPACING:
            return False
        self.spacing = max(self.spacing * max(1e-3, 0.3 * (tolerance / blur) ** 0.5), _FINEST_SPACING)
        self.stalls += 1
        return self.stalls < 4

    def _solve(self, hessian: Floats, gradients: Floats, offsets: Floats) -> Floats:
        frame, pieces = self.frame, len(offsets)
        if len(self.excesses):
            # Where nothing is feasible, the cuts can only keep the violation from growing.
            excesses = self.excesses if self.cost[0] and not self.stalls else np.minimum(self.excesses, 0)
            gradients, offsets = np.vstack([gradients, self.normals]), np.concatenate([offsets, excesses])
        limits = (np.array([frame.lower, frame.upper]) - self.point[frame.axes]) / frame.width
        if self.radius < 1:
            limits = limits.clip(-self.radius, self.radius)
        step, self.shares = np.empty(len(frame.axes)), np.empty(pieces)
        factorise(hessian, 1e-8)
        quadratic_step(hessian, gradients, offsets, pieces, limits, step, self.shares)
        return step

    def _take_best(self, group: Group, points: Floats, violations: Floats, values: Floats) -> bool:
        assert self.step is not None
        planned, self.step = float(np.abs(self.step).max()), None
        index, cost = best_of(violations, values)
        blocked = self.cost[0] < violations[0] < UNDEFINED
        if blocked:
            self.outside = points[0].copy()
        gained = group.gained(self.cost, cost)
        if cost < self.cost:
            self.last_move = self.frame.steps(self.point, points[index])
            self.point, self.cost = points[index].copy(), cost
            self.excesses = self.excesses + self.normals @ self.last_move
        if gained:
            moved = float(np.abs(self.last_move).max())
            self.stalls, self.radius = 0, min(1.0, max(self.radius, 4 * moved))
            self.spacing = max(min(self.spacing, 0.1 * moved), 0.03 * self.spacing, _FINEST_SPACING)
            return True
        self.stalls += 1
        if blocked:
            self.radius = planned * (1.0 if self.stalls < 3 else 0.3)
            return self.stalls < 8 + len(self.frame.axes)
        if not self.last_move.any():
            self.radius = 0.02 * planned
            self.spacing = max(min(0.1 * self.spacing, 0.1 * self.radius), _FINEST_SPACING)
        return self.stalls < 3


def _update(hessian: Floats, move: Floats, change: Floats) -> None:
    """BFGS, with Powell's damping to keep the matrix positive definite."""
    expected = hessian @ move
    modelled, seen = move @ expected, move @ change
    if not (0 < modelled < np.inf and np.isfinite(seen)):
        return
    if seen < 0.1 * modelled:
        blend = 0.9 * modelled / (modelled - seen)
        change, seen = blend * change + (1 - blend) * expected, 0.1 * modelled
    hessian += change[:, None] * (change / seen) - expected[:, None] * (expected / modelled)

"""The best objective over the course of a run."""

import math
from dataclasses import dataclass

from roms_engine.snapshot import saved

MOST_POINTS = 2000
_OPENING_POINTS = 500
_KEPT_FOR_IMPROVEMENTS = 100
_FLAT_SPACING = 1.05


@saved
@dataclass(frozen=True)
class TracePoint:
    evaluations: int
    objective: float
    seconds: float
    phase: str


def extend(trace: list[TracePoint], point: TracePoint, horizon: int) -> None:
    """Append the point if it adds to the curve's shape and there is room.

    Points are never taken back, so a client can follow a trace as it grows. Room opens up evenly over
    log(evaluations) up to `horizon`, and one place stays free for the run's last point.
    """
    if not trace:
        trace.append(point)
        return
    first, last = trace[0], trace[-1]
    if point.evaluations == last.evaluations:
        return
    elapsed = math.log(point.evaluations / first.evaluations) / math.log(horizon / first.evaluations)
    room = _OPENING_POINTS + int((MOST_POINTS - 1 - _OPENING_POINTS) * elapsed) - len(trace)
    improves = point.objective != last.objective
    marks_progress = point.phase != last.phase or point.evaluations >= _FLAT_SPACING * last.evaluations
    if (improves and room > 0) or (marks_progress and room > _KEPT_FOR_IMPROVEMENTS):
        trace.append(point)


def close(trace: list[TracePoint], point: TracePoint) -> None:
    """End the trace at the run's result."""
    if not trace or (trace[-1].evaluations, trace[-1].objective) != (point.evaluations, point.objective):
        trace.append(point)

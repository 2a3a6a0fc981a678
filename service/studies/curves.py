"""Mean convergence curves on an evaluation axis that all cells of a study share."""

from collections.abc import Iterable, Sequence

import numpy as np
from pydantic import BaseModel

from roms_engine.arrays import Floats
from service.studies.estimates import estimate

_POINTS_PER_DECADE = 20
_FEWEST_POINTS_PER_DECADE = 4
# The summary of a study with more cells than this gets coarser curves, to keep its size down.
_MOST_FINE_CELLS = 500

# The evaluations and the objective at each point of a trace.
Samples = tuple[Sequence[float], Sequence[float]]


class Curve(BaseModel):
    """The mean objective after so many evaluations, and its 95% confidence band."""

    evaluations: list[int]
    mean: list[float]
    low: list[float]
    high: list[float]


def common_axis(most_evaluations: int, cells: int) -> Floats:
    """Evenly spaced in the logarithm, with every power of ten, and ending at the longest run."""
    density = max(
        _FEWEST_POINTS_PER_DECADE, _POINTS_PER_DECADE * _MOST_FINE_CELLS // max(cells, _MOST_FINE_CELLS)
    )
    steps = np.round(10 ** (np.arange(19 * density) / density))
    return np.unique(np.append(steps[steps < most_evaluations], most_evaluations))


def mean_curve(axis: Floats, traces: Iterable[Samples]) -> Curve | None:
    """It starts where every run has a value. A run that has ended keeps its last one."""
    rows, first = [], 0
    for evaluations, objectives in traces:
        latest = np.searchsorted(evaluations, axis, side="right") - 1
        first = max(first, int((latest < 0).sum()))
        rows.append([objectives[index] for index in latest.tolist()])
    if not rows:
        return None
    band = estimate(np.array(rows)[:, first:])
    return Curve(
        evaluations=list(map(int, axis[first:])),
        mean=band.mean.tolist(),
        low=band.low.tolist(),
        high=band.high.tolist(),
    )

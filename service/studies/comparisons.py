"""Which algorithm is ahead, among cells that differ in nothing else."""

import itertools
import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, Field

from service.studies.expansion import Cell
from service.studies.paths import steps_of
from service.studies.rank_tests import holm, mann_whitney, wilcoxon

_LEVEL = 0.05
# More algorithms than this are each compared with the first only, as their pairs would drown any finding.
_MOST_FOR_ALL_PAIRS = 10

# By repeat, and None for a run that does not count.
Objectives = Sequence[float | None]


class Comparison(BaseModel):
    cells: tuple[int, int] = Field(description="Places in the summary's `cells`.")
    settings: dict[str, Any] = Field(description="What the two cells share.")
    algorithms: tuple[str, str]
    test: Literal["wilcoxon", "mann-whitney"]
    runs: tuple[int, int]
    p_value: float
    p_adjusted: float = Field(description="Corrected by Holm's method, over all comparisons of the study.")
    effect: float = Field(description="From -1 to 1, and positive when the first cell is ahead.")
    better: str | None = Field(description="The algorithm that is ahead, if `p_adjusted` is below 0.05.")


def compare(cells: Sequence[Cell], objectives: Sequence[Objectives]) -> list[Comparison]:
    tested = (_tested(cells, objectives, *pair) for pair in _pairs(cells))
    comparisons = [comparison for comparison in tested if comparison is not None]
    for comparison, adjusted in zip(comparisons, holm([item.p_value for item in comparisons]), strict=True):
        comparison.p_adjusted = adjusted
        comparison.better = comparison.algorithms[comparison.effect < 0] if adjusted < _LEVEL else None
    return comparisons


def _pairs(cells: Sequence[Cell]) -> Iterator[tuple[int, int]]:
    rivals: dict[str, list[int]] = defaultdict(list)
    for place, cell in enumerate(cells):
        rivals[json.dumps(_shared_settings(cell), sort_keys=True)].append(place)
    for places in rivals.values():
        if len(places) <= _MOST_FOR_ALL_PAIRS:
            yield from itertools.combinations(places, 2)
        else:
            yield from ((places[0], place) for place in places[1:])


def _shared_settings(cell: Cell) -> dict[str, Any]:
    """A name tells explicit combinations apart, and changes nothing in their runs."""
    ignored = ("algorithm", "name")
    return {path: value for path, value in cell.settings.items() if steps_of(path)[0] not in ignored}


def _tested(
    cells: Sequence[Cell], objectives: Sequence[Objectives], one: int, other: int
) -> Comparison | None:
    cell = cells[one]
    values = np.array([objectives[one], objectives[other]], dtype=float) * (-1 if cell.maximize else 1)
    counted = ~np.isnan(values)
    if cell.paired:
        counted[:] = counted.all(axis=0)
    first, second = values[0, counted[0]], values[1, counted[1]]
    if min(len(first), len(second)) < 2:
        return None
    outcome = (wilcoxon if cell.paired else mann_whitney)(first, second)
    return Comparison(
        cells=(one, other),
        settings=_shared_settings(cell),
        algorithms=(cell.algorithm, cells[other].algorithm),
        test="wilcoxon" if cell.paired else "mann-whitney",
        runs=(len(first), len(second)),
        p_value=outcome.p_value,
        p_adjusted=outcome.p_value,
        effect=outcome.effect,
        better=None,
    )

"""The statistics of one cell."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from service.storage.study_records import StudyRun
from service.studies.curves import Curve
from service.studies.estimates import estimate
from service.studies.expansion import Cell


class CellSummary(BaseModel):
    """One combination. Its statistics cover the `runs`, and are null without any."""

    settings: dict[str, Any]
    algorithm: str = Field(description="Its name, with the parameters that were given.")
    maximize: bool
    jobs: list[str] = Field(description="Their ids, in the order of the repeats.")
    objectives: list[float | None] = Field(description="For each of `jobs`, and null unless it is in `runs`.")
    runs: int = Field(description="Jobs that succeeded with a feasible result.")
    infeasible: int
    failed: int
    cancelled: int
    unfinished: int
    deleted: int
    mean: float | None = None
    ci95: tuple[float, float] | None = Field(default=None, description="Of the mean, by Student's t.")
    std: float | None = Field(default=None, description="Null for a single run, whose `ci95` has no width.")
    median: float | None = None
    best: float | None = None
    worst: float | None = None
    mean_evaluations: float | None = None
    mean_seconds: float | None = None
    curve: Curve | None = None


def counted_objective(run: StudyRun) -> float | None:
    """A run that was cut short, or that breaks constraints, is no measure of its settings."""
    return run.objective if run.status == "succeeded" and run.feasible else None


def cell_summary(cell: Cell, runs: Sequence[StudyRun], repeats: int) -> CellSummary:
    counted = [run for run in runs if counted_objective(run) is not None]
    statuses = Counter(run.status for run in runs)
    return CellSummary(
        settings=cell.settings,
        algorithm=cell.algorithm,
        maximize=cell.maximize,
        jobs=[run.id for run in runs],
        objectives=[counted_objective(run) for run in runs],
        runs=len(counted),
        infeasible=statuses["succeeded"] - len(counted),
        failed=statuses["failed"],
        cancelled=statuses["cancelled"],
        unfinished=statuses["queued"] + statuses["running"],
        deleted=repeats - len(runs),
        **_statistics(counted, cell.maximize) if counted else {},
    )


def _statistics(runs: Sequence[StudyRun], maximize: bool) -> dict[str, Any]:
    objectives = np.array([run.objective for run in runs])
    mean, std, low, high = (part.item() for part in estimate(objectives[:, None]))
    ranked = sorted(objectives.tolist(), reverse=maximize)
    middle = len(ranked) // 2
    return {
        "mean": mean,
        "ci95": (low, high),
        "std": std if len(runs) > 1 else None,
        "median": ranked[middle] / 2 + ranked[-1 - middle] / 2,
        "best": ranked[0],
        "worst": ranked[-1],
        "mean_evaluations": sum(run.evaluations for run in runs) / len(runs),
        "mean_seconds": sum(run.seconds for run in runs) / len(runs),
    }

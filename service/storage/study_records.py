"""Studies as they come out of storage."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from service.storage.records import Status


@dataclass(frozen=True, kw_only=True)
class StudyRow:
    """`status` is None until someone has seen the study ended."""

    id: str
    name: str | None
    summary: dict[str, Any]
    status: Status | None
    cancel_requested: bool
    created_at: datetime


@dataclass(frozen=True, kw_only=True)
class Study:
    """The study's own row, and totals over its jobs. `work_left` is in jobs."""

    id: str
    name: str | None
    summary: dict[str, Any]
    status: Status
    cancel_requested: bool
    counts: dict[Status, int]
    work_left: float
    evaluations: int
    seconds: float
    error: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None


@dataclass(frozen=True, kw_only=True, slots=True)
class StudyRun:
    """What a summary needs of a job."""

    id: str
    cell: int
    repeat: int
    status: Status
    objective: float | None
    feasible: bool | None
    evaluations: int
    seconds: float

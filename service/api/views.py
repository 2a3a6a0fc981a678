"""Jobs, pages and traces as the API shows them."""

from datetime import datetime
from typing import Generic, Literal, Self, TypeVar

from pydantic import BaseModel, Field

from service.specs.jobs import JobSummary
from service.storage import records

Item = TypeVar("Item")


class Page(BaseModel, Generic[Item]):
    """Newest first."""

    items: list[Item]
    next: str | None = Field(description="The `cursor` of the following page, or null on the last.")


class Progress(BaseModel):
    evaluations: int
    fraction: float = Field(description="The share used of the nearest limit of the budget.")
    objective: float | None = Field(description="The best so far.")
    feasible: bool | None
    seconds: float = Field(description="Time spent computing.")


class Job(BaseModel):
    id: str
    name: str | None
    status: records.Status
    progress: Progress
    summary: JobSummary
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    attempts: int
    cancel_requested: bool
    error: str | None = Field(description="Why the job failed.")
    notes: list[str] = Field(description="What happened to the job on its way, such as a restart.")
    study: str | None = Field(description="The id of the study that it belongs to.")

    @classmethod
    def of(cls, job: records.Job) -> Self:
        fields = vars(job)
        return cls.model_validate(fields | {"progress": fields, "study": job.study_id})


class ValidJob(BaseModel):
    valid: Literal[True]
    summary: JobSummary


class TracePoint(BaseModel):
    evaluations: int
    objective: float
    seconds: float
    phase: str


class Trace(BaseModel):
    points: list[TracePoint]

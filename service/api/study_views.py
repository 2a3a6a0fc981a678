"""Studies as the API shows them."""

from datetime import datetime
from typing import Literal, Self

from pydantic import BaseModel, Field

from service.storage import study_records
from service.storage.records import Status
from service.studies.expansion import StudyOutline


class StudyProgress(BaseModel):
    """Totals over the study's jobs, and how many of them have each status."""

    fraction: float = Field(description="A job that has ended counts whole, and a running one in part.")
    evaluations: int
    seconds: float = Field(description="Time spent computing.")
    jobs: int
    queued: int = 0
    running: int = 0
    succeeded: int = 0
    failed: int = 0
    cancelled: int = 0
    deleted: int


class Study(BaseModel):
    id: str
    name: str | None
    status: Status = Field(description="`failed` only if no job succeeded: `progress` counts the failures.")
    progress: StudyProgress
    summary: StudyOutline
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    cancel_requested: bool
    error: str | None = Field(description="Why the study failed.")

    @classmethod
    def of(cls, study: study_records.Study) -> Self:
        jobs = study.summary["jobs"]
        totals = {
            "fraction": 1 - study.work_left / jobs,
            "jobs": jobs,
            "deleted": jobs - sum(study.counts.values()),
        }
        return cls.model_validate(vars(study) | {"progress": vars(study) | study.counts | totals})


class ValidStudy(BaseModel):
    valid: Literal[True]
    summary: StudyOutline

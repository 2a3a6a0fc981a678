"""What workers do to jobs: claim them, report on them, and end them or hand them back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import sqlalchemy as sa

from roms_engine.trace import TracePoint
from service.storage import endings
from service.storage.columns import Now, pack, unpack
from service.storage.database import Database, upsert
from service.storage.queue import QUEUED_SINGLES, RESUMED_STUDY_PRIORITY, Queue, round_being_served
from service.storage.records import Status
from service.storage.schema import checkpoints, jobs, problems, results, specs
from service.storage.signals import announce
from service.storage.traces import TracePart

MOST_CRASHES = 3
_CRASHED = (
    f"the worker died in each of {MOST_CRASHES} attempts at this job. The usual cause is running out of "
    "memory: try a smaller problem or population, or a worker with more memory"
)


@dataclass(frozen=True, kw_only=True)
class Claim:
    """The right to write to a job, until the job ends or a later attempt begins."""

    job_id: str
    attempt: int
    in_study: bool


@dataclass(frozen=True, kw_only=True)
class Inputs:
    spec: bytes
    problem: bytes
    checkpoint: bytes | None


@dataclass(frozen=True, kw_only=True)
class Progress:
    """`trace` is the whole trace. This attempt has stored its first `stored_points` already."""

    evaluations: int
    fraction: float
    objective: float | None
    feasible: bool | None
    seconds: float
    result: bytes | None
    trace: Sequence[TracePoint]
    stored_points: int = 0
    checkpoint: bytes | None = None


class Attempts:
    """The methods that return a bool say whether the claim still held, and change nothing if it did not."""

    def __init__(self, database: Database, queue: Queue) -> None:
        self._database = database
        self._queue = queue

    def claim(self, job_id: str, worker_id: str) -> Claim | None:
        """None if the job has ended, has gone, or runs elsewhere."""
        # A worker runs one job at a time, so if it holds this one, the answer to its last claim was lost.
        free = (jobs.c.status == "queued") | ((jobs.c.status == "running") & (jobs.c.worker_id == worker_id))
        start = jobs.update().values(
            status="running",
            worker_id=worker_id,
            attempts=jobs.c.attempts + 1,
            started_at=sa.func.coalesce(jobs.c.started_at, Now()),
        )
        start = start.where(jobs.c.id == job_id, free).returning(jobs.c.attempts, jobs.c.study_id)
        with self._database.write() as connection:
            if (job := connection.execute(start).first()) is None:
                return None
            if job.study_id is not None and job.attempts == 1:
                self._queue.enter_from_backlog(connection, job.study_id)
            announce(connection, "jobs")
        return Claim(job_id=job_id, attempt=job.attempts, in_study=job.study_id is not None)

    def inputs(self, claim: Claim) -> Inputs | None:
        query = sa.select(specs.c.content, specs.c.problem_head, problems.c.content, checkpoints.c.content)
        with self._database.read() as connection:
            row = connection.execute(query.select_from(_JOB_WITH_INPUTS).where(_held(claim))).first()
        if row is None:
            return None
        spec, head, shared, checkpoint = row
        return Inputs(spec=spec, problem=head + unpack(shared), checkpoint=checkpoint)

    def standing(self, claim: Claim) -> Literal["held", "cancelled", "lost"]:
        with self._database.read() as connection:
            cancelled = connection.scalar(sa.select(jobs.c.cancel_requested).where(_held(claim)))
        return "lost" if cancelled is None else "cancelled" if cancelled else "held"

    def note(self, claim: Claim, text: str) -> bool:
        with self._database.write() as connection:
            job = connection.execute(endings.LOCKED_JOBS.where(_held(claim))).first()
            if job is not None and text not in job.notes:
                connection.execute(jobs.update().where(_held(claim)).values(notes=[*job.notes, text]))
        return job is not None

    def report(self, claim: Claim, progress: Progress) -> bool:
        update = _Update(progress)
        with self._database.write() as connection:
            return update.store(connection, claim) is not None

    def finish(
        self, claim: Claim, status: Status, progress: Progress | None, error: str | None = None
    ) -> bool:
        update = _Update(progress)
        with self._database.write() as connection:
            if (job := update.store(connection, claim)) is not None:
                endings.end(connection, self._queue, job, status, error)
        return job is not None

    def hand_back(self, claim: Claim, progress: Progress | None) -> bool:
        """Queue the job again, ahead of those that came after it. This never counts against the job."""
        update = _Update(progress)
        with self._database.write() as connection:
            if (job := update.store(connection, claim)) is not None:
                self._queue_again(connection, job)
        return job is not None

    def recover(self, worker_id: str) -> list[str]:
        """Queue again or fail what a worker held when it went. Returns the ids of those jobs."""
        held = sa.and_(jobs.c.status == "running", jobs.c.worker_id == worker_id)
        with self._database.write() as connection:
            crashed = jobs.update().where(held).values(crashes=jobs.c.crashes + 1).returning(jobs)
            orphans = connection.execute(crashed).all()
            for job in orphans:
                if job.crashes >= MOST_CRASHES and not job.cancel_requested:
                    endings.end(connection, self._queue, job, "failed", _CRASHED)
                else:
                    self._queue_again(connection, job)
        return [job.id for job in orphans]

    def make_way(self, waited: float) -> bool:
        """Whether a single job has waited so long for a worker. Only one caller is told of each such wait."""
        overdue = sa.and_(QUEUED_SINGLES, jobs.c.queued_at < Now() - waited)
        with self._database.read() as connection:
            job_id = connection.scalar(sa.select(jobs.c.id).where(overdue).order_by(jobs.c.priority).limit(1))
        if job_id is None:
            return False
        with self._database.write() as connection:
            answered = jobs.update().where(jobs.c.id == job_id, overdue).values(queued_at=Now())
            return connection.execute(answered).rowcount == 1

    def enter_overlooked(self, waited: float) -> str | None:
        """For an idle worker: a job that has waited so long lacks a working entry, so give it one."""
        since = sa.func.coalesce(jobs.c.queued_at, jobs.c.created_at)
        overlooked = endings.LOCKED_JOBS.where(
            jobs.c.status == "queued", jobs.c.follows.is_(None), since < Now() - waited
        )
        first = overlooked.order_by(None).order_by(jobs.c.priority).limit(1).with_for_update(skip_locked=True)
        with self._database.write() as connection:
            if (job := connection.execute(first).first()) is None:
                return None
            self._queue.enter(connection, job.id, job.priority)
            return str(job.id)

    def _queue_again(self, connection: sa.Connection, job: Any) -> None:
        if job.cancel_requested:
            endings.cancel_unattended(connection, self._queue, job)
            return
        priority = round_being_served(connection) if job.study_id is None else RESUMED_STUDY_PRIORITY
        connection.execute(jobs.update().where(jobs.c.id == job.id).values(status="queued", worker_id=None))
        self._queue.enter(connection, job.id, priority)
        announce(connection, "jobs")


_JOB_WITH_INPUTS = jobs.join(problems).join(specs).outerjoin(checkpoints, checkpoints.c.job_id == jobs.c.id)


def _held(claim: Claim) -> sa.ColumnElement[bool]:
    return sa.and_(jobs.c.id == claim.job_id, jobs.c.attempts == claim.attempt, jobs.c.status == "running")


class _Update:
    """Progress, packed ahead of the transaction that stores it."""

    def __init__(self, progress: Progress | None) -> None:
        self._progress = progress
        if progress is not None:
            self._result = None if progress.result is None else pack(progress.result)
            self._trace = TracePart.of(progress.trace, progress.stored_points)

    def store(self, connection: sa.Connection, claim: Claim) -> Any:
        """The job's locked row, or None if the claim is lost."""
        progress = self._progress
        if progress is None:
            return connection.execute(endings.LOCKED_JOBS.where(_held(claim))).first()
        names = ("evaluations", "fraction", "objective", "feasible", "seconds")
        figures = {name: getattr(progress, name) for name in names}
        if (
            job := connection.execute(jobs.update().where(_held(claim)).returning(jobs), figures).first()
        ) is None:
            return None
        self._trace.store(connection, job.id)
        if self._result is None:
            connection.execute(results.delete().where(results.c.job_id == job.id))
        for table, content in ((results, self._result), (checkpoints, progress.checkpoint)):
            if content is not None:
                insert = upsert(connection, table)
                insert = insert.on_conflict_do_update(
                    index_elements=["job_id"], set_={"content": insert.excluded.content}
                )
                connection.execute(insert, {"job_id": job.id, "content": content})
        announce(connection, "jobs")
        return job

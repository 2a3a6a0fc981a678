"""Entries in the DBOS queue, and the order in which jobs get a worker.

An entry only invites a worker to claim a job; the job's row decides. So a job may have several entries, and
one for a job that has ended or gone costs a few milliseconds and does nothing.
"""

import sqlalchemy as sa
from dbos import DBOSClient, DBOSPortableJSONSerializer, EnqueueOptions

from service.storage.columns import Now, new_id
from service.storage.database import Database
from service.storage.errors import QueueFullError
from service.storage.schema import jobs
from service.storage.signals import announce

# Stored entries carry these four names. Changing one would strand them at an upgrade.
APPLICATION = "roms"
APPLICATION_VERSION = "1"
QUEUE = "jobs"
WORKFLOW = "run_job"

# Lower runs first. Single jobs count up from 1; a study's job that was interrupted goes before the others.
RESUMED_STUDY_PRIORITY = 2**30
STUDY_PRIORITY = RESUMED_STUDY_PRIORITY + 1
QUEUED_SINGLES = sa.and_(jobs.c.status == "queued", jobs.c.priority < RESUMED_STUDY_PRIORITY)

# An entry takes DBOS a millisecond to write, too long to make 10,000 under one lock. A study keeps this many
# in the queue and adds one as each leaves, which also lets studies take turns.
STUDY_WINDOW = 8


class Queue:
    def __init__(self, database: Database) -> None:
        self._client = DBOSClient(
            system_database_engine=database.engine,
            application_name=APPLICATION,
            serializer=DBOSPortableJSONSerializer(),
            lazy=True,
            retry_connection_errors=False,
        )

    def register(self) -> None:
        # Workers wake their queue when a job is announced, so the poll is only a fallback.
        self._client.register_queue(QUEUE, worker_concurrency=1, polling_interval_sec=1.0)

    def enter(self, connection: sa.Connection, job_id: str, priority: int) -> None:
        entered = {"priority": priority, "queued_at": Now(), "backlog": False, "follows": None}
        connection.execute(jobs.update().where(jobs.c.id == job_id).values(entered))
        options: EnqueueOptions = {
            "workflow_name": WORKFLOW,
            "queue_name": QUEUE,
            "app_version": APPLICATION_VERSION,
            "workflow_id": f"{job_id}-{new_id()[:8]}",
            "priority": priority,
        }
        self._client.enqueue_in_transaction(connection, options, job_id)
        announce(connection, "queue")

    def enter_from_backlog(self, connection: sa.Connection, study_id: str, count: int = 1) -> None:
        backlog = sa.select(jobs.c.id).where(jobs.c.study_id == study_id, jobs.c.backlog == sa.true())
        first = backlog.order_by(jobs.c.number).limit(count).with_for_update(skip_locked=True)
        for job_id in connection.scalars(first).all():
            self.enter(connection, job_id, STUDY_PRIORITY)


def round_being_served(connection: sa.Connection) -> int:
    return connection.scalar(sa.select(sa.func.min(jobs.c.priority)).where(QUEUED_SINGLES)) or 1


def place_in_line(connection: sa.Connection, owner: str, most_queued: int | None) -> int:
    """The priority for the owner's next single job. Raises QueueFullError.

    The job goes one round after the owner's last, or into the round now being served. Owners thus take turns,
    and each one's jobs keep their order.
    """
    own = (jobs.c.owner == owner, jobs.c.status == "queued", jobs.c.study_id.is_(None))
    serving = round_being_served(connection)
    last = connection.scalar(sa.select(jobs.c.priority).where(*own).order_by(jobs.c.number.desc()).limit(1))
    priority = serving if last is None else last + 1
    # With one job in each round, the owner's jobs need counting only when the rounds reach the limit.
    if most_queued is not None and priority - serving >= most_queued:
        queued = connection.execute(sa.select(sa.func.count()).where(*own)).scalar_one()
        if queued >= most_queued:
            raise QueueFullError(f"{queued} jobs are already queued")
    return int(priority)

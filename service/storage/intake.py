"""Storing new jobs together with their queue entries."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from service.storage.columns import new_id
from service.storage.database import take_turns
from service.storage.problems import PackedProblems
from service.storage.queue import STUDY_PRIORITY, STUDY_WINDOW, Queue, place_in_line
from service.storage.records import NewJob
from service.storage.schema import jobs, specs


class Intake:
    """Jobs made ready to store. Build it before the transaction, as that is the slow part."""

    def __init__(self, queue: Queue, new_jobs: Sequence[NewJob]) -> None:
        self.ids = [new_id() for _ in new_jobs]
        self._queue = queue
        self._problems = PackedProblems(job.problem for job in new_jobs)
        self._specs = [
            {"job_id": id, "content": job.spec, "problem_head": job.problem_head}
            for id, job in zip(self.ids, new_jobs, strict=True)
        ]
        self._rows = [self._row(place, job) for place, job in enumerate(new_jobs)]

    def store_single(
        self, connection: sa.Connection, columns: dict[str, Any], most_queued: int | None
    ) -> str:
        take_turns(connection, columns["owner"])
        priority = place_in_line(connection, columns["owner"], most_queued)
        self._insert(connection, [row | columns | {"priority": priority} for row in self._rows])
        self._queue.enter(connection, self.ids[0], priority)
        return self.ids[0]

    def store_study(self, connection: sa.Connection, owner: str, study_id: str) -> None:
        """Call it in the transaction that inserts the study's own row."""
        shared = {"owner": owner, "study_id": study_id, "priority": STUDY_PRIORITY}
        self._insert(connection, [row | shared | {"backlog": row["follows"] is None} for row in self._rows])
        self._queue.enter_from_backlog(connection, study_id, STUDY_WINDOW)

    def _insert(self, connection: sa.Connection, rows: list[dict[str, Any]]) -> None:
        self._problems.store(connection)
        connection.execute(jobs.insert(), rows)
        connection.execute(specs.insert(), self._specs)

    def _row(self, place: int, job: NewJob) -> dict[str, Any]:
        if job.follows is not None and not 0 <= job.follows < place:
            raise ValueError(f"job {place} can only follow an earlier one, not {job.follows}")
        return {
            "id": self.ids[place],
            "name": job.name,
            "summary": job.summary,
            "problem_digest": self._problems.digests[job.problem],
            "cell": job.cell,
            "repeat": job.repeat,
            "follows": None if job.follows is None else self.ids[job.follows],
        }

"""Traces, stored as the batches of points in which they arrive."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import orjson
import sqlalchemy as sa

from roms_engine.trace import TracePoint
from service.storage.columns import pack, unpack
from service.storage.schema import trace_parts


@dataclass(frozen=True, kw_only=True)
class TracePart:
    """The end of a trace, from `position` on."""

    position: int
    last_evaluations: int
    content: bytes | None

    @classmethod
    def of(cls, trace: Sequence[TracePoint], position: int = 0) -> "TracePart":
        points = [
            (point.evaluations, point.objective, point.seconds, point.phase) for point in trace[position:]
        ]
        if not points:
            return cls(position=position, last_evaluations=0, content=None)
        content = pack(orjson.dumps(points, option=orjson.OPT_SERIALIZE_NUMPY))
        return cls(position=position, last_evaluations=int(points[-1][0]), content=content)

    def store(self, connection: sa.Connection, job_id: str) -> None:
        """Replace what is stored from `position` on, which is 0 or where an earlier part ended."""
        replaced = (trace_parts.c.job_id == job_id, trace_parts.c.position >= self.position)
        connection.execute(trace_parts.delete().where(*replaced))
        if self.content is not None:
            connection.execute(trace_parts.insert(), {"job_id": job_id, **vars(self)})


def read_trace(connection: sa.Connection, job_id: str, after: int = -1) -> list[TracePoint]:
    query = sa.select(trace_parts.c.content).where(
        trace_parts.c.job_id == job_id, trace_parts.c.last_evaluations > min(max(after, -1), 2**63 - 1)
    )
    points = points_in(connection.scalars(query.order_by(trace_parts.c.position)).all())
    return [point for point in points if point.evaluations > after]


def points_in(parts: Iterable[bytes]) -> list[TracePoint]:
    """Decode the `content` of a job's parts, given in order of position."""
    return [TracePoint(*values) for part in parts for values in orjson.loads(unpack(part))]

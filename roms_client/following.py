"""Following a job or a study to its end, by long polls or by events."""

import json
import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from typing import TypeVar

import httpx

from roms_client.connection import Connection
from roms_client.errors import ApiError, UnreachableError, WaitTimeoutError
from roms_client.records import Job, TracePoint, Tracked
from roms_client.retries import Retries

Followed = TypeVar("Followed", bound=Tracked)

_LONG_POLL_SECONDS = 25.0
_PROGRESS_SECONDS = 0.25
# A service that is shutting down answers long polls at once.
_LEAST_SECONDS_BETWEEN_POLLS = 0.1


def wait_for_end(
    connection: Connection,
    path: str,
    record: type[Followed],
    timeout: float | None,
    on_progress: Callable[[Followed], object] | None,
) -> Followed:
    deadline = time.monotonic() + (math.inf if timeout is None else timeout)
    longest = _LONG_POLL_SECONDS if on_progress is None else _PROGRESS_SECONDS
    while True:
        began = time.monotonic()
        try:
            seconds = round(max(0, min(longest, deadline - began)), 3)
            latest = record.from_json(connection.get(path, wait=seconds, deadline=deadline))
        except UnreachableError as error:
            if time.monotonic() < deadline:
                raise
            raise WaitTimeoutError(f"waited {timeout:g} s, and {error}") from error
        if on_progress is not None:
            on_progress(latest)
        if latest.ended:
            return latest
        if time.monotonic() >= deadline:
            kind = record.__name__.lower()
            raise WaitTimeoutError(f"{kind} {latest.id} is still {latest.status} after {timeout:g} s")
        time.sleep(max(0, began + _LEAST_SECONDS_BETWEEN_POLLS - time.monotonic()))


def job_events(connection: Connection, path: str, after: int | None) -> Iterator[TracePoint | Job]:
    last_id = None if after is None else str(after)
    retries = Retries(connection.retry_seconds)
    while True:
        headers = {} if last_id is None else {"Last-Event-ID": last_id}
        response = connection.send("GET", path, headers=headers, stream=True)
        with closing(response), suppress(httpx.RequestError):
            for event in _events_in(response.iter_bytes()):
                retries = Retries(connection.retry_seconds)
                last_id = event.get("id", last_id)
                name = event.get("event")
                if name == "trace":
                    yield TracePoint.from_json(json.loads(event["data"]))
                elif name in ("status", "end"):
                    yield Job.from_json(json.loads(event["data"]))
                elif name == "deleted":
                    raise ApiError("the job was deleted", 404)
                if name == "end":
                    return
        reason = f"the service at {connection.url} closed the stream of events"
        if not retries.pause(reason):
            raise UnreachableError(reason)


def _events_in(chunks: Iterable[bytes]) -> Iterator[dict[str, str]]:
    """Only complete events. Not by httpx's `iter_lines`, which also splits at a U+2028 in a job's name."""
    event: dict[str, str] = {}
    unfinished = b""
    for chunk in chunks:
        *lines, unfinished = (unfinished + chunk).split(b"\n")
        for line in lines:
            if text := line.removesuffix(b"\r").decode():
                name, _, value = text.partition(":")
                event[name] = value.removeprefix(" ")
            else:
                yield event
                event = {}

"""One thread that follows the database for all long polls and event streams."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import NamedTuple, TypeVar

from starlette.concurrency import run_in_threadpool

from roms_engine.trace import TracePoint
from service.api.feed import Feed, News
from service.storage.errors import NotFoundError, UnavailableError
from service.storage.records import Job
from service.storage.store import Store

State = TypeVar("State")

_GLANCE_SECONDS = 0.02
# Signals are hints, and may be lost while the database restarts.
_LONGEST_SILENCE_SECONDS = 1.0
_IDLE_SECONDS = 10.0
# Resting this many times as long as a look took bounds the load, however many jobs are awaited.
_REST_FACTOR = 5
_POLL_SECONDS = 0.1

logger = logging.getLogger(__name__)


class _Subject(NamedTuple):
    job_id: str
    with_trace: bool


class Watcher:
    def __init__(self, store: Store) -> None:
        self.closed = False
        self._store = store
        self._feeds: dict[_Subject, Feed] = {}
        self._joined = threading.Event()
        self._loop: asyncio.AbstractEventLoop | None = None

    @contextmanager
    def running(self) -> Iterator[None]:
        """Enter it on the event loop."""
        self._loop = asyncio.get_running_loop()
        threading.Thread(target=self._watch, name="watcher", daemon=True).start()
        try:
            yield
        finally:
            self.close()

    def close(self) -> None:
        """End all waits. It takes no lock, so a signal handler or any thread may call it."""
        self.closed = True
        self._on_loop(self._wake_all)

    @contextmanager
    def following(self, job_id: str, *, with_trace: bool) -> Iterator[Feed]:
        """The caller has checked whose job it is."""
        subject = _Subject(job_id, with_trace)
        if subject not in self._feeds:
            self._feeds[subject] = Feed()
            self._joined.set()
        feed = self._feeds[subject]
        feed.followers += 1
        try:
            yield feed
        finally:
            feed.followers -= 1
            if not feed.followers:
                del self._feeds[subject]

    async def after_waiting(self, job: Job, seconds: float) -> Job:
        """The job once it has ended, or as it is after `seconds`. Raises NotFoundError if it is deleted."""
        if job.ended or not seconds:
            return job
        deadline = time.monotonic() + seconds
        with self.following(job.id, with_trace=False) as feed:
            while not (self.closed or (feed.news and feed.news.final) or time.monotonic() >= deadline):
                await feed.changed(deadline - time.monotonic())
        if feed.news and feed.news.job and feed.news.final:
            return feed.news.job
        return await run_in_threadpool(self._store.jobs.get, job.owner, job.id)

    async def polled(self, read: Callable[[], State], done: Callable[[State], bool], seconds: float) -> State:
        """A long poll for what is not a single job: `read`, in a thread, until `done` or out of time."""
        deadline = time.monotonic() + seconds
        while True:
            began = time.monotonic()
            state = await run_in_threadpool(read)
            now = time.monotonic()
            if done(state) or self.closed or now >= deadline:
                return state
            rest = min(max(_POLL_SECONDS, _REST_FACTOR * (now - began)), _LONGEST_SILENCE_SECONDS)
            await asyncio.sleep(min(rest, deadline - now))

    def _wake_all(self) -> None:
        self._joined.set()
        for feed in self._feeds.values():
            feed.wake()

    def _on_loop(self, callback: Callable[..., None], *arguments: object) -> None:
        if self._loop is not None:
            with suppress(RuntimeError):  # The loop has closed.
                self._loop.call_soon_threadsafe(callback, *arguments)

    def _watch(self) -> None:
        sent: dict[Feed, News] = {}
        looked_at = 0.0
        with closing(self._store.listen("jobs")) as listener:
            while not self.closed:
                if not self._feeds and not self._joined.wait(_IDLE_SECONDS):
                    listener.close()  # Else Postgres would pile up signals for it.
                    sent = {}
                    continue
                signalled = listener.wait(0 if self._joined.is_set() else _GLANCE_SECONDS)
                overdue = time.monotonic() - looked_at > _LONGEST_SILENCE_SECONDS
                if not self.closed and (signalled or overdue or self._joined.is_set()):
                    self._joined.clear()
                    looked_at, work_began = time.monotonic(), time.thread_time()
                    sent = self._look(sent)
                    time.sleep(_REST_FACTOR * (time.thread_time() - work_began))

    def _look(self, sent: dict[Feed, News]) -> dict[Feed, News]:
        """Publish what differs from the news last sent, and give the news as it now stands."""
        feeds = self._feeds.copy()
        try:
            jobs = self._store.jobs.states({subject.job_id for subject in feeds})
            latest = {
                feed: self._news(jobs.get(subject.job_id), subject.with_trace, sent.get(feed))
                for subject, feed in feeds.items()
            }
        except Exception as error:
            if not isinstance(error, UnavailableError):
                logger.exception("could not look for news of awaited jobs")
            time.sleep(_POLL_SECONDS)
            return sent
        for feed, news in latest.items():
            if news is not sent.get(feed):
                self._on_loop(feed.publish, news)
        return latest

    def _news(self, job: Job | None, with_trace: bool, last: News | None) -> News:
        # Long polls are woken only by the end.
        if last is not None and (job == last.job or not (with_trace or job is None or job.ended)):
            return last
        if job is None or not with_trace:
            return News(job=job)
        known = last.points if last else ()
        try:
            return News(job=job, points=known + self._further_points(job, known[-1] if known else None))
        except NotFoundError:
            return News(job=None)

    def _further_points(self, job: Job, last: TracePoint | None) -> tuple[TracePoint, ...]:
        if last is None:
            return tuple(self._store.jobs.trace(job.owner, job.id))
        # The closing point may improve on the last one without further evaluations.
        points = self._store.jobs.trace(job.owner, job.id, after=last.evaluations - 1)
        return tuple(
            point
            for point in points
            if point.evaluations > last.evaluations
            or (point is points[-1] and point.objective != last.objective)
        )

"""One thread that follows the database for all long polls and event streams."""

import asyncio
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import TypeVar

from starlette.concurrency import run_in_threadpool

from service.api.feed import Feed, Subject
from service.api.lookout import Lookout
from service.storage.records import Job
from service.storage.store import Store

State = TypeVar("State")

_GLANCE_SECONDS = 0.02
_IDLE_SECONDS = 10.0
# A poll rests for so many times as long as its read took, within these bounds.
_REST_FACTOR = 5
_SHORTEST_REST_SECONDS = 0.1
_LONGEST_REST_SECONDS = 1.0


class Watcher:
    def __init__(self, store: Store) -> None:
        self.closed = False
        self._store = store
        self._feeds: dict[Subject, Feed] = {}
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
        subject = Subject(job_id, with_trace)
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
            rest = min(max(_SHORTEST_REST_SECONDS, _REST_FACTOR * (now - began)), _LONGEST_REST_SECONDS)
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
        lookout = Lookout(self._store, lambda feed, news: self._on_loop(feed.publish, news))
        with closing(self._store.listen("jobs")) as listener:
            while not self.closed:
                if not self._feeds and not self._joined.wait(_IDLE_SECONDS):
                    listener.close()  # Else Postgres would pile up signals for it.
                    lookout.look({}, prompted=False)
                elif not self.closed:
                    signalled = listener.wait(0 if self._joined.is_set() else _GLANCE_SECONDS)
                    if joined := self._joined.is_set():
                        self._joined.clear()
                    lookout.look(self._feeds.copy(), prompted=signalled or joined)

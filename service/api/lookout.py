"""The watcher's reading of the database: prompt for jobs that may end soon, and cheap for many that wait."""

import logging
import time
from collections.abc import Callable, Mapping

from roms_engine.trace import TracePoint
from service.api.feed import Feed, News, Subject
from service.storage.errors import NotFoundError, UnavailableError
from service.storage.records import Job
from service.storage.store import Store

# Signals are hints, and may be lost while the database restarts.
_LONGEST_SILENCE_SECONDS = 1.0
_NEW_FEED_SECONDS = 1.0
# Pauses are multiples of the processor time that a look took, which bounds the load.
_PAUSE_AFTER_ALL = 20
_PAUSE_AFTER_LIVELY = 3
_PAUSE_AFTER_ERROR_SECONDS = 0.2

logger = logging.getLogger(__name__)


class Lookout:
    def __init__(self, store: Store, publish: Callable[[Feed, News], None]) -> None:
        self._store = store
        self._publish = publish
        self._sent: dict[Feed, News] = {}
        self._all_seen_at = 0.0
        self._all_due_at = 0.0
        self._behind = False

    def look(self, feeds: Mapping[Subject, Feed], *, prompted: bool) -> None:
        """Publish what has changed. `prompted` says that something may have since the last call."""
        now, began = time.monotonic(), time.thread_time()
        self._behind |= prompted or now - self._all_seen_at > _LONGEST_SILENCE_SECONDS
        if self._behind and now >= self._all_due_at:
            self._sent = {feed: self._sent[feed] for feed in feeds.values() if feed in self._sent}
            self._behind = not self._refresh(feeds)
            self._all_seen_at = now
            self._all_due_at = time.monotonic() + _PAUSE_AFTER_ALL * (time.thread_time() - began)
        elif prompted:
            self._refresh({subject: feed for subject, feed in feeds.items() if self._is_lively(feed, now)})
            time.sleep(_PAUSE_AFTER_LIVELY * (time.thread_time() - began))

    def _is_lively(self, feed: Feed, now: float) -> bool:
        news = self._sent.get(feed)
        if news is None or now - feed.opened_at < _NEW_FEED_SECONDS:
            return True
        return news.job is not None and news.job.status == "running"

    def _refresh(self, feeds: Mapping[Subject, Feed]) -> bool:
        """Whether the database answered."""
        try:
            jobs = self._store.jobs.states({subject.job_id for subject in feeds}) if feeds else {}
            for subject, feed in feeds.items():
                job, last = jobs.get(subject.job_id), self._sent.get(feed)
                if last is None or job != last.job:
                    news = self._sent[feed] = self._news(job, subject.with_trace, last)
                    if subject.with_trace or news.final:  # Long polls are woken only by the end.
                        self._publish(feed, news)
        except Exception as error:
            if not isinstance(error, UnavailableError):
                logger.exception("could not look for news of awaited jobs")
            time.sleep(_PAUSE_AFTER_ERROR_SECONDS)
            return False
        return True

    def _news(self, job: Job | None, with_trace: bool, last: News | None) -> News:
        known = last.points if last else ()
        if job is None or not with_trace or not job.evaluations:
            return News(job=job, points=known)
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

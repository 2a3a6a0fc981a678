"""A job as server-sent events."""

import time
from collections.abc import AsyncIterator

import orjson

from service.api.feed import News
from service.api.watcher import Watcher

_KEEP_ALIVE_SECONDS = 15.0


async def job_events(watcher: Watcher, job_id: str, after: int) -> AsyncIterator[bytes]:
    """Trace points past `after` evaluations and each change of status, until the job or the service ends."""
    sent: News | None = None
    spoke_at = time.monotonic()
    with watcher.following(job_id, with_trace=True) as feed:
        while not watcher.closed:
            news = feed.news
            if news is not None and news is not sent:
                yield _events(news, len(sent.points) if sent else 0, after)
                if news.final:
                    return
                sent, spoke_at = news, time.monotonic()
            elif time.monotonic() - spoke_at >= _KEEP_ALIVE_SECONDS:
                yield b": waiting\n\n"  # Proxies drop silent connections.
                spoke_at = time.monotonic()
            else:
                await feed.changed(spoke_at + _KEEP_ALIVE_SECONDS - time.monotonic())


def _events(news: News, points_sent: int, after: int) -> bytes:
    # A count of evaluations means the same to every API process, and after a restart, so it serves as the id.
    points = [
        b"event: trace\nid: %d\ndata: %b\n\n" % (point.evaluations, orjson.dumps(point))
        for point in news.points[points_sent:]
        if point.evaluations > after
    ]
    name = b"deleted" if news.job is None else b"end" if news.final else b"status"
    return b"".join([*points, b"event: %b\ndata: %b\n\n" % (name, news.job_json)])

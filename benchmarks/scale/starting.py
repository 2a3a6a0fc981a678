"""From `roms serve` to ready, and what a worker takes when it has nothing to do."""

import os
import tempfile
import time
from functools import cache
from unittest.mock import patch

from benchmarks.launch import launcher_and_database, running_service
from benchmarks.scale.figure import Figure

_IDLE_SECONDS = 5


def measure(database: str, quick: bool) -> list[Figure]:
    cold = [] if quick else [Figure("very first start to ready, 2 workers", _cold_start(), "s", most=60)]
    with launcher_and_database(database) as (launcher, url):
        launcher.serve(url).stop()
        began = time.monotonic()
        service = launcher.serve(url, workers=2)
        warm = time.monotonic() - began
        worker = service.workers()[0]
        time.sleep(1)
        used = sum(worker.cpu_times()[:2])
        time.sleep(_IDLE_SECONDS)
        idle = (sum(worker.cpu_times()[:2]) - used) / _IDLE_SECONDS
        return [
            *cold,
            Figure("warm start to ready, 2 workers", warm, "s", most=5),
            Figure("memory of an idle worker", worker.memory_info().rss / 1e6, "MB", most=400),
            Figure("CPU of an idle worker", 100 * idle, "%"),
        ]


@cache
def _cold_start() -> float:
    """It is all compiling, whatever the database, so it is measured once."""
    with tempfile.TemporaryDirectory() as empty, patch.dict(os.environ, NUMBA_CACHE_DIR=empty):
        began = time.monotonic()
        with running_service(workers=2):
            return time.monotonic() - began

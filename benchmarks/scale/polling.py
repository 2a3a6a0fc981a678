"""Fifty clients ask for a status once a second while every core computes."""

import random
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.launch import running_service
from benchmarks.scale.caller import Caller
from benchmarks.scale.figure import Figure
from service.workers.cores import usable_cores
from tests.support.real_jobs import job_spec

CLIENTS = 50


def measure(database: str, quick: bool) -> list[Figure]:
    with running_service(usable_cores(), database) as service:
        url = service.url
        job_ids = keep_workers_busy(Caller(url))

        def poll(client: int) -> list[float]:
            caller, first = Caller(url), time.monotonic() + random.Random(client).random()
            times = []
            for second in range(2 if quick else 20):
                time.sleep(max(0.0, first + second - time.monotonic()))
                times.append(caller.milliseconds(f"/v1/jobs/{job_ids[client % len(job_ids)]}"))
            return times

        with ThreadPoolExecutor(CLIENTS) as pool:
            times = np.concatenate(list(pool.map(poll, range(CLIENTS))))
    return [
        Figure(
            f"status p99, {CLIENTS} polling clients, all cores computing",
            np.percentile(times, 99),
            "ms",
            most=50,
        )
    ]


def keep_workers_busy(caller: Caller) -> list[str]:
    """Start an endless job on each core."""
    job_ids = [caller.submit(job_spec()) for _ in range(usable_cores())]
    while not all(caller.get(f"/v1/jobs/{job_id}")["progress"]["evaluations"] for job_id in job_ids):
        time.sleep(0.1)
    return job_ids

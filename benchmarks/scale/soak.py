"""Thousands of jobs, while a random worker is killed every few seconds."""

import random
import statistics
import time
from collections import Counter
from contextlib import closing, suppress

import psutil

from benchmarks.launch import running_service
from benchmarks.scale.caller import Caller
from benchmarks.scale.figure import Figure
from service.storage.store import Store
from tests.support.real_jobs import OWNER, job_spec

_SEEDS = 10
_STALL_SECONDS = 90


def measure(database: str, quick: bool) -> list[Figure]:
    count, chance = 200 if quick else 2_000, random.Random(0)
    with running_service(3, database) as service, closing(Store(service.database_url)) as store:
        caller = Caller(service.url)
        job_ids: list[str] = []
        kills, ended, last_ending = 0, 0, time.monotonic()
        while time.monotonic() - last_ending < _STALL_SECONDS:
            kill_at = time.monotonic() + chance.uniform(2, 5)
            while len(job_ids) < count and time.monotonic() < kill_at:
                job_ids.append(caller.submit(job_spec(seed=len(job_ids) % _SEEDS, evaluations=300_000)))
            time.sleep(max(0.0, kill_at - time.monotonic()))
            with suppress(psutil.NoSuchProcess):
                chance.choice(service.workers()).kill()
                kills += 1
            figures = store.figures(worker_timeout=1)
            if len(job_ids) == count and figures.queued + figures.running == 0:
                break
            if figures.outcomes["succeeded"].jobs > ended:
                ended, last_ending = figures.outcomes["succeeded"].jobs, time.monotonic()

        jobs = [store.jobs.get(OWNER, job_id) for job_id in job_ids]
        # Each ending adds to these totals in its own transaction, and is logged after it.
        endings = sum(outcome.jobs for outcome in store.figures(worker_timeout=1).outcomes.values())
        logged = Counter(event["job_id"] for event in service.events("job succeeded"))
    twice = max(endings - sum(job.ended for job in jobs), sum(times > 1 for times in logged.values()))
    usual = [statistics.mode(job.objective for job in jobs[seed::_SEEDS]) for seed in range(_SEEDS)]
    differing = sum(job.objective != usual[place % _SEEDS] for place, job in enumerate(jobs))
    return [
        Figure(f"soak of {count:,} jobs: workers killed", kills),
        Figure("soak: jobs interrupted", sum(job.attempts > 1 for job in jobs)),
        Figure(
            "soak: jobs lost or failed",
            count - sum(job.status == "succeeded" for job in jobs),
            least=0,
            most=0,
        ),
        Figure("soak: jobs finished twice", twice, least=0, most=0),
        Figure("soak: results unlike others of the same seed", differing, least=0, most=0),
    ]

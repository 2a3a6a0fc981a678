"""Listing jobs with ten times as many of them stored."""

import statistics
from contextlib import closing

from benchmarks.launch import launcher_and_database
from benchmarks.scale.caller import Caller
from benchmarks.scale.figure import Figure
from service.storage.store import Store
from tests.support.real_jobs import OWNER, prepared, quick_spec
from tests.support.stored_jobs import add_study

_REPEATS = 100


def measure(database: str, quick: bool) -> list[Figure]:
    few = 1_000 if quick else 10_000
    with launcher_and_database(database) as (launcher, url):
        caller = Caller(launcher.serve(url, workers=0).url)
        # The oldest jobs are the only queued ones and the only single ones: the worst case for a filter.
        for _ in range(60):
            caller.submit(quick_spec())
        with closing(Store(url)) as store:
            study_id = _add_ended_jobs(store, few)
            lists = {
                "newest jobs": "",
                "a page far back": f"?cursor={caller.get('/v1/jobs')['next']}",
                "jobs of a rare status": "?status=queued",
                "jobs of a study": f"?study={study_id}",
                "jobs outside studies": "?study=none",
            }
            before = {name: _median(caller, query) for name, query in lists.items()}
            for _ in range(9):
                _add_ended_jobs(store, few)
        after = {name: _median(caller, query) for name, query in lists.items()}
    ratios = [
        Figure(
            f"listing {name}, {10 * few:,} against {few:,} stored", after[name] / before[name], "x", most=1.25
        )
        for name in lists
    ]
    return [Figure(f"slowest of five listings, {10 * few:,} jobs stored", max(after.values()), "ms"), *ratios]


def _add_ended_jobs(store: Store, count: int) -> str:
    study_id: str = add_study(store, [prepared(quick_spec())] * count, OWNER)[0]
    store.jobs.cancel_study(study_id)
    return study_id


def _median(caller: Caller, query: str) -> float:
    return statistics.median(caller.milliseconds(f"/v1/jobs{query}") for _ in range(_REPEATS))

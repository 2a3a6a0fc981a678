"""Listing jobs with ten times as many of them stored."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

import numpy as np

from benchmarks.launch import launcher_and_database
from benchmarks.scale.caller import Caller
from benchmarks.scale.figure import Figure
from service.storage.store import Store
from tests.support.real_jobs import OWNER, prepared, quick_spec
from tests.support.stored_jobs import add_study

_REPEATS = 100


def measure(database: str, quick: bool) -> list[Figure]:
    few = 1_000 if quick else 10_000
    with (
        _stored(database, few, 1) as (small, small_lists),
        _stored(database, few, 10) as (large, large_lists),
    ):
        medians = {}
        for name in small_lists:
            # Taking turns, so that both meet the same noise.
            pairs = [
                (small.milliseconds(small_lists[name]), large.milliseconds(large_lists[name]))
                for _ in range(_REPEATS)
            ]
            medians[name] = np.median(pairs, axis=0)
    return [
        Figure(
            f"slowest of {len(medians)} kinds of listing, {10 * few:,} jobs stored",
            max(pair[1] for pair in medians.values()),
            "ms",
        ),
        Figure(
            f"the same against {few:,} stored, worst kind",
            max(pair[1] / pair[0] for pair in medians.values()),
            "x",
            most=1.25,
        ),
    ]


@contextmanager
def _stored(database: str, size: int, studies: int) -> Iterator[tuple[Caller, dict[str, str]]]:
    """A service that holds so many ended studies of that size, and the listings to time on it."""
    with launcher_and_database(database) as (launcher, url), closing(Store(url)) as store:
        caller = Caller(launcher.serve(url, workers=0).url)
        # The oldest jobs are the only queued ones and the only single ones: the worst case for a filter.
        for _ in range(60):
            caller.submit(quick_spec())
        oldest_study = _add_ended_study(store, size)
        far_back = caller.get("/v1/jobs")["next"]
        for _ in range(studies - 1):
            _add_ended_study(store, size)
        if database == "postgres":
            with store.database.write() as connection:
                connection.exec_driver_sql("ANALYZE")  # As autovacuum would within a minute.
        queries = {
            "newest": "",
            "far back": f"cursor={far_back}",
            "rare status": "status=queued",
            "oldest study": f"study={oldest_study}",
            "outside studies": "study=none",
        }
        yield caller, {name: f"/v1/jobs?{query}" for name, query in queries.items()}


def _add_ended_study(store: Store, size: int) -> str:
    study_id: str = add_study(store, [prepared(quick_spec())] * size, OWNER)[0]
    store.jobs.cancel_study(study_id)
    return study_id

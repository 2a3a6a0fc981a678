"""What the service adds to a job, how many jobs it can move, and what a second worker gains."""

import statistics
import time
from typing import Any

from benchmarks.launch import launcher_and_database
from benchmarks.scale.caller import Caller
from benchmarks.scale.figure import Figure
from tests.support.real_jobs import job_spec, quick_spec


def measure(database: str, quick: bool) -> list[Figure]:
    scale = 1 if quick else 10
    paper_sized = [job_spec("roms-tp", seed=seed, evaluations=10**7) for seed in range(2 * scale)]
    with launcher_and_database(database) as (launcher, url):
        caller = Caller(launcher.serve(url, workers=1).url)
        overhead = statistics.median(_overhead(caller) for _ in range(5 * scale))
        tiny_alone, alone = _tiny_jobs_per_second(caller, 30 * scale), _seconds_for(caller, paper_sized)
        launcher.worker(url)
        tiny_together, together = _tiny_jobs_per_second(caller, 30 * scale), _seconds_for(caller, paper_sized)
        return [
            Figure("POST to result, beyond the job's own computing", 1e3 * overhead, "ms"),
            Figure("two workers against one, on jobs of 10^7 evaluations", alone / together, "x", least=1.8),
            Figure("empty jobs a second, one worker", tiny_alone),
            Figure("empty jobs a second, two workers", tiny_together),
            Figure(
                "jobs accepted a second, one client",
                30 * scale / _seconds_to_accept(launcher, url, 30 * scale),
            ),
        ]


def _overhead(caller: Caller) -> float:
    time.sleep(0.05)
    began = time.perf_counter()
    job_id = caller.ended(caller.submit(quick_spec()))["id"]
    computing: float = caller.get(f"/v1/jobs/{job_id}/result")["seconds"]
    return time.perf_counter() - began - computing


def _seconds_for(caller: Caller, specs: list[Any]) -> float:
    began = time.perf_counter()
    for job_id in reversed([caller.submit(spec) for spec in specs]):
        if caller.ended(job_id)["status"] != "succeeded":
            raise RuntimeError(f"job {job_id} did not succeed")
    return time.perf_counter() - began


def _tiny_jobs_per_second(caller: Caller, count: int) -> float:
    began = time.perf_counter()
    study = caller.post("/v1/studies", {"job": quick_spec(), "repeats": count})
    while (study := caller.get(f"/v1/studies/{study['id']}?wait=30"))["status"] in ("queued", "running"):
        pass
    if study["status"] != "succeeded":
        raise RuntimeError(f"the study ended as {study['status']}")
    return count / (time.perf_counter() - began)


def _seconds_to_accept(launcher: Any, url: str, count: int) -> float:
    for started in launcher.started:
        started.stop()
    caller = Caller(launcher.serve(url, workers=0).url)
    caller.submit(quick_spec())
    began = time.perf_counter()
    for _ in range(count):
        caller.submit(quick_spec())
    return time.perf_counter() - began

import os
import signal
import time

import anyio
import pytest

from service.api.errors import ApiError
from service.api.heavy import TooHeavyError, about_to_be_heavy, while_light
from service.api.offload import LARGE_BYTES, Offload
from tests.support.sample_specs import benchmark, formula, job
from tests.support.stored_jobs import progress


def offloaded(function, *arguments, size=LARGE_BYTES + 1):
    return anyio.run(lambda: Offload()(function, *arguments, size=size))


def test_only_large_work_gets_a_process():
    assert offloaded(os.getpid, size=LARGE_BYTES) == os.getpid() != offloaded(os.getpid)


@pytest.mark.parametrize("work", [(bytearray, 2**60), (signal.raise_signal, signal.SIGKILL)])
def test_a_process_that_runs_out_of_memory_harms_only_its_request(work):
    with pytest.raises(MemoryError):
        offloaded(*work)


def test_work_that_turns_out_heavy_starts_again_in_a_process():
    assert offloaded(about_to_be_heavy, size=0) is None
    with pytest.raises(TooHeavyError):
        while_light(about_to_be_heavy)


def test_shutdown_ends_work_under_way():
    async def interrupted():
        offload = Offload()

        async def close_soon():
            while not offload._children:
                await anyio.sleep(0.01)
            offload.close()

        async with anyio.create_task_group() as tasks:
            tasks.start_soon(close_soon)
            with pytest.raises(ApiError, match="shutting down"):
                await offload(time.sleep, 200, size=LARGE_BYTES + 1)

    anyio.run(interrupted)


def test_a_large_body_is_checked_like_a_small_one(api, attempts, submit):
    earlier = submit(api).split("/")[-1]
    attempts.finish(attempts.claim(earlier, "worker"), "succeeded", progress(50))
    environments = [{"part": f"part {index}", "length": index / 1000, "sold": 1} for index in range(30_000)]
    spec = job(formula(environments=environments), start={"job": earlier}, budget={"seconds": 1})
    stored = api.get(f"{submit(api, spec)}/spec").json()
    assert (stored["problem"]["environments"], stored["start"]) == (environments, {"solutions": [[50]]})
    environments[-1]["length"] = "long"
    assert (
        api.post("/v1/jobs", json=spec).json()["errors"][0]["field"] == "problem.environments[29999].length"
    )


def test_a_short_body_that_asks_for_much_work_is_evaluated(api):
    body = {"problem": benchmark(environments=60_000), "solutions": [[0, 0]]}
    assert len(api.post("/v1/evaluate", json=body).json()["environments"]) == 60_000

"""Large and oversized requests under a memory cap: the answer, and how long other requests wait meanwhile.

    python -m benchmarks.large_requests

Linux only. The cap holds for the API process and for each process that it starts.
"""

import argparse
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import httpx
import numpy as np
import orjson
import psutil

from benchmarks.launch import running_service

_POLL_SECONDS = 0.02
_MANY = 100_000


def _job(problem: dict[str, Any], **fields: Any) -> bytes:
    return orjson.dumps({"problem": problem, "solutions": 2} | fields, option=orjson.OPT_SERIALIZE_NUMPY)


def _benchmark(environments: int, dimension: int) -> dict[str, Any]:
    return {"kind": "benchmark", "function": "F3", "environments": environments, "dimension": dimension}


def _formula(count: int) -> dict[str, Any]:
    points = np.random.default_rng(1).uniform(0, 1, (count, 2))
    return {
        "kind": "formula",
        "variables": [{"name": "c", "size": 2, "bounds": [0, 1]}],
        "minimize": "norm(c - p)",
        "label": "site",
        "environments": [{"site": f"site {index}", "p": point} for index, point in enumerate(points)],
    }


def _cases() -> Iterator[tuple[str, bytes | Iterable[bytes]]]:
    yield "a small job", _job(_benchmark(20, 30))
    yield "benchmark, m = 100,000, D = 30", _job(_benchmark(_MANY, 30))
    yield "formula, m = 10,000 (0.7 MB)", _job(_formula(10_000))
    yield "formula, m = 100,000 (7 MB)", _job(_formula(_MANY))
    shifts = [{"shift": row} for row in np.random.default_rng(1).uniform(-5, 5, (_MANY, 30))]
    yield (
        "uploaded, m = 100,000, D = 30 (58 MB)",
        _job({"kind": "uploaded", "function": "F10", "environments": shifts}),
    )
    yield "body of 300 MiB", b" " * (300 * 2**20)
    yield "body of 300 MiB, chunked", (b" " * 2**20 for _ in range(300))
    yield "JSON 500,000 levels deep", b"[" * 500_000
    yield "50 million JSON values", b"[" + b"0," * 50_000_000 + b"0]"
    yield "within the limits, but past the cap", b"[" + b'{"a":0},' * 9_000_000 + b"0]"
    yield "m = 10^12", _job(_benchmark(10**12, 2))
    yield "D = 10^9", _job(_benchmark(2, 10**9))
    yield "n = 50,000", _job(_benchmark(_MANY, 2), solutions=50_000)
    yield "memory: m = 100,000, D = 1,000", _job(_benchmark(_MANY, 1000))
    yield "run time: 10^9 s", _job(_benchmark(20, 2), budget={"seconds": 1e9})


def _pieces(body: bytes | Iterable[bytes]) -> Iterable[bytes]:
    """Given one large piece, httpx copies the rest of it after every write, which would stall the poller."""
    if not isinstance(body, bytes):
        return body
    return (body[start : start + 2**20] for start in range(0, len(body), 2**20))


def _measure(url: str, status_path: str, body: bytes | Iterable[bytes]) -> tuple[int, float, float]:
    """The answer's status, its seconds, and the longest that a status request took meanwhile."""
    with (
        httpx.Client(base_url=url, timeout=600, trust_env=False) as sender,
        httpx.Client(base_url=url, timeout=600, trust_env=False) as poller,
        ThreadPoolExecutor(1) as thread,
    ):
        poller.get(status_path)
        headers = {"Content-Length": str(len(body))} if isinstance(body, bytes) else {}
        posted = thread.submit(sender.post, "/v1/jobs", content=_pieces(body), headers=headers)
        waits: list[float] = []
        while not (waits and posted.done()):
            waits.append(poller.get(status_path).raise_for_status().elapsed.total_seconds())
            time.sleep(_POLL_SECONDS)
        answer = posted.result()
    return answer.status_code, answer.elapsed.total_seconds(), max(waits)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cap", type=int, default=1024, help="MiB of data per process")
    cap = parser.parse_args().cap * 2**20
    with running_service(workers=0) as service:
        api = psutil.Process(service.process.pid)
        api.rlimit(psutil.RLIMIT_DATA, (cap, cap))
        first = httpx.post(
            f"{service.url}/v1/jobs", content=_job(_benchmark(2, 2)), timeout=600, trust_env=False
        )
        print("| POST /v1/jobs | answer | seconds | longest status request, ms | API memory after, MB |")
        print("|---|---|---|---|---|")
        for title, body in _cases():
            status, seconds, wait = _measure(service.url, first.headers["Location"], body)
            memory = api.memory_info().rss / 1e6
            print(f"| {title} | {status} | {seconds:.2f} | {1000 * wait:.0f} | {memory:.0f} |")


if __name__ == "__main__":
    main()

"""Times 10^7 evaluations over the paper's grid: through the service, with SciPy, and in the bare kernel."""

import argparse
import itertools
import statistics
import time
from dataclasses import dataclass
from pathlib import Path

import httpx
import numpy as np

from benchmarks.launch import DATABASES, running_service
from benchmarks.peers import Flattened, scipy_de
from roms_engine.blas import one_blas_thread
from roms_engine.problems.benchmark import FUNCTIONS, BenchmarkProblem, generated_problem
from roms_engine.problems.landscape import fill_values

EVALUATIONS = 10**7
ALGORITHMS = ("roms-de", "roms-tp")
SIZES = [(m, 2) for m in range(4, 21, 4)] + [(20, n) for n in range(4, 11, 2)]
_KERNEL_POINTS = 192


@dataclass(frozen=True, kw_only=True)
class Timing:
    function: str
    dimension: int
    scipy: float
    kernel: float
    service: dict[str, float]


def service_seconds(http: httpx.Client, problem: BenchmarkProblem, solutions: int, algorithm: str) -> float:
    """From POST to the result in hand."""
    shape = {"environments": problem.environments, "dimension": problem.dimension}
    spec = {
        "problem": {"kind": "benchmark", "function": problem.function, "seed": 1, **shape},
        "solutions": solutions,
        "algorithm": algorithm,
        "budget": {"evaluations": EVALUATIONS},
        "seed": 1,
    }
    began = time.perf_counter()
    job = http.post("/v1/jobs", json=spec).raise_for_status().headers["Location"]
    http.get(job, params={"wait": 60})
    result = http.get(f"{job}/result").raise_for_status().json()
    seconds = time.perf_counter() - began
    return float(seconds * EVALUATIONS / result["evaluations"])


def scipy_seconds(problem: BenchmarkProblem, solutions: int) -> float:
    flattened = Flattened(problem, solutions, "average")
    began = time.perf_counter()
    scipy_de(flattened, EVALUATIONS, seed=1)
    return (time.perf_counter() - began) * EVALUATIONS / flattened.evaluations


def kernel_seconds(problem: BenchmarkProblem) -> float:
    """The evaluation kernel alone, on points that stay in the processor's cache."""
    points = problem.box.sample(np.random.default_rng(0), _KERNEL_POINTS).T[None].copy()
    everywhere, groups = np.arange(problem.environments), np.zeros(problem.environments, np.int64)
    values = np.empty((problem.environments, _KERNEL_POINTS))
    arguments = problem.landscape, points, 0, _KERNEL_POINTS, everywhere, groups, values
    fill_values(*arguments)
    calls = EVALUATIONS // values.size
    began = time.perf_counter()
    for _ in range(calls):
        fill_values(*arguments)
    return (time.perf_counter() - began) * EVALUATIONS / (calls * values.size)


def report(timings: list[Timing]) -> None:
    def row(label: str, chosen: list[Timing]) -> None:
        scipy = statistics.geometric_mean(timing.scipy for timing in chosen)
        cells = [
            label,
            f"{scipy:.2f}",
            f"{statistics.geometric_mean(timing.kernel for timing in chosen):.3f}",
        ]
        for algorithm in ALGORITHMS:
            ours = statistics.geometric_mean(timing.service[algorithm] for timing in chosen)
            cells += [f"{ours:.3f}", f"{scipy / ours:.1f}x"]
        print(f"| {' | '.join(cells)} |")

    print("| Problem | SciPy (s) | Kernel (s) | ROMS-DE (s) | Speed-up | ROMS-TP (s) | Speed-up |")
    print("|---" * 7 + "|")
    for (dimension, function), chosen in itertools.groupby(timings, lambda t: (t.dimension, t.function)):
        row(f"{function}, D = {dimension}", list(chosen))
    row("All", timings)
    rotated = [timing for timing in timings if timing.dimension == 30 and timing.function != "F1"]
    print()
    for algorithm in ALGORITHMS:
        ratios = [timing.service[algorithm] / timing.kernel for timing in rotated]
        print(
            f"{algorithm} over the bare kernel, rotated functions at D = 30: "
            f"{statistics.geometric_mean(ratios):.2f}x in geometric mean, {max(ratios):.2f}x at worst"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one of the nine (m, n) pairs")
    parser.add_argument("--database", choices=DATABASES, default="sqlite")
    options = parser.parse_args()
    timings = []
    with (
        running_service(database=options.database) as service,
        httpx.Client(base_url=service.url, timeout=90, trust_env=False) as http,
        one_blas_thread(),
    ):
        (worker,) = service.workers()
        for dimension, function, (m, n) in itertools.product(
            (2, 30), FUNCTIONS, [(20, 6)] if options.quick else SIZES
        ):
            problem = generated_problem(function, environments=m, dimension=dimension, seed=1)
            seconds = {algorithm: service_seconds(http, problem, n, algorithm) for algorithm in ALGORITHMS}
            scipy, kernel = scipy_seconds(problem, n), kernel_seconds(problem)
            timings.append(
                Timing(function=function, dimension=dimension, scipy=scipy, kernel=kernel, service=seconds)
            )
        peak = peak_megabytes(worker.pid)
    report(timings)
    print(f"Peak resident memory of the worker: {peak:.0f} MB")


def peak_megabytes(pid: int) -> float:
    """Linux only."""
    status = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) * 1024 / 1e6


if __name__ == "__main__":
    main()

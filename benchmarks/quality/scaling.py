"""Time and memory against the number of environments. A sweep is one point scored in all of them."""

import time
import tracemalloc
from functools import partial

import numpy as np

from benchmarks.quality.ledger import Ledger
from roms_engine.plan import Plan, make_plan
from roms_engine.problems.formula import Variable, formula_problem
from roms_engine.run import Run

_SWEEPS = 2000
_SOLUTIONS = 8


def report_scaling(ledger: Ledger) -> None:
    print("| Environments | ms per sweep | Longest step, s | Peak memory, MB | Checkpoint, MB |")
    print("|--:|--:|--:|--:|--:|")
    for environments in (1_000, 10_000, 100_000):
        times = ledger.per_seed(f"auto on {environments} depots", partial(_times, environments))
        sweep, step = np.median(times, axis=0)
        peak, checkpoint = ledger.once(
            f"auto's memory on {environments} depots", partial(_bytes, environments)
        )
        sizes = f"{peak / 1e6:.0f} | {checkpoint / 1e6:.1f}"
        print(f"| {environments:,} | {1e3 * sweep:.3f} | {step:.2f} | {sizes} |")


def _plan(environments: int, seed: int) -> Plan:
    """Depots for points in the plane. No quadratic matches a distance, so every part has work to do."""
    problem = formula_problem(
        variables=[Variable("depot", (0, 100), 2)],
        objective="sqrt(sum((depot - place)**2))",
        environments={"place": np.random.default_rng(0).uniform(0, 100, (environments, 2))},
        count=environments,
    )
    return make_plan(problem, solutions=_SOLUTIONS, evaluations=_SWEEPS * environments, seed=seed)


def _times(environments: int, seed: int) -> list[float]:
    """CPU seconds per sweep, and of the longest step."""
    run, marks = Run(_plan(environments, seed)), [time.process_time()]
    while not run.stop_reason:
        run.advance(0)
        marks.append(time.process_time())
    return [(marks[-1] - marks[0]) * environments / run.evaluations, float(np.diff(marks).max())]


def _bytes(environments: int) -> list[int]:
    run = Run(_plan(environments, 1))
    tracemalloc.start()
    run.advance()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [peak, len(run.checkpoint())]

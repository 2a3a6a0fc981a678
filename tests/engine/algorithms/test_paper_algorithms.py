"""What ROMS-DE and ROMS-TP have in common."""

import numpy as np
import pytest

from roms_engine import Problem, solve
from roms_engine.problems.benchmark import generated_problem

pytestmark = pytest.mark.parametrize("algorithm", ["roms-de", "roms-tp"])


def test_compiled_and_interpreted_loops_and_any_batch_size_give_the_same_run(algorithm):
    compiled = generated_problem("F1", environments=7, dimension=2, seed=1)
    counted = []

    def cost(x, environment):
        counted.append(len(x))
        return compiled.score(x, np.array([environment])).values[:, 0]

    interpreted = Problem.from_function(cost, environments=7, bounds=[(-100, 100)] * 2)
    interpreted.batch_evaluations = 30
    # Fully converged, the two would part over ties in the last bit of a sum.
    choice = {"name": algorithm, "generations": 20} if algorithm == "roms-tp" else algorithm
    one, other = (
        solve(problem, solutions=3, algorithm=choice, evaluations=9_000, seed=1)
        for problem in (compiled, interpreted)
    )
    np.testing.assert_array_equal(one.solutions, other.solutions)
    assert one.evaluations == other.evaluations == sum(counted)


def test_most_seeds_reach_the_proven_optima_in_the_plane(reference_rows, algorithm):
    rows = [
        pair for pair in reference_rows("optima.csv") if pair[0]["dimension"] == pair[0]["solutions"] == 2
    ]
    reached = []
    for row, problem in rows:
        options = {
            "aggregate": row["aggregate"],
            "algorithm": algorithm,
            "target": row["optimum"] * 1.001,
        }
        results = [solve(problem, solutions=2, seed=seed, **options) for seed in range(3)]
        assert min(result.objective for result in results) >= row["optimum"] * (1 - 1e-9)
        reached += [result.stop_reason == "target" for result in results]
    assert len(reached) == 60
    assert np.mean(reached) > 0.6


def test_results_in_30_dimensions_land_near_an_independent_implementation(reference_rows, algorithm):
    ratios = [
        solve(
            problem, solutions=row["solutions"], aggregate=row["aggregate"], algorithm=algorithm, seed=0
        ).objective
        / row[algorithm.replace("-", "_")]
        for row, problem in reference_rows("baselines.csv")
        if row["function"] in ("F1", "F10")
    ]
    assert ratios == pytest.approx([1] * 6, rel=0.12)

import functools
import itertools

import numpy as np
import pytest
from scipy.optimize import lsq_linear, minimize

from roms_engine import InputError, Problem, evaluate, solve
from roms_engine.plan import make_plan
from roms_engine.problems.benchmark import generated_problem, uploaded_problem
from roms_engine.run import Run

BOXES = {
    "wide": lambda rng, size: (-100, 100),
    "tight": lambda rng, size: (-3, 2),
    "aside": lambda rng, size: (8, 30),
    "partly fixed": lambda rng, size: [(1.5, 1.5), *np.sort(rng.uniform(-9, 9, (size - 1, 2)))],
}
MATRICES = {
    "none": lambda rng, count, size: None,
    "skew": lambda rng, count, size: rng.normal(size=(count, size, size)),
    "rank one": lambda rng, count, size: (
        rng.normal(size=(count, size, 1)) * rng.normal(size=(count, 1, size))
    ),
    "blind": lambda rng, count, size: np.eye(size) * rng.integers(0, 2, (count, 1, size)),
}


def least_squares_cost(problem, group):
    factors = [problem.factors()[i].T * np.sqrt(problem.weights[i]) for i in group]
    matrix = np.vstack(factors)
    target = np.concatenate([factor @ problem.shifts[i] for factor, i in zip(factors, group, strict=True)])
    x, free = problem.box.lower.copy(), problem.box.lower < problem.box.upper
    if free.any():
        bounds = (problem.box.lower[free], problem.box.upper[free])
        x[free] = lsq_linear(matrix[:, free], target - matrix[:, ~free] @ x[~free], bounds, "bvls", 1e-14).x
    return ((matrix @ x - target) ** 2).sum() + problem.weights[list(group)] @ problem.biases[list(group)]


def enclosing_ball_cost(problem, group):
    shifts, biases = problem.shifts[list(group)], problem.biases[list(group)]

    def values(x):
        return ((x - shifts) ** 2).sum(axis=1) + biases

    start = problem.box.snap(shifts.mean(axis=0))
    found = minimize(
        lambda z: z[-1],
        [*start, values(start).max()],
        jac=lambda z: np.eye(len(z))[-1],
        method="SLSQP",
        bounds=[*zip(problem.box.lower, problem.box.upper, strict=True), (None, None)],
        constraints={
            "type": "ineq",
            "fun": lambda z: z[-1] - values(z[:-1]),
            "jac": lambda z: np.column_stack([2 * (shifts - z[:-1]), np.ones(len(group))]),
        },
        tol=1e-12,
    )
    return values(problem.box.snap(found.x[:-1])).max()


def brute_force(problem, aggregate):
    """The optimum for each number of solutions, over every partition."""
    cost = functools.cache(
        functools.partial(enclosing_ball_cost if aggregate == "worst" else least_squares_cost, problem)
    )

    def partitions(left):
        if not left:
            yield []
        for size in range(len(left)):
            for others in itertools.combinations(left[1:], size):
                for rest in partitions([i for i in left[1:] if i not in others]):
                    yield [(left[0], *others), *rest]

    best = np.full(problem.environments, np.inf)
    for groups in partitions(list(range(problem.environments))):
        total = (max if aggregate == "worst" else sum)(map(cost, groups))
        best[len(groups) - 1] = min(best[len(groups) - 1], total)
    return np.minimum.accumulate(best)


def assert_optimal(problem, aggregate):
    for solutions, optimum in enumerate(brute_force(problem, aggregate), 1):
        result = solve(problem, solutions=solutions, aggregate=aggregate, algorithm="exact", seed=solutions)
        assert result.proven
        assert result.objective == pytest.approx(optimum, rel=1e-7, abs=1e-7)
        assert len(result.solutions) == solutions
        recomputed = evaluate(problem, result.solutions, aggregate=aggregate)
        assert recomputed.objective == pytest.approx(result.objective, rel=1e-12, abs=1e-12)


@pytest.mark.parametrize("box", BOXES)
@pytest.mark.parametrize("matrices", MATRICES)
@pytest.mark.parametrize("function", ["F1", "F2", "F3"])
def test_average_matches_brute_force(function, matrices, box):
    rng = np.random.default_rng(list(f"{function}{matrices}{box}".encode()))
    count, size = 6, int(rng.integers(1, 6))
    problem = uploaded_problem(
        function,
        shifts=rng.uniform(-10, 10, (count, size)),
        rotations=MATRICES[matrices](rng, count, size),
        biases=rng.uniform(-50, 50, count),
        weights=[0, *rng.uniform(0.1, 5, count - 1)],
        bounds=BOXES[box](rng, size),
    )
    assert_optimal(problem, "average")


@pytest.mark.parametrize("box", BOXES)
@pytest.mark.parametrize("size", [1, 2, 5])
@pytest.mark.parametrize("bias", [0, 60])
def test_worst_matches_brute_force_and_ignores_weights(bias, size, box):
    rng = np.random.default_rng([bias, size, len(box)])
    problem = uploaded_problem(
        "F1",
        shifts=rng.uniform(-10, 10, (6, size)),
        rotations=np.linalg.qr(rng.normal(size=(6, size, size)))[0],
        biases=rng.uniform(-bias, bias, 6),
        weights=np.arange(6),
        bounds=BOXES[box](rng, size),
    )
    assert_optimal(problem, "worst")


@pytest.mark.parametrize("aggregate", ["average", "worst"])
@pytest.mark.parametrize(
    "shifts",
    [
        [[0, 0], [0, 0], [0, 0], [4, 1], [4, 1], [9, 9]],
        [[0, 0], [1, 1], [2, 2], [3, 3], [4, 4], [5, 5]],
        [[0, 0], [0, 1], [1, 0], [1, 1], [2, 0], [2, 1]],
        np.round([[np.cos(k * np.pi / 3), np.sin(k * np.pi / 3)] for k in range(6)], 7),
        [[3, 4]],
    ],
    ids=["repeated", "on a line", "on a grid", "nearly on a circle", "alone"],
)
def test_degenerate_layouts_are_proven(shifts, aggregate):
    assert_optimal(uploaded_problem("F1", shifts=shifts), aggregate)


@pytest.mark.parametrize("aggregate", ["average", "worst"])
def test_the_proof_finds_the_optimum_that_the_local_search_missed(aggregate):
    missed = 0
    for seed in range(12):
        problem = generated_problem(
            "F3" if aggregate == "average" else "F1", environments=7, dimension=3, seed=seed
        )
        result = solve(problem, solutions=3, aggregate=aggregate, algorithm="exact", seed=0)
        searched = min(point.objective for point in result.trace if point.phase == "search")
        if searched > result.objective * 1.001:
            missed += 1
            assert result.objective == pytest.approx(brute_force(problem, aggregate)[2], rel=1e-7)
    assert missed


def test_published_optima_are_reproduced(reference_rows):
    for row, problem in list(reference_rows("optima.csv"))[2::6]:
        options = {"solutions": int(row["solutions"]), "aggregate": row["aggregate"]}
        result = solve(problem, algorithm="exact", seed=1, **options)
        assert result.proven
        assert result.objective == pytest.approx(float(row["optimum"]), rel=2e-9), row


def test_nothing_is_called_proven_when_rounding_hides_the_optimum():
    # The second direction is a billion times flatter than the first, which squaring loses.
    matrix = np.array([[1, 1], [1, -1]]) * [1, 1e-9]
    problem = uploaded_problem(
        "F1", shifts=[[0, 0], [1e9, -1e9]], rotations=[matrix, 3 * matrix], bounds=(-2e9, 2e9)
    )
    result = solve(problem, solutions=1, algorithm="exact")
    assert result.objective > 2 * evaluate(problem, [[9e8, -9e8]]).objective
    assert result.stop_reason == "converged"


@pytest.mark.parametrize(
    ("problem", "aggregate", "reason"),
    [
        (
            Problem.from_function(lambda x, _: x[:, 0], environments=2, bounds=[(0, 1)]),
            "average",
            "not a formula",
        ),
        (generated_problem("F6", environments=2, dimension=2, seed=0), "average", "not F6"),
        (generated_problem("F10", environments=2, dimension=2, seed=0), "average", "not F10"),
        (generated_problem("F2", environments=2, dimension=2, seed=0), "worst", "only F1 under 'worst'"),
        (generated_problem("F1", environments=21, dimension=2, seed=0), "average", "at most 20"),
        (generated_problem("F3", environments=2, dimension=501, seed=0), "average", "at most 500"),
        (uploaded_problem("F1", shifts=[[0, 0]], rotations=[[[1, 1e-6], [0, 1]]]), "worst", "orthogonal"),
    ],
)
def test_what_cannot_be_proven_is_refused_with_the_reason(problem, aggregate, reason):
    with pytest.raises(InputError, match=reason) as refusal:
        make_plan(problem, solutions=1, aggregate=aggregate, algorithm="exact")
    assert refusal.value.field == "algorithm"


def long_plan(aggregate="average", **budget):
    problem = generated_problem(
        "F2" if aggregate == "average" else "F1", environments=13, dimension=8, seed=3
    )
    return make_plan(problem, solutions=3, aggregate=aggregate, algorithm="exact", seed=5, **budget)


@pytest.mark.parametrize("aggregate", ["average", "worst"])
def test_a_run_restored_after_every_step_ends_the_same(aggregate):
    whole, run = Run(long_plan(aggregate)), Run(long_plan(aggregate))
    whole.advance()
    while run.stop_reason is None:
        run = Run(run.plan, run.checkpoint())
        run.advance(0)
    assert (run.stop_reason, run.evaluations) == ("proven", whole.evaluations)
    np.testing.assert_array_equal(run.result().solutions, whole.result().solutions)


def test_the_smallest_budget_is_enough_for_the_proof():
    run = Run(long_plan(evaluations=39))
    run.advance()
    assert (run.stop_reason, run.evaluations) == ("proven", 39)


@pytest.mark.parametrize("evaluations", [39, None])
def test_a_cancel_leaves_a_result_that_is_not_proven(evaluations):
    run = Run(long_plan(evaluations=evaluations))
    for _ in range(3):
        run.advance(0)
    run.cancel()
    run.advance()
    assert (run.stop_reason, run.result().proven) == ("cancelled", False)


def test_a_time_limit_leaves_a_result_that_is_not_proven():
    run = Run(long_plan(seconds=1e-6))
    run.advance()
    assert (run.stop_reason, run.result().proven) == ("seconds", False)

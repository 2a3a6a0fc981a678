import numpy as np
import pytest

from roms_engine import InputError, Problem, evaluate


def distance(x, centre):
    return np.abs(x[:, 0] - centre)


def test_environments_may_be_items_and_weights_count_in_the_average_only():
    problem = Problem.from_function(distance, environments=[0, 3, 10], bounds=[(0, 10)], weights=[2, 1, 0])
    result = evaluate(problem, [[1], [4]])
    assert (result.objective, list(result.assignment), list(result.values)) == (1, [0, 1, 1], [1, 1, 6])
    assert evaluate(problem, [[1], [4]], aggregate="WORST").objective == 6


def test_maximised_values_keep_their_sign_and_worst_is_the_minimum():
    problem = Problem.from_function(distance, environments=[0, 3], bounds=[(0, 10)], maximize=True)
    result = evaluate(problem, [[1], [4]], aggregate="worst")
    assert (result.objective, list(result.values)) == (2, [4, 2])


def test_a_feasible_solution_serves_first_and_then_the_least_violation():
    problem = Problem.from_function(
        lambda x, _: x[:, 0],
        environments=[1, 5, 9],
        bounds=[(0, 10)],
        constraints=[lambda x, need: need - x[:, 0]],
    )
    result = evaluate(problem, [[2], [7]])
    assert (list(result.assignment), list(result.violations), result.feasible) == (
        [0, 1, 1],
        [0, 0, 2],
        False,
    )


def test_a_constraint_may_answer_with_truth_values():
    problem = Problem.from_function(
        distance, environments=[0], bounds=[(0, 9)], constraints=[lambda x, _: x > 3]
    )
    assert evaluate(problem, [[2], [7]]).objective == 7


def test_a_cost_that_changes_x_harms_nothing():
    def in_place(x, centre):
        x -= centre
        return x[:, 0] ** 2

    problem = Problem.from_function(in_place, environments=[1, 2], bounds=[(0, 9)])
    result = evaluate(problem, [[5]])
    assert (list(result.values), result.solutions[0, 0]) == ([16, 9], 5)


@pytest.mark.parametrize("cost", [lambda x, _: x.sum(), lambda x, _: None, lambda x, _: x[:, 0] * 1j])
def test_a_cost_that_is_not_one_number_per_point_is_explained(cost):
    with pytest.raises(InputError, match=r"cost: .* one real number per row"):
        evaluate(Problem.from_function(cost, environments=2, bounds=[(0, 1)] * 2), [[0, 0], [1, 1]])


@pytest.mark.parametrize(
    ("solutions", "field"),
    [([[11]], "solutions[0][0]"), ([[1], [1.5]], "solutions[1][0]"), ([1], "solutions")],
)
def test_solutions_outside_the_box_are_refused(solutions, field):
    with pytest.raises(InputError) as caught:
        evaluate(Problem.from_function(distance, environments=1, bounds=[(0, 10)], integer=True), solutions)
    assert caught.value.field == field


def test_the_mean_of_the_largest_floats_is_finite():
    largest = np.finfo(float).max
    for count in range(1, 30):
        problem = Problem.from_function(lambda x, _: x[:, 0] * largest, environments=count, bounds=[(0, 1)])
        assert evaluate(problem, [[1]]).objective == pytest.approx(largest)

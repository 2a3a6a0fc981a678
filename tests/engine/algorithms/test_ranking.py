import numpy as np
import pytest

from roms_engine.algorithms.ranking import judge_for, rank_set
from roms_engine.problems.scores import Scores, assign, rank
from roms_engine.task import Task


@pytest.mark.parametrize("aggregate", ["average", "worst"])
@pytest.mark.parametrize("constrained", [False, True])
def test_compiled_ranks_agree_with_numpy(bowls, aggregate, constrained):
    generator = np.random.default_rng(0)
    problem = bowls.problem(weights=generator.random(6))
    values, violations = generator.normal(size=(9, 6)), generator.integers(0, 3, (9, 6)) * float(constrained)
    sets, judge = generator.integers(0, 9, (40, 3)), judge_for(Task(problem, 3, aggregate))
    for member, rows in enumerate(sets):
        expected = rank(*assign(Scores(values[rows], violations[rows]))[1:], problem.weights, aggregate)
        found = rank_set(judge, values, violations if constrained else np.zeros((0, 0)), sets, member)
        assert found == pytest.approx(expected)

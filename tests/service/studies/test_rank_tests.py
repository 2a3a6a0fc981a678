import numpy as np
import pytest
from scipy import stats

from service.studies.rank_tests import holm, mann_whitney, wilcoxon


@pytest.mark.parametrize("runs", [4, 25, 80])
def test_both_tests_agree_with_scipy_on_the_raw_values(runs):
    first, second = np.random.default_rng(runs).normal([[0], [0.5]], size=(2, runs))
    assert wilcoxon(first, second).p_value == pytest.approx(
        stats.wilcoxon(first, second, correction=True).pvalue
    )
    expected = stats.mannwhitneyu(second, first)
    assert mann_whitney(first, second) == pytest.approx(
        (expected.pvalue, 2 * expected.statistic / runs**2 - 1)
    )


@pytest.mark.parametrize("test", [wilcoxon, mann_whitney])
def test_the_effect_is_one_when_the_first_is_always_lower(test):
    low, high = np.array([1.0, 2, 3]), np.array([5.0, 7, 9])
    assert (test(low, high).effect, test(high, low).effect) == (1, -1)


@pytest.mark.parametrize("test", [wilcoxon, mann_whitney])
@pytest.mark.parametrize("value", [0.0, 3.0, -1e300])
def test_a_difference_of_rounding_is_no_lead(test, value):
    values = np.full(25, value)
    assert test(values, values * (1 + 1e-13)) == (1, 0)


def test_holm_multiplies_by_the_tests_left_and_keeps_the_order():
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])
    assert holm([0.7, 0.8]) == [1, 1]
    assert holm([]) == []

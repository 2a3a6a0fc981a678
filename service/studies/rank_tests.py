"""Two-sided rank tests on objectives where lower is better, and their correction."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from roms_engine.arrays import Floats

# Algorithms that reach the same optimum differ by rounding, which a rank test would take for a lead.
_TIE_TOLERANCE = 1e-9
_MOST_FOR_EXACT = 50


class RankTest(NamedTuple):
    """`effect` is the rank-biserial correlation: 1 when the first is always ahead, -1 when never."""

    p_value: float
    effect: float


def wilcoxon(first: Floats, second: Floats) -> RankTest:
    """The signed-rank test, for runs that are paired by their instance. Tied pairs are left out."""
    leads = (second / 2 - first / 2)[~_tied(first, second)]
    ranks = _ranks(np.abs(leads)) * np.sign(leads)
    if not len(ranks):
        return RankTest(1.0, 0.0)
    return RankTest(_wilcoxon_p(tuple(np.sort(ranks))), float(ranks.sum() / np.abs(ranks).sum()))


def mann_whitney(first: Floats, second: Floats) -> RankTest:
    """The rank-sum test, for independent runs."""
    ranks = _ranks(np.concatenate([first, second]))
    if ranks.min() == ranks.max():
        return RankTest(1.0, 0.0)
    own, others = np.sort(ranks[: len(first)]), np.sort(ranks[len(first) :])
    effect = 2 * (others.mean() - own.mean()) / len(ranks)
    return RankTest(_mann_whitney_p(tuple(own), tuple(others)), float(effect.clip(-1, 1)))


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction, which bounds the chance of any false finding among them all."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return list(map(float, adjusted.clip(max=1)))


def _tied(first: Floats, second: Floats) -> np.typing.NDArray[np.bool_]:
    return np.abs(first / 2 - second / 2) <= _TIE_TOLERANCE / 2 * np.maximum(np.abs(first), np.abs(second))


def _ranks(values: Floats) -> Floats:
    """From 1, where tied values share their mean rank."""
    order = np.argsort(values)
    ordered = values[order]
    level = np.zeros(len(values), np.int64)
    level[1:] = np.cumsum(~_tied(ordered[:-1], ordered[1:]))
    counts = np.bincount(level)
    ranks = np.empty(len(values))
    ranks[order] = (counts.cumsum() - (counts - 1) / 2)[level]
    return ranks


# A call to SciPy takes a millisecond, and a study with many cells has few repeats, so few patterns of ranks.
@lru_cache(1024)
def _wilcoxon_p(ranks: tuple[float, ...]) -> float:
    from scipy import stats  # Slow to import, and the API should start quickly.

    exact = len(set(map(abs, ranks))) == len(ranks) <= _MOST_FOR_EXACT
    return float(stats.wilcoxon(ranks, method="exact" if exact else "approx", correction=True).pvalue)


@lru_cache(1024)
def _mann_whitney_p(first: tuple[float, ...], second: tuple[float, ...]) -> float:
    from scipy import stats

    return float(stats.mannwhitneyu(first, second).pvalue)

"""Means with their confidence intervals."""

from functools import cache
from typing import NamedTuple

import numpy as np

from roms_engine.arrays import Floats


class Estimate(NamedTuple):
    mean: Floats
    std: Floats
    low: Floats
    high: Floats


def estimate(samples: Floats) -> Estimate:
    """Per column of (runs, columns): the mean and its 95% interval by Student's t. One run has no spread."""
    runs = len(samples)
    # A power of two scales exactly, and keeps the squares of objectives near 1e200 or 1e-200 in range.
    scale = np.ldexp(1.0, np.frexp(np.abs(samples).max(axis=0))[1] - 1)
    scaled = samples / scale
    # Rounding could put the mean of equal values beside them.
    mean = scaled.mean(axis=0).clip(scaled.min(axis=0), scaled.max(axis=0))
    std = np.sqrt(np.square(scaled - mean).sum(axis=0) / max(1, runs - 1))
    margin = _quantile(runs) * std / np.sqrt(runs)
    with np.errstate(over="ignore"):
        return Estimate(*np.nan_to_num(np.array([mean, std, mean - margin, mean + margin]) * scale))


@cache
def _quantile(runs: int) -> float:
    from scipy.special import stdtrit  # Slow to import, and the API should start quickly.

    return float(stdtrit(runs - 1, 0.975)) if runs > 1 else 0.0

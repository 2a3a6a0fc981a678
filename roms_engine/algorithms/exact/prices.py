"""A Lagrangian bound under `average`.

Give each environment any price, and let the floor be the least cost less price of any subset. Then k groups
that cover a set cost at least its price plus k floors. Good prices make this bound nearly the optimum.
"""

import numpy as np

from roms_engine.algorithms.exact.costs import sums_over_subsets
from roms_engine.arrays import Bools, Floats, Ints

_SUBSETS_CONSIDERED = 1500
_ITERATIONS = 240


def first_prices(costs: Floats, groups: Ints, environments: int) -> Floats:
    """Between what each environment adds to its own group, and what it would add to the next best."""
    bits = 1 << np.arange(environments)[:, None]
    added = np.abs(costs[groups ^ bits] - costs[groups])
    return np.asarray(np.sort(added, axis=1)[:, :2].mean(axis=1))


def improved_prices(
    prices: Floats, costs: Floats, settled: Bools, solutions: int, ceiling: float
) -> tuple[Floats, float]:
    """Subgradient ascent on the settled subsets that matter most. Returns prices, and their floor there."""
    known = np.flatnonzero(settled)
    reduced = costs[known] - sums_over_subsets(prices)[known]
    subsets = known[np.argpartition(reduced, min(_SUBSETS_CONSIDERED, len(known) - 1))[:_SUBSETS_CONSIDERED]]
    members, subset_costs = (
        (subsets[:, None] >> np.arange(len(prices)) & 1).astype(np.float64),
        costs[subsets],
    )
    best, best_bound, direction = prices, -np.inf, np.zeros(len(prices))
    for iteration in range(_ITERATIONS):
        reduced = subset_costs - members @ prices
        cheapest = reduced.argmin()
        bound = prices.sum() + solutions * reduced[cheapest]
        if bound > best_bound:
            best, best_bound = prices, bound
        # Some of the last direction is kept, which damps the zigzag between competing subsets.
        direction = 0.8 * direction + 1 - solutions * members[cheapest]
        if bound >= ceiling or not direction.any():
            break
        prices = prices + 0.99**iteration * (ceiling - bound) / (direction @ direction) * direction
    return best, float((costs[known] - sums_over_subsets(best)[known]).min())

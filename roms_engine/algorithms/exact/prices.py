"""A Lagrangian bound under `average`.

Give each environment any price, and let the floor be the least cost less price of any subset. Then k groups
that cover a set cost at least its price plus k floors. Good prices make this bound nearly the optimum.
"""

import numpy as np

from roms_engine.algorithms.exact.costs import sums_over_subsets
from roms_engine.arrays import Bools, Floats, Ints

_SUBSETS_CONSIDERED = 2000
# Shares of what a group costs beyond serving its members one by one.
_SOFTNESSES = 0.3 ** np.arange(1, 8)
_NEWTON_STEPS = 12


def improved_prices(
    prices: Floats, costs: Floats, settled: Bools, best: Ints, excess: float
) -> tuple[Floats, float]:
    """Prices for the settled subsets, and their floor there. `excess` is the cost of sharing in `best`.

    The floor is softened, less and less, so that Newton's method applies. That also keeps the prices away
    from the corners that a linear programme would choose, which tend to fail on the subsets not yet solved.
    """
    known, unit = np.flatnonzero(settled), excess / len(best)
    # Cheap subsets decide the bound. An even sample of the rest, and a whole partition, keep prices in check.
    cheap = known[np.argsort(costs[known] - sums_over_subsets(prices)[known])[:_SUBSETS_CONSIDERED]]
    subsets = np.unique(np.concatenate([cheap, known[:: len(known) // _SUBSETS_CONSIDERED + 1], best]))
    members = (subsets[:, None] >> np.arange(len(prices)) & 1).astype(np.float64)
    prices = prices / unit
    for softness in _SOFTNESSES:
        prices = _climb(prices, members, costs[subsets] / unit, len(best), softness)
    return prices * unit, float((costs[known] - sums_over_subsets(prices * unit)[known]).min())


def _climb(prices: Floats, members: Floats, costs: Floats, solutions: int, softness: float) -> Floats:
    def soft_bound(trial: Floats) -> tuple[float, Floats]:
        reduced = costs - members @ trial
        shares = np.exp(np.maximum(reduced.min() - reduced, -100 * softness) / softness)
        floor = reduced.min() - softness * np.log(shares.sum())
        return trial.sum() + solutions * floor, shares / shares.sum()

    bound, shares = soft_bound(prices)
    for _ in range(_NEWTON_STEPS):
        cover = shares @ members
        spread = (members.T * shares) @ members - np.outer(cover, cover) + 1e-3 * np.eye(len(prices))
        step = softness * np.linalg.solve(spread, 1 / solutions - cover)
        if step @ (1 - solutions * cover) < 0.05 * softness:
            break
        for length in 0.3 ** np.arange(8):
            trial_bound, trial_shares = soft_bound(prices + length * step)
            if trial_bound > bound:
                prices, bound, shares = prices + length * step, trial_bound, trial_shares
                break
    return prices

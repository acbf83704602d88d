"""The sums that size a reserve. `errors` is [path, month]: each path's demand less the mean.

One more unit in reserve is followed down every path until one of three things happens. It meets a demand that would
have gone short, and saves the shortage. Or a later order is one unit smaller, and it saves its price. Or the horizon
ends, and it saves nothing. All the while it costs its holding. The reserve is the largest whose last unit pays.

For example, take ω = 4 and a price of 1. The last month holds the error's 75% quantile, since there 4 × 25% is the
price. An early month holds far more, since a unit that is not needed then is nearly sure to save its price later.
"""

import numpy as np

from solver.problem import Floats

# The paths say little about what is rarer than this.
HIGHEST_QUANTILE = 0.99
_LEVELS = 100


def cheapest_reserves(errors: Floats, mean: Floats, lead: int, price: float, saved: float, holding: Floats) -> Floats:
    """For each month's end, worked backward. An order takes `lead` months, and a unit not short has `saved` that."""
    months = len(mean)
    before = np.pad(errors.cumsum(axis=1), ((0, 0), (1, 0)))  # [path, month]: the error of the months before it
    reserves = np.zeros(months)
    for t in reversed(range(months)):
        known = before[:, max(t - lead, 0)]
        levels = np.linspace(0, max(np.quantile(before[:, t + 1] - known, HIGHEST_QUANTILE), 0), _LEVELS)
        left = levels[:, np.newaxis] + known  # [level, path]; less `before`, the stock if nothing more is ordered
        held, worth = np.ones(left.shape, dtype=bool), np.zeros(_LEVELS)
        for u in range(t, months):
            if u > t:
                left -= mean[u]
                ordering = held & (left - before[:, max(u - lead, t - lead, 0)] < reserves[u])
                held &= ~ordering
                worth += price * ordering.mean(axis=1)
            needed = held & (left <= before[:, u + 1])
            held &= ~needed
            worth += saved * needed.mean(axis=1) - holding[u] * held.mean(axis=1)
            if not held.any():
                break
        reserves[t] = levels[worth > price].max(initial=0.0)
    return reserves


def for_fill_rate(error: Floats, demand: float, service_level: float | None) -> float:
    """The least reserve at which the expected shortage is within the share that is allowed."""
    if not service_level or not demand:
        return 0.0
    levels = np.unique(np.append(error[error > 0], 0.0))
    short = np.maximum(error - levels[:, np.newaxis], 0.0).mean(axis=1)
    return float(np.interp((1 - service_level) * demand, short[::-1], levels[::-1]))


def surprise(errors: Floats, since: int, until: int) -> Floats:
    """The error over these months, less what the months before them will have given away by then."""
    error, before = errors[:, since : until + 1].sum(axis=1), errors[:, :since].sum(axis=1)
    before = before - before.mean()
    if spread := before @ before:
        error = error - before * max(before @ error, 0.0) / spread
    return error

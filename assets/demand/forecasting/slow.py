"""Which materials are slow movers, and their months. `history` is [material, month], and NaN where it is missing."""

import numpy as np
from scipy.special import ndtri

from assets.demand.forecasting.errors import RANKS, Errors
from assets.demand.forecasting.smoothing import YEAR
from assets.demand.forecasting.total import Forecast
from solver.levels.slow import Issues
from solver.problem import Flags, Floats

BUSY_SHARE, BUSY_ISSUES, BUSY_WINDOW = 0.5, 6, 2 * YEAR
BULK = 5  # more units than this in an issue are no odd spare


def are_slow(history: Floats) -> Flags:
    """It has been issued, and neither in most months up to its last issue, nor in bulk in the same months each year."""
    issued, seen = history > 0, ~np.isnan(history)
    so_far, issues = issued.cumsum(axis=1), issued.sum(axis=1)
    in_use = seen & (so_far > 0) & (so_far - issued < issues[:, np.newaxis])
    window = in_use & (in_use[:, ::-1].cumsum(axis=1)[:, ::-1] <= BUSY_WINDOW)
    lately = (issued & window).sum(axis=1)
    busy = (lately >= BUSY_ISSUES) & (lately >= BUSY_SHARE * window.sum(axis=1))
    busy |= (issues >= BUSY_SHARE * seen.sum(axis=1)) & (issues > 0)

    bulk = np.nansum(history, axis=1) > BULK * issues
    could_repeat = (issued[:, YEAR:] & (so_far[:, :-YEAR] > 0))[:, -2 * YEAR :].sum(axis=1)
    repeats = (issued[:, YEAR:] & issued[:, :-YEAR])[:, -2 * YEAR :].sum(axis=1)
    busy |= bulk & (repeats >= 3) & (repeats >= 0.75 * could_repeat)

    # One that has only just begun is busy if it has kept on, or if it comes in bulk where the others are busy.
    since_first = issues / (seen & (so_far > 0)).sum(axis=1).clip(min=1)
    busy |= (issues >= 3) & (since_first >= 0.75)
    begun = ~busy & bulk & (since_first >= BUSY_SHARE)
    if 2 * busy.sum() >= ((issues > 0) & ~begun).sum():
        busy |= begun
    return (issues > 0) & ~busy


def month_quantile(issues: Issues, ranks: Floats) -> Floats:
    """Of one month's demand, [material, rank]."""
    chance, size = issues.chance[:, np.newaxis], issues.size[:, np.newaxis]
    variance = np.log1p(issues.size_spread + issues.size_doubt)[:, np.newaxis]
    among_issues = 1 - (1 - ranks) / chance.clip(min=1e-12)
    sizes = size * np.exp(np.sqrt(variance) * ndtri(among_issues.clip(1e-9, 1 - 1e-9)) - variance / 2)
    return np.maximum(sizes, issues.least[:, np.newaxis]) * (among_issues > 0)


def as_forecast(one: Issues, months: int) -> Forecast:
    """For the few uses that need a slow mover's paths."""
    surprises = month_quantile(one, RANKS)[0]
    surprises[-1] = max(surprises[-1], 1e-9)
    return Forecast(np.full(months, one.mean[0]), Errors(surprises / surprises.mean()), "intermittent")

"""How often and how much slow movers are issued, from their own few issues and from those of the others.

Each starts from what is usual among materials of about its price, since dear things go more rarely and fewer at a time.
It keeps the more of that, the less the catalogue's materials differ. `history` is [material, month], NaN where missing.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import betaln, expit, ndtri

from assets.demand.forecasting.smoothing import YEAR
from solver.levels.slow import Issues
from solver.problem import Flags, Floats

MEMORY = 0.99  # what a month weighs against the one after it
FITTED_MONTHS = 48
QUIET_ISSUES = 20  # a month; a store with far fewer than this shows no trend of its own
# With no catalogue to learn from, a material is issued once a year, and that counts as one issue seen.
USUAL_LOG_ODDS, FIRMNESS = -2.4, np.array([2.0, 2.0, 20.0])
MOST_PRIOR_ISSUES = 12
ENDS_IN_MONTHS, STOPPED = 600, 0.05  # how long a material is in use; and the chance of that, under which it is not
# Prices are ranked, and cut into bands a quarter of a standard deviation wide. Neighbours count for one another.
BANDS, BANDS_ALIKE = 21, 2.0
OWN_SPREAD_NEEDS, ODD_SIZES = 5, 20  # issues; and how rare a material is whose size is far from its band's
OWN_MEAN_NEEDS, MOST_LOG_VARIANCE = 15, 1.6


def pooled(history: Floats, prices: Floats) -> tuple[Issues, Floats]:
    """Also the chance that each is still in use. Each must have had an issue."""
    ascending = np.sort(prices)
    rank = (np.searchsorted(ascending, prices) + np.searchsorted(ascending, prices, "right") + 1) / 2
    dearness = np.round(4 * ndtri(rank / (len(prices) + 1)).clip(-2.5, 2.5)) / 4
    chance, doubt, in_use = _chances(history, dearness)
    return Issues(chance * in_use * (in_use >= STOPPED), doubt, *_sizes(history, dearness)), in_use


def fading(months: int) -> Floats:
    return MEMORY ** np.arange(months, dtype=float)[::-1]


def _chances(history: Floats, dearness: Floats) -> tuple[Floats, Floats, Floats]:
    """A beta prior, and the material's own months."""
    issued, seen, weights = history > 0, ~np.isnan(history), fading(history.shape[1])
    exposed = np.maximum(seen * _activity(issued, seen), issued)
    hits, misses = _prior(issued[:, -FITTED_MONTHS:].sum(axis=1), exposed[:, -FITTED_MONTHS:].sum(axis=1), dearness)
    count = hits + issued @ weights
    chance = count / (hits + misses + exposed @ weights)

    # Against a long silence by luck stands that the material went out of use at some time in it.
    idle = (seen & (issued[:, ::-1].cumsum(axis=1)[:, ::-1] == 0)).sum(axis=1)
    hits, misses = hits + issued.sum(axis=1), misses + (seen & ~issued).sum(axis=1) - idle
    by_luck = np.exp(betaln(hits, misses + idle) - betaln(hits, misses))
    ended = np.minimum((1 - by_luck) * (hits + misses) / hits, idle) / ENDS_IN_MONTHS
    return chance, (1 - chance) / count, by_luck / (by_luck + ended)


def _activity(issued: Flags, seen: Flags) -> Floats:
    """By month, how busy the whole store was against its last year. A month counts as that many of today's."""
    counts = issued.sum(axis=0) + QUIET_ISSUES
    recent = counts[seen.any(axis=0)][-YEAR:]
    return _coarse(counts / recent.mean()) if recent.size else np.ones(len(counts))


def _prior(issues: Floats, months: Floats, dearness: Floats) -> tuple[Floats, Floats]:
    """By maximum likelihood, allowing for the materials that are not here because they had no issue."""
    kinds, alike = np.unique(
        np.column_stack([issues, months.round(), dearness])[issues > 0], axis=0, return_counts=True
    )
    hit, tried, dear = kinds.T

    def beta(fitted: Floats, dearness: Floats) -> tuple[Floats, Floats]:
        hits = np.full(len(dearness), np.exp(fitted[1]))
        return hits, hits * (1 / expit(USUAL_LOG_ODDS + fitted[0] + fitted[2] * dearness) - 1)

    def misfit(fitted: Floats) -> float:
        a, b = beta(fitted, dear)
        whole = betaln(a, b)
        likelihood = betaln(a + hit, b + tried - hit) - whole - np.log1p(-np.exp(betaln(a, b + tried) - whole))
        return float(FIRMNESS @ fitted**2 - alike @ likelihood)

    best = minimize(misfit, np.zeros(3), bounds=[(-2, 2), (-1.5, np.log(MOST_PRIOR_ISSUES)), (-1, 1)])
    return beta(_coarse(best.x), dearness)


def _sizes(history: Floats, dearness: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The mean, spread, doubt and least, by credibility in logarithms."""
    issued, sizes = history > 0, np.nan_to_num(history)
    count, is_whole = issued.sum(axis=1), (sizes % 1 == 0).all(axis=1)
    logs = np.log(np.where(issued, sizes, 1.0))
    own = logs.sum(axis=1) / count
    squares = ((logs - own[:, np.newaxis]) ** 2 * issued).sum(axis=1)
    band = (4 * dearness).astype(int) + BANDS // 2
    nearness = np.exp(-((np.subtract.outer(np.arange(BANDS), np.arange(BANDS)) / BANDS_ALIKE) ** 2) / 2)

    def in_band(above: Floats, below: Floats, otherwise: float = 0.0, weight: float = 1e-9) -> Floats:
        sums = [nearness @ np.bincount(band, each, BANDS) for each in (above, below)]
        return _coarse((sums[0] + weight * otherwise) / (sums[1] + weight))[band]

    each = np.ones(len(count))
    within, usual = in_band(squares, count - 1, 0.1, 5), in_band(own, each)
    apart = (own - usual) ** 2 - within / count
    between = (ODD_SIZES * in_band(apart, each).clip(min=0.05) + apart.clip(min=0)) / (ODD_SIZES + 1)
    evidence = count + within / between
    centre = usual + (own - usual) * count / evidence
    centre = np.where(is_whole, centre.clip(min=0), centre)

    # What goes one at a time has little room to vary.
    room = np.where(is_whole, (centre + 0.01) / (np.abs(centre) + 0.5), 1.0)
    likely = room * in_band(squares, (count - 1) * room, 0.1, 5)
    variance = np.minimum((squares + OWN_SPREAD_NEEDS * likely) / (count - 1 + OWN_SPREAD_NEEDS), MOST_LOG_VARIANCE)
    doubt = variance / evidence
    # Sizes are only roughly lognormal, so with many issues their plain mean takes over.
    size = (OWN_MEAN_NEEDS * np.exp(centre + (variance + doubt) / 2) + sizes.sum(axis=1)) / (OWN_MEAN_NEEDS + count)
    return size, np.expm1(variance) * np.exp(doubt), np.expm1(doubt), 1.0 * is_whole


def _coarse(values: Floats) -> Floats:
    """So that a change to one material of a catalogue seldom changes the plans of the others."""
    return np.round(values * 50) / 50

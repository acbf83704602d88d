"""How wrong a forecast is likely to be, from how wrong this material's earlier forecasts were."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import gammaincinv

from assets.demand.forecasting.smoothing import YEAR, Smoothed, fading, outcomes, ratio, smooth
from solver.problem import Floats

PATHS = 400
RANKS = (np.arange(PATHS) + 0.5) / PATHS
MEMORY = 0.94  # what an error weighs against the one after it
ROOT = 1 / 3  # the cube root of demand is near a bell, whether demand is steady or very skewed
LARGEST_SURPRISE = 6.0
WIDENING = 1.04  # since the spread is itself an estimate
# A short history is taken to vary by half, and that fades as it grows.
PRIOR_SPREAD, PRIOR_MONTHS, PRIOR_FADE = 0.5, 2.0, 0.7
SKEW_NEEDS = 40  # the evidence (months times squared skew) at which the errors' own shape counts for half
# The level wanders by a share of one month's spread, and by a share of what that left unexplained over half years.
BASE_DRIFT, OWN_DRIFT, DRIFT_SPAN, MOST_BASE_DRIFT = 0.3, 0.27, 6, 0.12
SHIFT_MEMORY = 0.93
LEVEL_ERROR = 0.1  # the part of a surprise that is the level's own error, and lasts however slow the smoothers are


@dataclass(frozen=True)
class Errors:
    surprises: Floats  # one month's demand as a multiple of its forecast: equally likely values, whose mean is 1
    carry: float = 0.0  # the share of a surprise that stays in the level
    drift: float = 0.0  # the standard deviation of the level's own monthly step, as a share of it

    def courses(self, months: int, random: np.random.Generator) -> Floats:
        """Equally likely courses, by path and month, as multiples of the mean."""
        # Each month holds every value once, so that few paths give true tails.
        order = random.permuted(np.tile(np.arange(PATHS), (2 * months, 1)), axis=1)
        surprises, steps = self.surprises[order[::2]].T, _bell(RANKS)[order[1::2]].T
        moves = self.carry * (surprises - 1) + self.drift * steps
        shifts = np.zeros_like(moves)
        shifts[:, 1:] = moves[:, :-1] @ fading(SHIFT_MEMORY, months - 1).T
        courses = surprises * (1 + ROOT * shifts).clip(min=0.1) ** (1 / ROOT)
        return courses / courses.mean(axis=0)


NO_ERRORS = Errors(np.ones(PATHS))


def independent_noise(variance: float, months: int) -> Floats:
    """By path and month, multiples whose mean is 1, and of which nothing lasts into the next month."""
    values = gammaincinv(1 / variance, RANKS) if variance > 1e-9 else np.ones(PATHS)
    return (values / values.mean())[np.random.default_rng(0).permuted(np.tile(np.arange(PATHS), (months, 1)), axis=1).T]


@cache
def prior_errors() -> Errors:
    """For a material with no history to go by."""
    return measure(np.ones(1), smooth(np.ones(1), YEAR))


def measure(history: Floats, smoothed: Smoothed) -> Errors:
    """As they stood at the end of `history`. `smoothed` may go on beyond it."""
    now = len(history) - 1
    forecasts, speed, doubt = smoothed.forecasts[: now + 1], smoothed.speed[now], smoothed.doubt[now]
    came, expected = history[1:], forecasts[:-1, 0]
    issued = came > 0
    # A forecast made on little history says little about today's.
    # Still less does one made before the season was known.
    known = np.arange(1, len(history))
    maturity = np.minimum(known, 2 * YEAR) * np.where(
        known <= YEAR, 1 - 0.95 * smoothed.season[now] * (now > YEAR + 3), 1
    )
    maturity = maturity / maturity[-1:]
    chance = _chance_of_issue(history, expected, maturity)
    sizes = np.minimum(ratio(came * chance[:-1], expected, LARGEST_SURPRISE), LARGEST_SURPRISE)[issued]

    ranks = ((RANKS - 1 + chance[-1]) / chance[-1]).clip(min=RANKS[0])
    is_issued = min(1 - chance[-1], RANKS[-2]) < RANKS
    surprises = _quantiles(sizes, _latest_first(len(sizes)) * maturity[issued], ranks, min(doubt, 1)) * is_issued
    surprises /= surprises.mean()

    # Lumps are mostly a matter of timing, so the lumpier the demand, the less of an error lasts.
    noise = float(surprises.std())
    own_drift = OWN_DRIFT * _unexplained(history, forecasts, maturity, noise) / (1 + noise) ** 2
    drift = np.sqrt(min(BASE_DRIFT * noise, MOST_BASE_DRIFT) ** 2 + own_drift)
    carry = LEVEL_ERROR + max(speed / (1 + noise), 1 / (len(history) + 1))
    return Errors(surprises, min(carry, 1.0), float(drift))


def _latest_first(count: int) -> Floats:
    return np.power(MEMORY, np.arange(count)[::-1])


def _chance_of_issue(history: Floats, expected: Floats, maturity: Floats) -> Floats:
    """By origin. A month counts as far as demand was expected in it, so an idle season does not."""
    came = history[1:]
    if not (came == 0).any():
        return np.ones(len(history))
    stakes = fading(MEMORY, len(came)) * np.minimum(expected, np.nanmean(history)) * maturity * ~np.isnan(came)
    first = np.nanmean(history) * MEMORY ** np.arange(1, len(history)) / 2
    return np.append(1, (stakes @ (came > 0) + first) / (stakes.sum(axis=1) + first))


def _quantiles(sizes: Floats, weights: Floats, ranks: Floats, least_spread: float) -> Floats:
    """Of a bell fitted to the sizes' roots, bent toward their own shape as far as that is plainly lopsided."""
    roots, prior = sizes**ROOT, PRIOR_MONTHS * PRIOR_FADE ** len(sizes)
    deviations = roots * (weights.sum() + prior + 1) / (weights @ roots + prior + 1) - 1
    squares = weights @ deviations**2
    spread = WIDENING * np.sqrt((squares + prior * (ROOT * PRIOR_SPREAD) ** 2) / (weights.sum() + prior))
    shape = _bell(ranks)
    if squares > 1e-12:
        order = np.argsort(deviations, kind="stable")
        standard, share = deviations[order] / np.sqrt(squares / weights.sum()), weights[order] / weights.sum()
        places = share.cumsum() - share / 2
        # Beyond what has been seen, the tails go on as the bell's do.
        own = np.interp(ranks, places, standard) + shape - _bell(ranks.clip(*places[[0, -1]].clip(1e-9, 1 - 1e-9)))
        evidence = weights.sum() * (share @ standard**3) ** 2
        shape = shape + (own - shape) * evidence / (evidence + SKEW_NEEDS)
    return (1 + max(spread, ROOT * least_spread) * shape).clip(min=0.01) ** (1 / ROOT)


def _unexplained(history: Floats, forecasts: Floats, maturity: Floats, noise: float) -> float:
    """The variance of half years' errors, beyond that of independent months."""
    if len(history) <= DRIFT_SPAN + 1:
        return 0.0
    came = outcomes(history, DRIFT_SPAN)[:-DRIFT_SPAN].sum(axis=1)
    expected = forecasts[:-DRIFT_SPAN, :DRIFT_SPAN].sum(axis=1)
    weights = _latest_first(len(came)) * maturity[: len(came)] * ~np.isnan(came)
    came = np.nan_to_num(came)
    misses = ratio(2 * (came - expected), came + expected) ** 2
    return max(weights @ (misses - noise**2 / DRIFT_SPAN) / (weights.sum() + PRIOR_MONTHS), 0.0)


def _bell(ranks: Floats) -> Floats:
    """Logistic quantiles with a standard deviation of 1: the tails are heavier than the normal's."""
    return np.log(ranks / (1 - ranks)) * np.sqrt(3) / np.pi

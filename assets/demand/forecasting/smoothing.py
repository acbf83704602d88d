"""Expected demand: a blend of simple smoothers, each weighted by how well it has forecast this material.

Everything is worked out from every origin at once, and origin t sees months 0 to t alone. So the same arrays give
today's forecast and the honest errors of earlier ones.
"""

from dataclasses import dataclass

import numpy as np

from solver.problem import Floats

YEAR = 12
# The smoothers are every combination of a trend, a season and a speed.
TREND_DAMPINGS = np.array([0.0, 0.85, 0.98])  # 0 is no trend
SEASON_STRENGTHS = np.array([0.0, 0.5, 1.0])
SPEEDS = np.array([0.02, 0.08, 0.18, 0.35, 0.6, 0.9])  # the weight of the latest month in the level
# What each weighs before there is evidence.
TREND_PRIOR = np.array([1, 0.1, 0.03])
SEASON_PRIOR = np.array([1, 0.5, 0.17])  # with three years of history, and in proportion to it
SPEED_PRIOR = np.array([0.35, 0.93, 0.97, 0.75, 0.5, 0.33])
# What a month weighs against the one after it.
TREND_MEMORY, SEASON_MEMORY, LOSS_MEMORY, SCALE_MEMORY = 0.92, 0.98, 0.97, 0.92
OWN_HORIZON = 0.6  # the part of a weight that is earned as far ahead as it is used; the rest is earned one month ahead
FIRST_YEAR = 0.2  # what the errors of the first year weigh, once a later one has begun
IDLE_CAUTION = 4.0  # how much idle months tell against a fast level, a trend or a season
SPIKE, SPIKE_NEEDS_ISSUES = 2.0, 6


@dataclass(frozen=True)
class Smoothed:
    forecasts: Floats  # by origin and months ahead; column 0 is the month after the origin
    doubt: Floats  # by origin, the smoothers' standard deviation one month ahead, as a share of the forecast
    speed: Floats  # by origin, the blend's
    trend: Floats  # by origin, the weight of the smoothers that have a trend
    season: Floats  # by origin, the blend's strength of season


def smooth(history: Floats, months: int) -> Smoothed:
    candidates = _candidates(history, months)
    weights = _weights(history, candidates)
    next_month = weights[..., 0]
    forecasts = (weights * candidates).sum(axis=(0, 1, 2))
    variance = (next_month * (candidates[..., 0] - forecasts[:, 0]) ** 2).sum(axis=(0, 1, 2))
    return Smoothed(
        forecasts,
        ratio(np.sqrt(variance), forecasts[:, 0]),
        SPEEDS @ next_month.sum(axis=(0, 1)),
        next_month[1:].sum(axis=(0, 1, 2)),
        SEASON_STRENGTHS @ next_month.sum(axis=(0, 2)),
    )


def ages(count: int) -> Floats:
    """By origin and month, how many months before the origin it lies. Negative in the origin's future."""
    return np.subtract.outer(np.arange(count), np.arange(count)).astype(float)


def fading(memory: float | Floats, count: int) -> Floats:
    """By origin and month, a weight that falls with age, and is 0 in the origin's future."""
    age = ages(count).astype(int)
    return np.power.outer(memory, np.arange(count))[..., age.clip(min=0)] * (age >= 0)


def ratio(above: Floats, below: Floats, otherwise: float = 0.0) -> Floats:
    return np.where(below > 1e-12, above / np.maximum(below, 1e-12), otherwise)


def outcomes(history: Floats, months: int) -> Floats:
    """What came, laid out like `Smoothed.forecasts`."""
    later = np.append(history[1:], np.full(months, np.nan))
    return np.lib.stride_tricks.sliding_window_view(later, months)


def _candidates(history: Floats, months: int) -> Floats:
    """Each smoother's forecasts, by trend, season, speed, origin and months ahead."""
    count, age = len(history), ages(len(history))
    seen = ~np.isnan(history) & (age >= 0)
    demand = _without_spikes(np.where(seen, history, 0.0))
    seasons = 1 + SEASON_STRENGTHS[:, None, None] * (_seasonal_indices(demand, seen) - 1)
    exposure = seasons[:, :, np.arange(count) % YEAR] * seen

    weights = fading(1 - SPEEDS, count)
    exposed = np.einsum("vts,kts->kvt", weights, exposure)
    level = ratio(np.einsum("vts,ts->vt", weights, demand), exposed)
    lag = ratio(np.einsum("vts,kts->kvt", weights * age, exposure), exposed)

    slow = fading(TREND_MEMORY, count)
    centred = ratio((slow * exposure * age).sum(axis=2), (slow * exposure).sum(axis=2))[..., None] - age
    slope = ratio((slow * demand * centred).sum(axis=2), (slow * exposure * centred**2).sum(axis=2))

    ahead = np.arange(1, months + 1)
    reach = np.power.outer(TREND_DAMPINGS, ahead).cumsum(axis=1)[:, None, None, None]
    reach = reach + (TREND_DAMPINGS > 0)[:, None, None, None, None] * lag[..., None]
    change = ratio(slope[:, None], level)[..., None] * reach
    # Once it has halved, a decline slows down, and never passes 0.
    growth = np.where(change > -0.5, 1 + change, 0.25 / np.maximum(-change, 0.5))
    origins = np.arange(count)[:, None]
    return level[..., None] * growth * seasons[:, None, origins, (origins + ahead) % YEAR]


def _without_spikes(demand: Floats) -> Floats:
    """A month far above all the others counts as less. The errors still show it in full."""
    if len(demand) < 2:
        return demand
    runner_up = np.partition(demand, -2, axis=1)[:, -2]
    return np.minimum(
        demand, np.where((demand > 0).sum(axis=1) >= SPIKE_NEEDS_ISSUES, SPIKE * runner_up, np.inf)[:, None]
    )


def _seasonal_indices(demand: Floats, seen: np.ndarray) -> Floats:
    """By origin and month of the year: demand over that of the twelve months around it. All 1 in the first year."""
    count = len(demand)
    if count < YEAR:
        return np.ones((count, YEAR))
    position, origins = np.arange(count), np.arange(count)[:, None]
    yearly = ratio(_year_sums(demand), _year_sums(seen))  # by origin and the window's first month
    latest = (origins - YEAR + 1).clip(min=0)
    first = np.minimum((position - YEAR // 2).clip(min=0), latest)
    # Near either end the window is off centre, so it is moved along the trend.
    before, after = (first - YEAR).clip(min=0), np.minimum(first + YEAR, latest)
    slope = (yearly[origins, after] - yearly[origins, before]) / (after - before).clip(min=YEAR // 2)
    around = yearly[origins, first]
    around = np.maximum(around + slope * (position - first - (YEAR - 1) / 2), around / 2)

    weights, calendar = fading(SEASON_MEMORY, count) * seen, np.eye(YEAR)[position % YEAR]
    indices = ratio((weights * demand) @ calendar, (weights * around) @ calendar, 1.0)
    return np.where(origins >= YEAR - 1, ratio(indices, indices.mean(axis=1, keepdims=True), 1.0), 1.0)


def _year_sums(values: np.ndarray) -> Floats:
    running = np.pad(values.cumsum(axis=1, dtype=float), ((0, 0), (1, 0)))
    return running[:, YEAR:] - running[:, :-YEAR]


def _weights(history: Floats, candidates: Floats) -> Floats:
    """Laid out like the candidates. A forecast is judged only once its month has come."""
    count, months = candidates.shape[-2:]
    came = outcomes(history, months)
    scored = ~np.isnan(came)
    recent = fading(SCALE_MEMORY, count) * ~np.isnan(history)
    scale = ratio(recent @ np.nan_to_num(history), recent.sum(axis=1))[:, None]
    came = np.nan_to_num(came)
    misses = ratio(candidates - came, scale + came / 2) ** 2 * scored

    origins, ahead = np.arange(count)[:, None], np.arange(months)
    judged_at, memory = origins - ahead - 1, fading(LOSS_MEMORY, count)
    memory[YEAR + 3 :, : YEAR - 1] *= FIRST_YEAR

    def known(values: Floats) -> Floats:
        summed = (memory @ values)[..., judged_at.clip(min=0), ahead] * (judged_at >= 0)
        return (1 - OWN_HORIZON) * summed[..., :1] + OWN_HORIZON * summed

    loss, evidence = known(misses) + 1e-9, known(scored.astype(float))
    season_prior = SEASON_PRIOR[:, None] * np.where(SEASON_STRENGTHS[:, None] > 0, (origins.T + 1) / (3 * YEAR), 1)
    # Where most months are idle, a few issues can look like anything.
    busy = np.cumsum(history > 0) / np.cumsum(~np.isnan(history))
    trend_prior = TREND_PRIOR[:, None] * busy ** (IDLE_CAUTION * (TREND_DAMPINGS[:, None] > 0))
    season_prior = season_prior * busy ** (IDLE_CAUTION / 2 * (SEASON_STRENGTHS[:, None] > 0))
    speed_prior = SPEED_PRIOR[:, None] * busy ** (IDLE_CAUTION * SPEEDS[:, None] ** 0.5 * 2)
    prior = np.einsum("dt,kt,vt->dkvt", trend_prior, season_prior, speed_prior)
    # The likelihood of normal errors, each smoother's at its own variance.
    weights = prior[..., None] * (loss.min(axis=(0, 1, 2)) / loss) ** (evidence * busy[:, None] ** 0.5 / 2)
    return weights / weights.sum(axis=(0, 1, 2))

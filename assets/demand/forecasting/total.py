"""The forecast of a material's total over the network."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from assets.demand.forecasting.errors import NO_ERRORS, Errors, measure, prior_errors
from assets.demand.forecasting.smoothing import YEAR, Smoothed, smooth
from solver.problem import Floats

LONGEST_HISTORY = 8 * YEAR
STEADY_NEEDS_MONTHS = 3
# Demand has stopped after a year and so many of its mean idle spells, or after so many of its longest gap.
MEAN_GAPS, LONGEST_GAPS = 2.0, 1.5
LONG_IDLE_MONTHS = 18  # from here on, any spell longer than all of its gaps is the end
FAR_OFF_SPANS, FAR_OFF_SHARE, FAR_OFF_NEEDS_ISSUES = (3, 6), 0.5, 6


@dataclass(frozen=True)
class Forecast:
    mean: Floats  # by month after the history
    errors: Errors
    method: str
    error: float | None = None  # the last year's one-month errors, as a share of its demand
    far_off: bool = False
    dormant: bool = False  # more likely to have stopped than not


def forecast(history: Floats, months: int) -> Forecast:
    """`history` is NaN in a month that the extract lacks. Months before the first issue are passed over."""
    return _forecast(np.asarray(history, float).tobytes(), months)


@lru_cache(maxsize=2048)  # several tables are made from one forecast
def _forecast(packed: bytes, months: int) -> Forecast:
    whole = np.frombuffer(packed)
    history = whole[-LONGEST_HISTORY:]
    history = history[np.cumsum(history > 0) > 0]
    seen = history[~np.isnan(history)]
    if not (alive := _chance_alive(seen)):
        used = bool((whole > 0).any())
        return Forecast(np.zeros(months), prior_errors(), "stopped" if used else "no history", dormant=used)
    if len(seen) >= STEADY_NEEDS_MONTHS and np.ptp(seen) <= 1e-9 * seen[0]:
        return Forecast(np.full(months, seen[-1]), NO_ERRORS, "steady", 0.0)

    scale = seen.mean()
    history = history / scale
    smoothed = smooth(history, max(months, YEAR))
    return Forecast(
        smoothed.forecasts[-1, :months] * scale * alive,
        measure(history, smoothed),
        _method(seen, smoothed),
        _recent_error(history, smoothed),
        any(_was_far_off(history, smoothed, span) for span in FAR_OFF_SPANS),
        alive < 0.5,
    )


def _chance_alive(seen: Floats) -> float:
    """Falls from 1 to 0 as the time since the last issue outgrows the material's own gaps."""
    issues = np.flatnonzero(seen)
    if not issues.size:
        return 0.0
    gaps = np.diff(issues)[-YEAR:] if len(issues) > 1 else np.array([YEAR // 2])
    idle, limit = len(seen) - 1 - issues[-1], max(YEAR + MEAN_GAPS * (gaps.mean() - 1), LONGEST_GAPS * gaps.max())
    if idle >= max(LONG_IDLE_MONTHS, gaps.max()):
        return 0.0
    return float(np.clip((limit - idle) / (limit - gaps.max()), 0, 1))


def _method(seen: Floats, smoothed: Smoothed) -> str:
    kinds = {"trend": smoothed.trend[-1] > 0.5, "season": smoothed.season[-1] > 0.4}
    plain = "intermittent" if (seen[-2 * YEAR :] == 0).mean() >= 0.25 else "level"
    return " and ".join(name for name, found in kinds.items() if found) or plain


def _recent_error(history: Floats, smoothed: Smoothed) -> float | None:
    came, expected = history[1:][-YEAR:], smoothed.forecasts[:-1, 0][-YEAR:]
    return round(float(np.nansum(np.abs(came - expected)) / np.nansum(came)), 6) if np.nansum(came) > 0 else None


def _was_far_off(history: Floats, smoothed: Smoothed, span: int) -> bool:
    """Whether the last months' total missed its forecast by over half, and lay outside nearly all of its courses."""
    before, last = history[:-span], history[-span:]
    if (before > 0).sum() < FAR_OFF_NEEDS_ISSUES:
        return False
    expected, came = smoothed.forecasts[-span - 1, :span] * ~np.isnan(last), np.nansum(last)
    if abs(came - expected.sum()) <= FAR_OFF_SHARE * max(expected.sum(), span * np.nanmean(before[-YEAR:])):
        return False
    errors = measure(before, smoothed)
    low, high = np.quantile(errors.courses(span, np.random.default_rng(0)) @ expected, [0.005, 0.995])
    return not low <= came <= high

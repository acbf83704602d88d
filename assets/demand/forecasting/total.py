"""The forecast of a material's total over the network."""

from dataclasses import dataclass

import numpy as np

from solver.problem import Floats

PATHS = 400


@dataclass(frozen=True)
class Forecast:
    mean: Floats  # by month after the history
    method: str
    error: float | None  # recent one-month errors, as a share of demand
    far_off: bool
    spread: float


def forecast(history: Floats, months: int) -> Forecast:
    """`history` runs from the first issue, and is NaN in a month that the extract lacks."""
    seen = history[~np.isnan(history)]
    if not seen.size:
        return Forecast(np.zeros(months), "none", None, False, 0.3)
    level, errors = seen[0], []
    for n, value in enumerate(seen[1:], 2):
        errors.append(value - level)
        level += max(0.3, 1 / n) * errors[-1]
    error = float(np.abs(errors[-12:]).mean() / seen[-12:].mean()) if errors and seen[-12:].any() else None
    return Forecast(np.full(months, level), "smoothing", error, (error or 0) > 1, 0.3 if error is None else error)


def courses(found: Forecast, random: np.random.Generator) -> Floats:
    """Equally likely courses, by path and month, as multiples of the mean."""
    shocks = random.standard_normal((PATHS, len(found.mean)))
    ratios = np.exp(min(1.25 * found.spread, 1.2) * (0.7 * shocks + 0.3 * shocks.cumsum(axis=1)))
    return ratios / ratios.mean(axis=0)

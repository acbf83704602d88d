"""How a material's demand is split among the sites."""

import numpy as np

from assets.demand.forecasting.smoothing import fading, ratio
from solver.problem import Floats

MEMORIES = np.array([0.97, 0.92, 0.85, 0.7, 0.5])  # what a month weighs against the one after it
JUDGED_MONTHS, NOISE_MONTHS = 18, 36
DUST = 0.01  # the smallest sites are left out while together they have less than this share
REGULAR_MONTHS = 6  # but a site with an issue in over half of these last months stays, however small


def site_shares(history: Floats) -> Floats:
    """From demand by site and month, with the memory that has lately foretold the split best. All 0 without demand."""
    if not history.any():
        return np.zeros(len(history))
    recent = history @ fading(MEMORIES, history.shape[1])[:, -JUDGED_MONTHS - 1 :].transpose(0, 2, 1)
    recent = recent / history.max()
    splits = recent / recent.sum(axis=1, keepdims=True).clip(min=1e-300)  # by memory, site and origin
    came = history[:, history.shape[1] - splits.shape[2] + 1 :]
    misses = (splits[..., :-1] - ratio(came, came.sum(axis=0))) ** 2 @ came.sum(axis=0)
    shares = splits[np.argmin((misses.sum(axis=1) / history.sum()).round(12)), :, -1]

    ascending = np.sort(shares)
    is_regular = (history[:, -REGULAR_MONTHS:] > 0).mean(axis=1) > 0.5
    kept = shares * (is_regular | (shares >= ascending[np.searchsorted(ascending.cumsum(), DUST)]))
    return kept / kept.sum()


def relative_noise(history: Floats) -> float:
    """A month's variance as a share of the squared mean, from the changes between the last months."""
    recent = history[np.cumsum(history) > 0][-NOISE_MONTHS:]
    if len(recent) < 2 or not recent.any():
        return 0.0
    return float((np.diff(recent / recent.mean()) ** 2).mean() / 2)

"""How a material's demand is split among the sites."""

import numpy as np

from solver.problem import Floats

DECAY = 0.85
DUST = 0.005  # the smallest sites are left out while together they have less than this share


def site_shares(history: Floats) -> Floats:
    """From demand by site and month. All 0 where there was none."""
    recent = history @ DECAY ** np.arange(history.shape[1])[::-1]
    if not recent.any():
        return recent
    ascending = np.sort(recent)
    least = ascending[np.searchsorted(ascending.cumsum(), DUST * recent.sum())]
    kept = np.where(recent >= least, recent, 0)
    return kept / kept.sum()

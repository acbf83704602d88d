"""What to have beyond the expected quantity of projects that may not go ahead."""

import numpy as np

from solver.levels.pools import Pools
from solver.problem import Floats


def allowance(draws: Floats, pools: Pools, pool: int, lead: float, use: float, holding: float) -> Floats:
    """By month of the order, from equally likely `draws` [path, month]. Below 0 where they are not worth waiting for.

    It is the newsvendor's stock, in whole units. A unit that was bought for nothing lies until the monthly `use` has
    taken it, which costs its holding for that long, and at most its price.
    """
    months = np.arange(draws.shape[1])
    ahead = months[:, np.newaxis] - months
    wanted = np.sort(draws @ ((ahead >= 0) & (ahead < lead + 1)), axis=0)
    fewer = np.arange(1, len(wanted))[:, np.newaxis]  # the paths on which a further unit is left over
    gain = pools.saved[pool] * (len(wanted) - fewer) / fewer
    may_lie = np.where(gain > pools.price[pool], np.inf, gain * use / max(holding, 1e-9))
    grain = min(pools.pack[pool], 1.0)
    units = np.minimum(np.round(wanted[1:] / grain), np.floor(may_lie / grain)).max(axis=0, initial=0.0)
    return units * grain - wanted.mean(axis=0)

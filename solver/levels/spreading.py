"""From pools to places: where each pool's stock should lie."""

import numpy as np

from solver.levels.pools import NONE, Pools, sums
from solver.problem import Flags, Floats


def spread(pools: Pools, amount: Floats, floors: Floats, whole: Flags) -> Floats:
    """Each place's part of the pools' `amount`. It has its floor, and the rest goes by the demand that it serves."""
    pool, place, share = pools.shares.row, pools.shares.col, pools.shares.data
    home = pools.of_place
    rest = np.maximum(amount - sums(home[home != NONE], floors[home != NONE], len(pools)), 0.0)
    lacking = np.maximum(share * amount[pool] - floors[place] * (home[place] == pool), 0.0)
    part = rest[pool] * lacking / sums(pool, lacking, len(pools)).clip(min=1e-300)[pool]
    # Whole units go by the largest remainder.
    down = np.floor(part + 1e-9)
    order = np.lexsort((down - part, pool))
    turn = np.empty(len(pool))
    turn[order] = np.arange(len(pool)) - np.searchsorted(pool[order], pool[order])
    spare = rest - sums(pool, down, len(pools))
    rounded = down + (spare[pool] - turn).clip(0, 1)
    return floors + sums(place, np.where(whole[pool], rounded, part), len(floors))

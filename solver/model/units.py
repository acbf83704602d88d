"""The units in which a problem is handed to a solver."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solver.problem import Floats, Problem

# Solvers' tolerances are absolute, so a typical need and a typical unit cost are brought to about this size.
TYPICAL = 32.0
# Costs this many times apart are not of one kind: the larger stands for "never".
_CHASM = 2.0**17
# A need far above the typical one is still kept below this.
_LARGEST = 2.0**20


def quantity_unit(problem: Problem, need: Floats) -> float:
    for values in (need, problem.warehouses.opening_stock, problem.warehouses.arriving, problem.demand.swing):
        if (values > 0).any():
            return power_of_two(max(np.median(values[values > 0]) / TYPICAL, values.max() / _LARGEST))
    return 1.0


def price_unit(problem: Problem, lane_cost: Mapping[Any, Floats]) -> float:
    """Sized by the cheapest way to bring a unit to each site in need. A prohibitive price must not set the scale."""
    suppliers, warehouses, demand = problem.suppliers, problem.warehouses, problem.demand
    in_need = (demand.scenarios.max(axis=0, initial=0) > 0) | (demand.greatest > 0) | (demand.mean > 0)
    freight = np.concatenate([lane_cost["supplier_delivery"], lane_cost["warehouse_delivery"]])
    landed = np.concatenate([suppliers.unit_cost, warehouses.unit_cost])[:, np.newaxis] + freight
    cheapest = landed.min(axis=0, initial=np.inf)
    if problem.allows_shortage:
        cheapest = np.minimum(cheapest, problem.shortage_cost)
    kinds = (cheapest[in_need], landed[:, in_need], freight[:, in_need], warehouses.holding_cost)
    typical = [price for values in kinds if (price := _ordinary(values))]
    # Where even the cheapest way is prohibitive, freight and holding still decide the plan.
    return next((power_of_two(price / TYPICAL) for price in typical if price < _CHASM * min(typical)), 1.0)


def _ordinary(prices: Floats) -> float:
    """The median of the prices above zero, without those beyond a chasm. Zero if there are none."""
    levels = np.sort(prices[np.isfinite(prices) & (prices > 0)])
    # The lowest hundredth may be dust, such as the freight to a site next door.
    levels = levels[len(levels) // 100 :]
    chasms = np.flatnonzero(levels[1:] > _CHASM * levels[:-1])
    below = levels[: chasms[0] + 1] if len(chasms) else levels
    return float(below[(len(below) - 1) // 2]) if len(below) else 0.0


def power_of_two(value: float) -> float:
    """Dividing by one rounds nothing."""
    return float(2.0 ** np.round(np.log2(value)))

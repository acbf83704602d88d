"""The units in which a problem is handed to a solver."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solver.problem import Floats, Problem

# Solvers' tolerances are absolute, so a typical need and a typical unit cost are brought to about this size.
_TYPICAL = 32.0
# A need far above the typical one is still kept below this.
_LARGEST = 2.0**20


def quantity_unit(problem: Problem, need: Floats) -> float:
    for values in (need, problem.warehouses.opening_stock, problem.warehouses.arriving, problem.demand.swing):
        if (values > 0).any():
            return _power_of_two(max(np.median(values[values > 0]) / _TYPICAL, values.max() / _LARGEST))
    return 1.0


def price_unit(problem: Problem, lane_cost: Mapping[Any, Floats]) -> float:
    """Sized by the cheapest way to bring a unit to each site: a prohibitive price elsewhere must not set the scale."""
    landed = np.concatenate(
        [
            problem.suppliers.unit_cost[:, np.newaxis] + lane_cost["supplier_delivery"],
            problem.warehouses.unit_cost[:, np.newaxis] + lane_cost["warehouse_delivery"],
        ]
    )
    cheapest = landed.min(axis=0, initial=np.inf)
    if problem.allows_shortage:
        cheapest = np.minimum(cheapest, problem.shortage_cost)
    for values in (cheapest, landed, problem.warehouses.holding_cost):
        if (priced := values[np.isfinite(values) & (values > 0)]).size:
            return _power_of_two(np.median(priced) / _TYPICAL)
    return 1.0


def _power_of_two(value: float) -> float:
    """Dividing by one rounds nothing."""
    return float(2.0 ** np.round(np.log2(value)))

"""Plans to fall back on when time is short. With the purchases fixed the scenarios separate, and solve quickly."""

import numpy as np

from solver.backends.interface import LinearSolution
from solver.methods.pricing import PricedModel
from solver.methods.program import TOLERANCE
from solver.problem import Floats


def cautious_plan(model: PricedModel) -> LinearSolution | None:
    """No new contract, and only what every scenario needs, bought where it is cheapest."""
    instance = model.instance
    bought = np.zeros_like(instance.warehouses.unit_cost)
    landed = instance.warehouses.unit_cost[:, np.newaxis] + instance.lane_cost["warehouse_delivery"]
    if len(landed):
        certain = np.where(np.isfinite(landed.min(axis=0)), instance.need.min(axis=0), 0.0)
        np.add.at(bought, (landed.argmin(axis=0), np.array(instance.months)), certain)
    values = model.program.lower.copy()
    bought = np.clip(bought, values[model.first["bought"]], model.program.upper[model.first["bought"]])
    values[model.first["signed"][values[model.first["stocked"]].any(axis=1)]] = 1
    values[model.first["bought"]] = bought
    values[model.first["opened"][bought.any(axis=1)]] = 1
    return completed(model, values)


def plan_on_purchases_of(model: PricedModel, relaxed: Floats) -> LinearSolution | None:
    """Sign, open and buy all that a relaxation does. Suppliers deliver in months when the warehouses run out."""
    instance, values = model.instance, relaxed.copy()
    for name in ("signed", "opened"):
        values[model.first[name]] = relaxed[model.first[name]] > TOLERANCE
    values[model.first["bought"]] = bought = np.maximum(relaxed[model.first["bought"]], 0.0)
    surplus = (bought + instance.warehouses.arriving).sum(axis=0) - instance.need.sum(axis=1)
    held = np.full(len(surplus), instance.warehouses.opening_stock.sum())
    for t, switches in enumerate(model.suppliers_deliver.T):
        held = np.maximum(held + surplus[:, t], 0.0)
        values[switches[switches >= 0]] = (held <= TOLERANCE)[switches >= 0]
    return completed(model, values)


def completed(model: PricedModel, values: Floats) -> LinearSolution | None:
    """The best plan with these binaries and purchases, on the lanes that are loaded. The warm LP is left as it is."""
    program = model.program.copy()
    fixed = np.union1d(np.flatnonzero(program.integer), model.first["bought"])
    program.set_bounds(fixed, values[fixed], values[fixed])
    return program.solve()

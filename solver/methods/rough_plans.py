"""Plans from one LP each, for when time is short."""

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


def rounded_plan(model: PricedModel, relaxed: Floats) -> LinearSolution | None:
    """Sign what a relaxation mostly does, and open all that it uses. Suppliers deliver when its warehouses run out."""
    instance, program, values = model.instance, model.program.copy(), relaxed.copy()
    is_firm = program.lower[model.first["stocked"]].any(axis=1)
    values[model.first["signed"]] = (relaxed[model.first["signed"]] > 0.5) | is_firm
    # A big-M lets a warehouse that is much used look hardly open.
    values[model.first["opened"]] = relaxed[model.first["opened"]] > TOLERANCE
    bought = relaxed[model.first["bought"]]
    surplus = (bought + instance.warehouses.arriving).sum(axis=0) - instance.need.sum(axis=1)
    held = np.full(len(surplus), instance.warehouses.opening_stock.sum())
    for t, switches in enumerate(model.suppliers_deliver.T):
        held = np.maximum(held + surplus[:, t], 0.0)
        values[switches[switches >= 0]] = (held <= TOLERANCE)[switches >= 0]
    binaries = np.flatnonzero(program.integer)
    program.set_bounds(binaries, values[binaries], values[binaries])
    return program.solve("interior")


def completed(model: PricedModel, values: Floats) -> LinearSolution | None:
    """The best plan with these binaries and purchases, on the lanes that are loaded. The warm LP is left as it is."""
    program = model.program.copy()
    fixed = np.union1d(np.flatnonzero(program.integer), model.first["bought"])
    program.set_bounds(fixed, values[fixed], values[fixed])
    return program.solve()

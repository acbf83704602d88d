"""The direct method: every scenario in one model."""

import numpy as np

from solver.backends.engine import Engine
from solver.backends.interface import LinearSolution
from solver.instance import Instance
from solver.outcome import Outcome, quantities
from solver.pricing import PricedModel
from solver.search import Search
from solver.tidying import tidiest

# With less time than this for each column, the first relaxation might use it all, so a rough plan is made before it.
_AMPLE_SECONDS = 2e-3


def solve_direct(instance: Instance, engine: Engine) -> Outcome:
    model = PricedModel(instance, engine)
    search = Search(model)
    search.bound = _floor(instance)
    hurried = engine.settings.time_limit < _AMPLE_SECONDS * len(model.program.cost)
    if hurried and len(instance.need) > 1 and instance.committed is None:
        search.best = _cautious_plan(model)
    search.run(engine.settings.gap)
    bound = search.bound * instance.money_unit
    if search.best is None:
        return Outcome(bound)
    return Outcome(bound, *quantities(instance, [(model, tidiest(model, search.best))]))


def _floor(instance: Instance) -> float:
    """A bound that needs no solver: each unit of need is bought and delivered at the lowest prices, or goes short."""
    suppliers, warehouses, cost = instance.suppliers, instance.warehouses, instance.lane_cost
    prices = np.concatenate([suppliers.unit_cost, warehouses.unit_cost])
    if not prices.size:
        return 0.0
    each = prices.min() + np.concatenate([cost["supplier_delivery"], cost["warehouse_delivery"]]).min(axis=0)
    if instance.shortage_cost is not None:
        each = np.minimum(each, instance.shortage_cost)
    given = suppliers.opening_stock.sum() + warehouses.opening_stock.sum() + warehouses.arriving.sum()
    expected_need = np.tensordot(instance.probability, instance.need, axes=1)
    return max(float((np.where(np.isfinite(each), each, 0.0) * expected_need).sum() - prices.min() * given), 0.0)


def _cautious_plan(model: PricedModel) -> LinearSolution | None:
    """No new contract, and only what every scenario needs, bought where it is cheapest. The scenarios then separate."""
    instance, program = model.instance, model.program
    bought = np.zeros_like(instance.warehouses.unit_cost)
    landed = instance.warehouses.unit_cost[:, np.newaxis] + instance.lane_cost["warehouse_delivery"]
    if len(landed):
        certain = np.where(np.isfinite(landed.min(axis=0)), instance.need.min(axis=0), 0.0)
        np.add.at(bought, (landed.argmin(axis=0), np.array(instance.months)), certain)
    values = program.lower.copy()
    values[model.first["bought"]] = bought
    values[model.first["opened"][bought.any(axis=1)]] = 1
    fixed = np.union1d(np.flatnonzero(program.integer), model.first["bought"])
    afterwards, model.next_algorithm = model.next_algorithm, "dual"
    with program.bounded(fixed, values[fixed], values[fixed]):
        solution = model.solve(cutoff=-np.inf)  # any plan will do, so nothing is priced
    model.next_algorithm = afterwards
    return solution

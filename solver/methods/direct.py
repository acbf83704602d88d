"""The direct method: every scenario in one model."""

from contextlib import suppress

import numpy as np

from solver.backends.engine import Engine
from solver.backends.interface import OutOfTime, SolverError
from solver.methods.outcome import Finding, quantities
from solver.methods.pricing import PricedModel, nearest_lanes
from solver.methods.rough_plans import cautious_plan, rounded_plan
from solver.methods.search import Search
from solver.methods.starting import plan_like, with_lanes_of
from solver.methods.tidying import tidiest
from solver.model.instance import Instance
from solver.plan import Start

# With less time than this for each column, the search might use it all before its first plan.
_AMPLE_SECONDS = 2e-3
_FIRST_SLACK = 0.01  # how far the first bound may lie under the relaxation's optimum


def solve_direct(instance: Instance, engine: Engine, start: Start | None = None) -> Finding:
    model = PricedModel(instance, engine, with_lanes_of(start, instance, nearest_lanes(instance)))
    can_hurry = len(instance.need) > 1 and instance.committed is None
    hurried = can_hurry and engine.settings.time_limit < _AMPLE_SECONDS * len(model.program.cost)
    search = Search(model, may_hand_over=True)
    resumed = start is not None and start.lower_bound is not None
    search.bound = max(_floor(instance), ((start and start.lower_bound) or 0.0) / instance.money_unit)
    obstacle = ""
    try:
        with suppress(OutOfTime):
            if start and (resumed or not hurried):
                search.best = plan_like(model, start)
            if hurried and not resumed:
                _first_plan_and_bound(model, search)
        search.run(engine.settings.gap)
    except SolverError as error:
        if search.best is None:
            raise
        obstacle = str(error).rstrip(".")
    bound = search.bound * instance.money_unit
    if search.best is None:
        return Finding(bound)
    found = quantities(instance, [(model, tidiest(model, search.best))])
    return Finding(bound, *found, stopped_by="solver" if obstacle else None, obstacle=obstacle)


def _first_plan_and_bound(model: PricedModel, search: Search) -> None:
    """The relaxation, and its rounding. They may overrun the limit, since they are the least that is of use."""
    engine = model.program.engine
    if engine.is_in_overtime:  # Not even they may fit in what is left.
        search.best = cautious_plan(model)
    with engine.running_on_while(lambda: search.best is None):
        if relaxed := model.solve(_FIRST_SLACK, tighten=False):
            search.bound = max(search.bound, relaxed.bound)
            plans = filter(None, [search.best, rounded_plan(model, relaxed.values)])
            search.best = min(plans, key=lambda plan: plan.objective, default=None)


def _floor(instance: Instance) -> float:
    """A bound that needs no solver: each unit of need is bought and delivered at the lowest prices, or goes short."""
    suppliers, warehouses, cost = instance.suppliers, instance.warehouses, instance.lane_cost
    prices = np.concatenate([suppliers.unit_cost, warehouses.unit_cost])
    if not prices.size:
        return 0.0
    each = prices.min() + np.concatenate([cost["supplier_delivery"], cost["warehouse_delivery"]]).min(axis=0)
    if instance.shortage_cost is not None:
        each = np.minimum(each, instance.shortage_cost)
    given = instance.given_to_suppliers.sum() + warehouses.opening_stock.sum() + warehouses.arriving.sum()
    expected_need = np.tensordot(instance.probability, instance.need, axes=1)
    return max(float((np.where(np.isfinite(each), each, 0.0) * expected_need).sum() - prices.min() * given), 0.0)

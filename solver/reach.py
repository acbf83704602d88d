"""DM and RM2 must meet all need. Where lead times forbid that, they meet all that can be reached."""

import numpy as np
from attrs import evolve

import solver
from solver.explain import least_shortage, short_by
from solver.model.instance import Instance
from solver.model.need import pooled_reserve
from solver.plan import Flows
from solver.problem import Floats, Problem
from solver.settings import SolverSettings

_SAME = 1e-9  # of the whole need


def within_reach(instance: Instance, settings: SolverSettings) -> Instance | None:
    """An infeasible instance, less what no order can bring in time. None if lead times are not the only cause."""
    problem = instance.problem
    if problem.traits.allows_shortage or problem.committed is not None or not problem.has_lead_times:
        return None
    if solver.solve(problem.without_lead_times(), settings.model_copy(update={"gap": 0.5})).flows is None:
        return None
    short = least_shortage(problem, settings) / instance.quantity_unit
    if not np.isfinite(short):
        return None
    eased = evolve(
        instance,
        shortage_cost=problem.shortage_cost * instance.quantity_unit / instance.money_unit,
        most_shortage=short,
        reserve=np.minimum(instance.reserve, _most_stock(instance)),
    )
    if problem.has_firm_orders:
        free = problem.without_firm_orders()
        dust = _SAME * instance.need.sum()
        holds_more = np.minimum(instance.reserve, _most_stock(Instance.of(free))) > eased.reserve + dust
        if holds_more.any() or least_shortage(free, settings) / instance.quantity_unit < short - dust:
            return None
    return eased


def out_of_reach(problem: Problem, flows: Flows) -> str:
    """What a plan goes without for its lead times, in words. Empty if nothing."""
    if problem.traits.allows_shortage or not problem.has_lead_times:
        return ""
    lacks = [short] if (short := short_by(problem, flows.shortage[0])) else []
    held = flows.supplier_stock[0].sum(axis=0) + flows.warehouse_stock[0].sum(axis=0)
    if len(months := np.flatnonzero(held < pooled_reserve(problem) * (1 - 1e-6))):
        lacks.append(f"the reserve is not whole at the end of {problem.months[months[-1]]:%Y-%m}")
    if not lacks:
        return ""
    return (
        f"With these lead times no order can come in time: {', and '.join(lacks)}. "
        "The plan meets all that can be reached. If more is on its way, list it in orders."
    )


def _most_stock(instance: Instance) -> Floats:
    """At the end of each [month], with every need met that can be. Under pooling, all places reach all sites."""
    suppliers, warehouses, ordering = instance.suppliers, instance.warehouses, instance.ordering
    capacity = np.concatenate([suppliers.capacity, np.full(len(warehouses.names), np.inf)])
    ordered = np.where(ordering.free.cumsum(axis=1), capacity[:, np.newaxis], ordering.firm.cumsum(axis=1))
    given = sum(part.opening_stock.sum() + part.arriving.sum(axis=0).cumsum() for part in (suppliers, warehouses))
    balance = given + ordered.sum(axis=0) - instance.need[0].sum(axis=0).cumsum()
    gone_without = np.maximum.accumulate(np.maximum(-balance, 0.0))
    return np.asarray(balance + gone_without)

"""The costs, the bound and the fill rate that a plan states, against those that its quantities give."""

from collections.abc import Iterator

import numpy as np

from solver.model.contracting import headroom
from solver.plan import CARRYING, SHORTFALL, STOCK_LEFT, Plan
from solver.problem import Flags, Floats
from solver.verify.audit import Audit

COST_TOLERANCE = 1e-6


def figures(audit: Audit, plan: Plan) -> Iterator[str]:
    """The costs, the bound and the fill rate that the plan states. Each test is written so that NaN fails it."""
    lacking = list(audit.lived.lacking()) if audit.lived else []
    costs = _costs(audit, sum(float((units * price).sum()) for _, units, price in lacking))
    total = sum(costs.values())
    allowed = COST_TOLERANCE * (total - 2 * costs.get(STOCK_LEFT, 0.0)) + 1e-9
    if unknown := sorted(set(plan.costs) - set(costs)):
        yield f"The plan states costs that do not exist: {', '.join(unknown)}."
    for component in costs:
        stated = plan.costs.get(component, 0.0)
        if not abs(stated - costs[component]) <= allowed:
            yield f"The {component} cost is given as {stated:.10g}; the quantities make it {costs[component]:.10g}."
    if plan.lower_bound is None or not plan.lower_bound <= total + allowed:
        yield f"The lower bound is given as {plan.lower_bound}; it must be a number up to the cost, {total:.10g}."
    elif plan.status == "optimal":
        yield from _levels_not_kept(audit, lacking, total - plan.lower_bound + allowed)
    needed = float(audit.need.sum())
    fill_rate = float(audit.delivered().sum()) / needed if needed else 1.0
    if plan.fill_rate is None or not abs(plan.fill_rate - fill_rate) <= 1e-6:
        yield f"The fill rate is given as {plan.fill_rate}; the quantities make it {fill_rate:.8g}."


def tail_mean(costs: Floats, level: float) -> float:
    """CVaR: the mean of the dearest 1 − level of equally likely costs."""
    tail = (1 - level) * len(costs)
    return float(np.sort(costs)[::-1] @ np.clip(tail - np.arange(len(costs)), 0, 1) / tail)


def _costs(audit: Audit, lacking_charge: float) -> dict[str, float]:
    problem, first, flows = audit.problem, audit.first, audit.flows
    suppliers, warehouses, lanes = problem.suppliers, problem.warehouses, problem.lanes

    def freight(moved: Floats, cost: Floats) -> Floats:
        return np.einsum("sodt,od->s", moved, np.where(np.isinf(cost), 0.0, cost))

    def storage(stock: Floats, cost: Floats | None) -> Floats:
        return np.zeros(len(stock)) if cost is None else np.einsum("sjt,jt->s", stock, cost)

    in_transit = problem.settings.transfer_lead_time * storage(flows.transfers.sum(axis=2), warehouses.holding_cost)
    excess = np.maximum(flows.warehouse_stock - warehouses.capacity[:, np.newaxis], 0.0)
    by_scenario = {
        "supplier_delivery": freight(flows.supplier_deliveries, lanes.supplier_to_site),
        "warehouse_delivery": freight(flows.warehouse_deliveries, lanes.warehouse_to_site),
        "transfer": freight(flows.transfers, lanes.between_warehouses) + in_transit,
        "holding": storage(flows.warehouse_stock, warehouses.holding_cost)
        + storage(flows.supplier_stock, suppliers.holding_cost),
        "overflow": storage(excess, problem.overflow_cost),
        "shortage": problem.shortage_cost * flows.shortage.sum(axis=(1, 2)),
    }
    recourse = np.sum(list(by_scenario.values()), axis=0)
    new = ~suppliers.signed
    due = np.where(new, suppliers.min_take * suppliers.share_seen * first.contract_quantity, suppliers.must_take)
    lived, count = audit.lived, len(suppliers.names)
    paid = problem.stacked("unit_cost") * (lived.orders if lived else np.vstack([first.stocked, first.bought]))
    found = {
        SHORTFALL: float(problem.shortfall_cost @ np.maximum(due - first.stocked.sum(axis=1), 0.0)),
        "contract": float(suppliers.fixed_cost @ (first.signed & new)),
        "reservation": float(suppliers.reservation_cost @ (first.contract_quantity * new)),
        "opening": float(warehouses.open_cost @ first.opened),
        "supplier_purchase": float(paid[:count].sum()),
        "warehouse_purchase": float(paid[count:].sum()),
        **{component: float(costs.sum()) / len(costs) for component, costs in by_scenario.items()},
    }
    if not lived:
        above_mean = tail_mean(recourse, problem.settings.risk_level) - float(recourse.mean())
        return found | {"risk": problem.settings.risk_weight * above_mean}
    if problem.committed is None and suppliers.reservation_cost.any():
        wanted = headroom(problem) * first.stocked.sum(axis=1)
        lacking_charge += suppliers.reservation_cost @ np.maximum(wanted - first.contract_quantity, 0.0)
    tied_up = flows.warehouse_stock + problem.settings.transfer_lead_time * flows.transfers.sum(axis=2)
    carrying = storage(np.concatenate([flows.supplier_stock, tied_up], axis=1), problem.carrying_cost)
    left = problem.leftover_worth * lived.left_over()
    return found | {"risk": float(lacking_charge), CARRYING: float(carrying[0]), STOCK_LEFT: -left}


def _levels_not_kept(audit: Audit, lacking: list[tuple[Flags, Floats, Floats]], unproven: float) -> Iterator[str]:
    """A level may lack only if filling it would cost more than its charge. Here one more order would not."""
    problem, lived = audit.problem, audit.lived
    barred = problem.settings.stock_first and audit.flows.supplier_deliveries.any()
    if not lived or barred or problem.committed is not None:
        return
    own, count = problem.warehouses, len(problem.suppliers.names)
    for places, units, price in lacking:
        for j in np.flatnonzero(places[count:] & audit.first.opened & np.isinf(own.capacity)) if units.any() else ():
            come = lived.lands[count + j, lived.free[count + j]].min(initial=units.size)
            within_reach = units * (np.arange(units.size).reshape(units.shape) > come)
            order = lived.least[count + j] * np.ceil(within_reach.max() / lived.least[count + j])
            each = own.unit_cost[j].max() + own.holding_cost[j].sum() + problem.carrying_cost[count + j].sum()
            if (within_reach * price).sum() > order * each + unproven:
                month = problem.months[int(within_reach.max(axis=1).argmax())]
                yield (
                    f"A level or a floor is not kept: {within_reach.max():.6g} is lacking in {month:%Y-%m}, "
                    f"which warehouse {own.names[j]} could have ordered."
                )
                return

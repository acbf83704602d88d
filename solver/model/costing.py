"""What a plan's quantities cost, by component, in the problem's own units."""

import numpy as np

from solver.model.contracting import headroom, shortfalls
from solver.model.targets import Targets
from solver.plan import CARRYING, SHORTFALL, STOCK_LEFT, Flows
from solver.problem import FirstStage, Floats, Problem


def costs(problem: Problem, first: FirstStage, flows: Flows, targets: Targets | None = None) -> dict[str, float]:
    """`targets` are those of a model that keeps levels."""
    suppliers, warehouses, lanes = problem.suppliers, problem.warehouses, problem.lanes

    def freight(moved: Floats, cost: Floats) -> Floats:
        return (moved.sum(axis=3) * np.where(np.isfinite(cost), cost, 0.0)).sum(axis=(1, 2))

    def monthly(amounts: Floats, cost: Floats) -> Floats:
        return (amounts * cost).sum(axis=(1, 2))

    stock = np.concatenate([flows.supplier_stock, flows.warehouse_stock], axis=1)
    on_the_road = problem.settings.transfer_lead_time * flows.transfers.sum(axis=2)
    overflow, overflow_cost = flows.warehouse_stock - warehouses.capacity[:, np.newaxis], problem.overflow_cost
    by_scenario = {
        "supplier_delivery": freight(flows.supplier_deliveries, lanes.supplier_to_site),
        "warehouse_delivery": freight(flows.warehouse_deliveries, lanes.warehouse_to_site),
        "transfer": freight(flows.transfers, lanes.between_warehouses) + monthly(on_the_road, warehouses.holding_cost),
        "holding": monthly(stock, problem.stacked("holding_cost")),
        "overflow": monthly(np.maximum(overflow, 0.0), np.zeros(()) if overflow_cost is None else overflow_cost),
        "shortage": problem.shortage_cost * flows.shortage.sum(axis=(1, 2)),
    }
    purchases = (
        np.concatenate([first.stocked, first.bought]) if targets is None else targets.days.ordering.purchases(first)
    )
    paid, split = (problem.stacked("unit_cost") * purchases).sum(axis=1), len(suppliers.names)
    by_component = {
        "contract": suppliers.fixed_cost @ (first.signed & ~suppliers.signed),
        "reservation": suppliers.reservation_cost @ (first.contract_quantity * ~suppliers.signed),
        "opening": warehouses.open_cost @ first.opened,
        "supplier_purchase": paid[:split].sum(),
        "warehouse_purchase": paid[split:].sum(),
        **{component: cost.sum() / len(cost) for component, cost in by_scenario.items()},
    }
    if targets is None:
        by_component["risk"] = _tail_premium(problem, np.sum(list(by_scenario.values()), axis=0))
    else:
        lacking = targets.lacking(purchases, flows)
        carrying = problem.carrying_cost
        by_component |= {
            "risk": lacking @ targets.price + _unsigned_headroom_charge(problem, first),
            CARRYING: (stock[0] * carrying).sum() + (on_the_road[0] * carrying[split:]).sum(),
            STOCK_LEFT: 0.0 - targets.worth * targets.left_over(stock[0]),
        }
    if suppliers.min_take.any() or suppliers.must_take.any():
        short = shortfalls(problem, first.contract_quantity, first.stocked.sum(axis=1))
        by_component[SHORTFALL] = problem.shortfall_cost @ short
    return {component: float(cost) for component, cost in by_component.items()}


def fill_rate(flows: Flows) -> float:
    delivered = flows.supplier_deliveries.sum() + flows.warehouse_deliveries.sum()
    need = delivered + flows.shortage.sum()
    return float(delivered / need) if need else 1.0


def _unsigned_headroom_charge(problem: Problem, first: FirstStage) -> float:
    """The reservation of the headroom that a supplier's capacity does not allow."""
    if problem.committed is not None or not problem.suppliers.reservation_cost.any():
        return 0.0
    unsigned = headroom(problem) * first.stocked.sum(axis=1) - first.contract_quantity
    return float(problem.suppliers.reservation_cost @ np.maximum(unsigned, 0.0))


def _tail_premium(problem: Problem, scenario_costs: Floats) -> float:
    """λ·(CVaR − mean), of equally likely costs."""
    if not problem.settings.risk_weight or not np.ptp(scenario_costs):
        return 0.0
    tail = (1 - problem.settings.risk_level) * len(scenario_costs)
    shares = np.clip(tail - np.arange(len(scenario_costs)), 0.0, 1.0)
    above_mean = float(np.sort(scenario_costs)[::-1] @ shares / tail - scenario_costs.mean())
    return problem.settings.risk_weight * max(above_mean, 0.0)

"""From a method's best solution to the quantities and costs that are published."""

import numpy as np
from attrs import evolve, frozen

from solver.methods.pricing import FIRST_STAGE, PricedModel
from solver.methods.program import read
from solver.model.contracting import headroom, quantities_to_sign, shortfalls
from solver.model.instance import Indices, Instance
from solver.plan import SHORTFALL, Flows, Round, StoppedBy
from solver.problem import FirstStage, Floats, Problem

_DUST = 1e-8  # in the instance's units, where a typical need is some tens


@frozen(eq=False)
class Finding:
    """What a method returns, in the problem's units. With no quantities, a bound of inf means infeasible."""

    lower_bound: float
    first_stage: FirstStage | None = None
    flows: Flows | None = None
    rounds: tuple[Round, ...] = ()
    stopped_by: StoppedBy | None = None  # what kept the gap open, if the method knows
    obstacle: str = ""  # in words, where that is the `solver`


def quantities(instance: Instance, solved: list[tuple[PricedModel, Floats]]) -> tuple[FirstStage, Flows]:
    """Read the values of the whole model, or of every scenario's own model in order, all at one first stage."""

    def clean(values: Floats, columns: Indices) -> Floats:
        amounts = read(values, columns)
        return np.where(amounts > _DUST, amounts * instance.quantity_unit, 0.0)

    parts = [
        [
            clean(values, columns)
            for columns in (
                *(lanes.flow for lanes in model.lanes.values()),
                *(model.supplier_stock, model.warehouse_stock, model.shortage),
            )
        ]
        for model, values in solved
    ]
    flows = Flows(
        instance.scenario_names, *(np.concatenate(arrays)[instance.merged_into] for arrays in zip(*parts, strict=True))
    )
    problem = instance.problem
    if problem.committed is not None:
        return problem.committed, flows
    model, values = solved[0]
    first_stage = FirstStage(**{name: clean(values, model.first[name]) for name in FIRST_STAGE})
    receives = first_stage.bought.any(axis=1) | flows.transfers.any(axis=(0, 1, 3))
    tidy = evolve(
        first_stage,
        signed=problem.suppliers.signed | first_stage.stocked.any(axis=1),
        contract_quantity=quantities_to_sign(problem, first_stage.stocked.sum(axis=1)),
        opened=(problem.warehouses.open_cost == 0) | receives,
    )
    return tidy, flows


def costs(instance: Instance, first_stage: FirstStage, flows: Flows) -> dict[str, float]:
    """By component, in the problem's units."""
    problem = instance.problem
    suppliers, warehouses = problem.suppliers, problem.warehouses
    price_unit = instance.money_unit / instance.quantity_unit
    carried = (flows.supplier_deliveries, flows.warehouse_deliveries, flows.transfers)
    overflow = np.maximum(flows.warehouse_stock - warehouses.capacity[:, np.newaxis], 0.0)
    overflow_cost = 0.0 if problem.overflow_cost is None else problem.overflow_cost
    by_scenario: dict[str, Floats] = {
        **{
            kind: np.tensordot(flow, np.where(np.isfinite(cost), cost * price_unit, 0.0), axes=3)
            for (kind, cost), flow in zip(instance.lane_cost.items(), carried, strict=True)
        },
        "holding": (flows.warehouse_stock * warehouses.holding_cost).sum(axis=(1, 2))
        + (flows.supplier_stock * suppliers.holding_cost).sum(axis=(1, 2)),
        "overflow": (overflow * overflow_cost).sum(axis=(1, 2)),
        "shortage": problem.shortage_cost * flows.shortage.sum(axis=(1, 2)),
    }
    by_component = {
        "contract": suppliers.fixed_cost @ (first_stage.signed & ~suppliers.signed),
        "reservation": suppliers.reservation_cost @ (first_stage.contract_quantity * ~suppliers.signed),
        "opening": warehouses.open_cost @ first_stage.opened,
        "supplier_purchase": (suppliers.unit_cost * first_stage.stocked).sum(),
        "warehouse_purchase": (warehouses.unit_cost * first_stage.bought).sum(),
        **{component: cost.mean() for component, cost in by_scenario.items()},
        "risk": instance.risk_weight * _tail_above_mean(problem, np.sum(list(by_scenario.values()), axis=0)),
    }
    called_off = first_stage.stocked.sum(axis=1)
    if suppliers.min_take.any() or suppliers.must_take.any():
        by_component[SHORTFALL] = problem.shortfall_cost @ shortfalls(
            problem, first_stage.contract_quantity, called_off
        )
    if problem.traits.keeps_levels:
        by_component["risk"] = _risk_of_less_cover(instance, first_stage, flows)
    return {component: float(cost) for component, cost in by_component.items()}


def _risk_of_less_cover(instance: Instance, first_stage: FirstStage, flows: Flows) -> float:
    """The charge for a reserve that is not held, and for headroom that a supplier's capacity does not allow."""
    problem, unit = instance.problem, instance.quantity_unit
    stock = np.vstack([flows.supplier_stock[0], flows.warehouse_stock[0]])
    charge = instance.money_unit * instance.cover.charge(stock / unit, flows.shortage[0].sum(axis=0) / unit)
    if problem.committed is None:
        unsigned = headroom(problem) * first_stage.stocked.sum(axis=1) - first_stage.contract_quantity
        charge += problem.suppliers.reservation_cost @ np.maximum(unsigned, 0.0)
    return float(charge)


def fill_rate(flows: Flows) -> float:
    delivered = flows.supplier_deliveries.sum() + flows.warehouse_deliveries.sum()
    need = delivered + flows.shortage.sum()
    return float(delivered / need) if need else 1.0


def _tail_above_mean(problem: Problem, scenario_costs: Floats) -> float:
    """CVaR − mean, of equally likely costs."""
    tail = (1 - problem.settings.risk_level) * len(scenario_costs)
    shares = np.clip(tail - np.arange(len(scenario_costs)), 0.0, 1.0)
    return max(float(np.sort(scenario_costs)[::-1] @ shares / tail - scenario_costs.mean()), 0.0)

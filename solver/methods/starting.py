"""What an earlier plan tells a new search: which lanes to load, and a plan to beat."""

import numpy as np

from solver.backends.interface import LinearSolution
from solver.methods.pricing import PricedModel
from solver.methods.rough_plans import completed
from solver.model.instance import LANE_KINDS, Instance, LaneSet
from solver.plan import Flows, Start
from solver.problem import Floats


def fits(instance: Instance, start: Start) -> bool:
    """Whether it is on this problem's axes, and holds only numbers."""
    flows, first, count = start.flows, start.first_stage, len(instance.merged_into)
    expected = [
        *zip(_carried(flows), ((count, *cost.shape) for cost in instance.lane_cost.values()), strict=True),
        (flows.warehouse_stock, (count, *instance.warehouses.unit_cost.shape)),
        (first.stocked, instance.suppliers.unit_cost.shape),
        (first.bought, instance.warehouses.unit_cost.shape),
    ]
    return all(values.shape == shape and np.isfinite(values).all() for values, shape in expected)


def with_lanes_of(start: Start | None, instance: Instance, lanes: LaneSet) -> LaneSet:
    lanes = dict(lanes)
    if start:
        for kind, carried in zip(LANE_KINDS, _carried(start.flows), strict=True):
            lanes[kind] = lanes[kind] | (instance.lanes[kind] & (_merged(instance, carried) > 0))
    return lanes


def plan_like(model: PricedModel, start: Start) -> LinearSolution | None:
    """The best plan that signs, opens, buys and keeps stock as `start` does, if this problem allows one."""
    instance, program, first = model.instance, model.program, start.first_stage
    values = np.zeros(len(program.cost))
    values[model.first["signed"]] = first.signed
    values[model.first["opened"]] = first.opened
    values[model.first["bought"]] = first.bought / instance.quantity_unit
    emptied = _merged(instance, start.flows.warehouse_stock).sum(axis=1) == 0
    switched = model.suppliers_deliver >= 0
    values[model.suppliers_deliver[switched]] = emptied[switched]
    return completed(model, np.clip(values, program.lower, program.upper))


def _carried(flows: Flows) -> tuple[Floats, Floats, Floats]:
    return flows.supplier_deliveries, flows.warehouse_deliveries, flows.transfers


def _merged(instance: Instance, by_scenario: Floats) -> Floats:
    """From the problem's scenarios to the instance's."""
    return by_scenario[np.unique(instance.merged_into, return_index=True)[1]]

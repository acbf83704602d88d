"""RM1's network shrunk to one warehouse and one site: with typical costs for a guess, or the least ones for a bound.

Each is a problem in the instance's units.
"""

import numpy as np
from attrs import evolve

from solver.backends.engine import Engine
from solver.methods.pricing import PricedModel
from solver.methods.program import TOLERANCE
from solver.methods.search import Search
from solver.model.instance import Instance
from solver.problem import Demand, Flags, Floats, Lanes, Warehouses

_GUESS_GAP = 0.002
# Stock is seldom at the very nearest warehouse, so its freight is taken from the dearer end of the nearest ones'.
_REMOTE = 0.8


def months_without_stock(instance: Instance, engine: Engine) -> Flags | None:
    """A guess, [scenario, month]. None if the shrunken network has no plan."""
    suppliers, warehouses, cost = instance.suppliers, instance.warehouses, instance.lane_cost
    typical = Warehouses(
        ["all"],
        unit_cost=np.median(warehouses.unit_cost, axis=0, keepdims=True),
        holding_cost=np.median(warehouses.holding_cost, axis=0, keepdims=True),
        capacity=warehouses.capacity.sum(),
        opening_stock=warehouses.opening_stock.sum(),
        arriving=given_to_warehouses(instance).sum(axis=0, keepdims=True),
        overflow_cost=None if warehouses.overflow_cost is None else np.median(warehouses.overflow_cost),
        lead_time_days=warehouses.lead_time_days.min(),
    )
    # Suppliers share the sites out by distance, so each serves the nearest part of the demand, as far as it can.
    shares = np.minimum(suppliers.capacity * len(instance.need) / instance.need.sum(), 1 / len(suppliers.names))
    from_suppliers = zip(cost["supplier_delivery"][:, :, 0], shares, strict=True)
    lanes = Lanes(
        [_quantile(instance, freight, share / 2) for freight, share in from_suppliers],
        _quantile(instance, cost["warehouse_delivery"][:, :, 0].min(axis=0), _REMOTE),
    )
    model = _model(instance, engine, typical, lanes)
    search = Search(model)
    search.run(_GUESS_GAP, branch=False)
    if search.best is None:
        return None
    emptied = np.empty(instance.need.shape[::2], dtype=bool)
    stock = search.best.values[model.warehouse_stock].sum(axis=1)
    emptied[instance.merged_into] = stock[model.instance.merged_into] <= TOLERANCE
    return emptied


def bound_by_totals(instance: Instance, engine: Engine) -> float:
    """No plan costs less: one endless warehouse has the lowest prices, and each site pays only its lowest freight."""
    warehouses, cost = instance.warehouses, instance.lane_cost
    assert instance.shortage_cost is not None
    ideal = Warehouses(
        ["all"],
        unit_cost=warehouses.unit_cost.min(axis=0, keepdims=True),
        holding_cost=warehouses.holding_cost.min(),
        opening_stock=warehouses.opening_stock.sum(),
        arriving=warehouses.arriving.sum(axis=0, keepdims=True),
    )
    lowest = np.concatenate([cost["supplier_delivery"], cost["warehouse_delivery"]])[:, :, 0].min(axis=0)
    # Freight is charged on all the need, so a unit that goes short gets the most that it can have paid back.
    most = min(_quantile(instance, lowest, _REMOTE), instance.shortage_cost)
    freight = instance.probability @ instance.need.sum(axis=2) @ np.minimum(lowest, most)
    relaxed = {"shortage_cost": instance.shortage_cost - most, "stock_first": False, "risk_weight": 0.0}
    solution = _model(instance, engine, ideal, Lanes(0, 0), **relaxed).solve()
    return float(solution.bound + freight) if solution else 0.0


def given_to_warehouses(instance: Instance) -> Floats:
    """What reaches each [warehouse, month] whatever the plan."""
    return instance.warehouses.arriving + instance.ordering.firm[len(instance.suppliers.names) :]


def _model(instance: Instance, engine: Engine, warehouse: Warehouses, lanes: Lanes, **settings: float) -> PricedModel:
    problem, suppliers = instance.problem, instance.suppliers
    in_force = {"shortage_cost": instance.shortage_cost, "overflow_cost": None, "sampled_scenarios": None}
    shrunken = evolve(
        problem,
        sites=["all"],
        demand=Demand.of(instance.need.sum(axis=1, keepdims=True)[instance.merged_into]),
        # The instance has priced each contract's band in already.
        suppliers=evolve(suppliers, firm=suppliers.firm / instance.quantity_unit, min_take=0, max_take=1, share_seen=1),
        warehouses=warehouse,
        lanes=lanes,
        settings=problem.settings.model_copy(update=in_force | settings),
    )
    small = Instance.of(shrunken, scaled=False)
    return PricedModel(small, engine, small.lanes)


def _quantile(instance: Instance, by_site: Floats, share: float) -> float:
    """Of the demand."""
    return float(np.quantile(by_site, share, weights=instance.need.sum(axis=(0, 2)), method="inverted_cdf"))

"""An instance's prices taken together, to change them all by one rule, and to see which of them a plan pays.

A fee counts as a price too: what it adds to each unit of the whole need.
"""

from collections.abc import Callable

import numpy as np
from attrs import evolve

from solver.model.instance import Instance
from solver.plan import Flows
from solver.problem import FirstStage, Floats


def volume(instance: Instance) -> float:
    """About how much a plan handles."""
    need = float(instance.probability @ instance.need.sum(axis=(1, 2)))
    return need or float(instance.warehouses.opening_stock.sum() + instance.warehouses.arriving.sum()) or 1.0


def repriced(instance: Instance, rule: Callable[[Floats], Floats], unit: float = 1.0) -> Instance:
    """With money counted in `unit`s of the instance's own, and then `rule` applied to each price."""
    suppliers, warehouses, handled = instance.suppliers, instance.warehouses, volume(instance)

    def price(values: Floats) -> Floats:
        exists = np.isfinite(values)
        return np.where(exists, rule(np.where(exists, values, 0.0) / unit), np.inf)

    def fee(values: Floats) -> Floats:
        return handled * price(values / handled)

    by_unit = ("unit_cost", "reservation_cost", "holding_cost", "shortfall_cost")
    return evolve(
        instance,
        money_unit=instance.money_unit * unit,
        suppliers=evolve(
            suppliers,
            fixed_cost=fee(suppliers.fixed_cost),
            **{name: price(getattr(suppliers, name)) for name in by_unit},
        ),
        warehouses=evolve(
            warehouses,
            open_cost=fee(warehouses.open_cost),
            unit_cost=price(warehouses.unit_cost),
            holding_cost=price(warehouses.holding_cost),
            overflow_cost=None if warehouses.overflow_cost is None else price(warehouses.overflow_cost),
        ),
        lane_cost={kind: price(cost) for kind, cost in instance.lane_cost.items()},
        shortage_cost=None if instance.shortage_cost is None else float(price(np.array(instance.shortage_cost))),
        lacking_cost=price(instance.lacking_cost),
        leftover_worth=float(price(np.array(instance.leftover_worth))),
    )


def all_prices(instance: Instance) -> Floats:
    """Those above zero."""
    seen: list[Floats] = []

    def note(prices: Floats) -> Floats:
        seen.append(prices[prices > 0])
        return prices

    repriced(instance, note)
    return np.concatenate(seen)


def prices_paid(instance: Instance, first: FirstStage, flows: Flows) -> tuple[Floats, Floats]:
    """Each price that a plan pays, and on how much, on average over the scenarios."""
    suppliers, warehouses, targets = instance.suppliers, instance.warehouses, instance.targets
    unit, handled = instance.quantity_unit, volume(instance)
    held = flows.warehouse_stock / unit
    called_off = first.stocked.sum(axis=1) / unit
    purchases = instance.ordering.purchases(first)
    lacking = np.zeros(0) if targets is None else targets.lacking(purchases, flows)
    carried = (flows.supplier_deliveries, flows.warehouse_deliveries, flows.transfers)
    overflow = np.maximum(held - warehouses.capacity[:, np.newaxis], 0.0).mean(axis=0)
    pairs = [
        (suppliers.fixed_cost / handled, handled * first.signed),
        (warehouses.open_cost / handled, handled * first.opened),
        (suppliers.reservation_cost, called_off),
        (suppliers.shortfall_cost, suppliers.must_take - called_off),
        (np.vstack([suppliers.unit_cost, warehouses.unit_cost]), purchases / unit),
        (suppliers.holding_cost, flows.supplier_stock.mean(axis=0) / unit),
        (warehouses.holding_cost, held.mean(axis=0)),
        (0 * overflow if warehouses.overflow_cost is None else warehouses.overflow_cost, overflow),
        (np.array([instance.shortage_cost or 0.0]), np.array([flows.shortage.mean(axis=0).sum() / unit])),
        (instance.lacking_cost, lacking / unit),
        *((cost, flow.mean(axis=0) / unit) for cost, flow in zip(instance.lane_cost.values(), carried, strict=True)),
    ]
    prices, amounts = (np.concatenate([array.ravel() for array in arrays]) for arrays in zip(*pairs, strict=True))
    paid = (amounts > 0) & (prices > 0)
    return prices[paid], amounts[paid]

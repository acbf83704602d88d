"""What is decided before demand is known, and its rules. Indices are supplier i, warehouse j, origin o and month t."""

from collections import defaultdict

import numpy as np
from pyomo.core import (
    Binary,
    Block,
    Constraint,
    NonNegativeIntegers,
    NonNegativeReals,
    Var,
    quicksum,
)

from solver.model.components import Expression, indices_of, priced, quantities
from solver.model.instance import Instance


def first_stage_variables(first: Block, instance: Instance) -> None:
    """y, z, w, x and q. They cost fixed_cost·y + reservation_cost·z + open_cost·w + unit_cost·x + unit_cost·q."""
    suppliers, warehouses = instance.suppliers, instance.warehouses
    first.signed = Var(range(len(suppliers.names)), domain=Binary)
    first.opened = Var(range(len(warehouses.names)), domain=Binary)
    first.contract_quantity = Var(range(len(suppliers.names)), domain=NonNegativeReals)
    first.stocked = quantities(np.ones_like(suppliers.unit_cost, dtype=bool))
    first.bought = quantities(np.ones_like(warehouses.unit_cost, dtype=bool))
    # What costs nothing to sign or open is no decision. Tidying reports it as signed only if it is used.
    for switches, cost in ((first.signed, suppliers.fixed_cost), (first.opened, warehouses.open_cost)):
        for index in np.flatnonzero(cost == 0).tolist():
            switches[index].setlb(1)
    first.cost = (
        priced(first.signed, suppliers.fixed_cost)
        + priced(first.contract_quantity, suppliers.reservation_cost)
        + priced(first.opened, warehouses.open_cost)
        + priced(first.stocked, suppliers.unit_cost)
        + priced(first.bought, warehouses.unit_cost)
    )
    first.clutter = quicksum(first.stocked.values()) + quicksum(first.bought.values())
    if instance.problem.traits.rolls:  # At equal cost, use what is signed already, and put off signing and ordering.
        sooner = np.linspace(0.1, 0, len(instance.months)) * np.ones((len(instance.ordering.now), 1))
        first.clutter += priced(first.stocked, sooner) + priced(first.bought, sooner)
        first.clutter += priced(first.stocked, instance.ordering.now[: len(first.signed)] & ~suppliers.signed[:, None])


def contract_limit(first: Block, instance: Instance) -> None:
    """z[i] ≤ capacity[i]·y[i] (2), and Σt x[i,t] ≤ z[i] (3).

    z is what may be called off. The quantity to sign is a multiple of it, which the instance has priced in.
    """
    ceiling = instance.contract_ceiling.tolist()
    first.contract_limit = Constraint(
        first.signed.index_set(), rule=lambda _, i: first.contract_quantity[i] <= ceiling[i] * first.signed[i]
    )
    first.call_off_limit = Constraint(
        first.signed.index_set() if instance.committed is None else [],
        rule=lambda _, i: quicksum(first.stocked[i, t] for t in instance.months) <= first.contract_quantity[i],
    )


def siting_of_purchases(first: Block, instance: Instance) -> None:
    """q[j,t] ≤ M·w[j]: a warehouse with an opening cost buys nothing unless it is opened."""
    ceiling = instance.purchase_ceiling.tolist()
    first.siting = Constraint(
        [(j, t) for j, t in first.bought if instance.warehouses.open_cost[j] > 0],
        rule=lambda _, j, t: first.bought[j, t] <= ceiling[j][t] * first.opened[j],
    )


def order_calendar(first: Block, instance: Instance) -> None:
    """Nothing arrives before its lead time is up or from a contract that does not run, and a firm order is as given."""
    if instance.committed is not None:
        return
    for origin, t in indices_of(~instance.ordering.free):
        purchase(first, origin, t).bounds = (float(instance.ordering.firm[origin, t]),) * 2


def whole_orders(first: Block, instance: Instance) -> None:
    """An order to place now is pack_size·n, with n whole, and either 0 or at least the minimum."""
    pack, least = instance.pack_size.tolist(), instance.least_order.tolist()
    most = np.vstack([instance.supplier_stock_ceiling, instance.purchase_ceiling]).tolist()
    first.packs = Var(indices_of(instance.whole_orders), domain=NonNegativeIntegers)
    first.whole_packs = Constraint(
        first.packs.index_set(), rule=lambda _, o, t: purchase(first, o, t) == pack[o] * first.packs[o, t]
    )
    first.placed = Var([(o, t) for o, t in first.packs if least[o] > 1.5 * pack[o]], domain=Binary)
    first.minimum = Constraint(
        first.placed.index_set(), rule=lambda _, o, t: purchase(first, o, t) >= least[o] * first.placed[o, t]
    )
    first.only_if_placed = Constraint(
        first.placed.index_set(), rule=lambda _, o, t: purchase(first, o, t) <= most[o][t] * first.placed[o, t]
    )


def large_minimums(first: Block, instance: Instance) -> None:
    """From the origins whose least order outlasts the horizon, the outlook too buys a whole one or nothing.

    Otherwise each month's plan would go short now, and count on a smaller order next month that can never be placed.
    They share one binary: a choice among dozens of like warehouses takes minutes, and binds nothing.
    """
    origins = np.flatnonzero(instance.outlasting).tolist()
    least, ceiling = instance.least_order, np.concatenate([instance.contract_ceiling, instance.purchase_ceiling[:, 0]])
    most = float((ceiling[origins] / least[origins]).sum())
    first.ever_used = Var(range(bool(origins)), domain=Binary)
    orders = quicksum(purchase(first, o, t) / float(least[o]) for o in origins for t in instance.months)
    once = first.ever_used.index_set()
    first.all_of_it = Constraint(once, rule=lambda _, n: orders >= first.ever_used[n])
    first.or_nothing = Constraint(once, rule=lambda _, n: orders <= most * first.ever_used[n])


def commitment(first: Block, instance: Instance) -> None:
    """A committed first stage is held at its values."""
    if instance.committed is None:
        return
    for name in ("signed", "opened", "contract_quantity", "stocked", "bought"):
        values = getattr(instance.committed, name)
        for index, variable in first.component(name).items():
            if not variable.lb:
                variable.bounds = (float(values[index]),) * 2


FIRST_STAGE_RULES = (contract_limit, siting_of_purchases, order_calendar, large_minimums, commitment)


def purchase(first: Block, origin: int, t: int) -> Expression:
    """x or q. Origins count suppliers first."""
    suppliers = len(first.signed)
    return first.stocked[origin, t] if origin < suppliers else first.bought[origin - suppliers, t]


def arrivals(first: Block, instance: Instance, origins: range) -> dict[tuple[int, int], list[Expression]]:
    """The purchases that arrive in each month, by position among `origins` and month."""
    found: dict[tuple[int, int], list[Expression]] = defaultdict(list)
    for n, t, column in indices_of(instance.ordering.lands[origins.start : origins.stop]):
        found[n, t].append(purchase(first, origins[n], column))
    return found

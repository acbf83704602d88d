"""What is decided in each scenario, and its rules. Indices are supplier i, warehouse j, site k and month t.

A scenario has variables for a chosen subset of the lanes. Its rules see lanes only through three totals: `sent` by
an origin, `received` by a destination, and `freight`. Each total has one more term, for the lanes left out, which is
held at zero. Pricing reads those terms' coefficients to bring any lane in later, so a new rule does not change it.
"""

import numpy as np
from pyomo.core import (
    Binary,
    Block,
    Constraint,
    NonNegativeIntegers,
    Var,
    quicksum,
)
from pyomo.core.expr import LinearExpression

from solver.model.components import Expression, indices_of, priced, quantities
from solver.model.first_stage import arrivals
from solver.model.instance import LANE_KINDS, Instance, LaneSet
from solver.model.shelves import SHELF_RULES
from solver.problem import Flags, Floats


def scenario_variables(block: Block, instance: Instance, s: int, lanes: LaneSet) -> None:
    """u, v, f, A, B, e and the overflow. Q is freight + holding + overflow + ω·e, and any penalties."""
    warehouses, needed = instance.warehouses, instance.need[s] > 0
    block.lanes = Block(LANE_KINDS)
    for kind, chosen in block.lanes.items():
        cost = instance.lane_cost[kind]
        destinations = np.ones(cost.shape[1:], dtype=bool) if kind == "transfer" else needed
        _lane_variables(chosen, cost, lanes[kind][s], destinations)
    block.supplier_stock = quantities(np.ones_like(instance.suppliers.unit_cost, dtype=bool))
    block.warehouse_stock = quantities(np.ones_like(warehouses.unit_cost, dtype=bool))
    block.shortage = quantities(needed & (instance.shortage_cost is not None))
    limited = np.broadcast_to(np.isfinite(warehouses.capacity)[:, np.newaxis], warehouses.unit_cost.shape)
    block.overflow = quantities(limited & (warehouses.overflow_cost is not None))
    block.shortfall = quantities(instance.suppliers.must_take > 0)
    block.other_freight = Var(bounds=(0, 0))
    block.cost = (
        quicksum(chosen.freight for chosen in block.lanes.values())
        + LinearExpression([block.other_freight])
        + priced(block.warehouse_stock, warehouses.holding_cost)
        + priced(block.supplier_stock, instance.suppliers.holding_cost)
        + priced(block.shortfall, instance.suppliers.shortfall_cost)
        + priced(block.overflow, 0.0 if warehouses.overflow_cost is None else warehouses.overflow_cost)
        + priced(block.shortage, instance.shortage_cost or 0.0)
    )
    # What a planner would rather have less of, at equal cost. A transfer or a shortage outweighs any wait in stock.
    waiting = quicksum(block.supplier_stock.values()) + quicksum(block.warehouse_stock.values())
    avoidable = quicksum(block.lanes["transfer"].sent.values()) + quicksum(block.shortage.values())
    avoidable += quicksum(block.shortfall.values())
    block.clutter = waiting + (len(instance.months) + 2) * avoidable


def supplier_balance(block: Block, first: Block, instance: Instance, s: int) -> None:
    """A[i,t] = A[i,t−1] + x[i,t] − Σk u[i,k,t] (1), (14)."""
    stock, opening = block.supplier_stock, instance.suppliers.opening_stock.tolist()
    delivered, arriving = block.lanes["supplier_delivery"].sent, instance.suppliers.arriving.tolist()
    called_off = arrivals(first, instance, range(len(opening)))

    def balance(_: Block, i: int, t: int) -> Expression:
        before = stock[i, t - 1] if t else opening[i]
        return stock[i, t] + delivered[i, t] == before + sum(called_off[i, t]) + arriving[i][t]

    block.supplier_balance = Constraint(stock.index_set(), rule=balance)


def warehouse_balance(block: Block, first: Block, instance: Instance, s: int) -> None:
    """B[j,t] = B[j,t−1] + q[j,t] + Σj' f[j',j,t−L] − Σj' f[j,j',t] − Σk v[j,k,t] (4), (15)."""
    stock, lead_time = block.warehouse_stock, instance.problem.settings.transfer_lead_time
    opening, arriving = instance.warehouses.opening_stock.tolist(), instance.warehouses.arriving.tolist()
    delivered, transfers = block.lanes["warehouse_delivery"].sent, block.lanes["transfer"]
    bought = arrivals(first, instance, range(len(first.signed), len(first.signed) + len(opening)))

    def balance(_: Block, j: int, t: int) -> Expression:
        arrived = transfers.received.get((j, t - lead_time), 0) + arriving[j][t]
        before = stock[j, t - 1] if t else opening[j]
        return stock[j, t] + transfers.sent[j, t] + delivered[j, t] == before + sum(bought[j, t]) + arrived

    block.warehouse_balance = Constraint(stock.index_set(), rule=balance)


def warehouse_capacity(block: Block, first: Block, instance: Instance, s: int) -> None:
    """B[j,t] ≤ capacity[j] (5), (16), but for an overflow where that has a cost."""
    capacity = instance.warehouses.capacity.tolist()
    if instance.warehouses.overflow_cost is None:
        for (j, _), stock in block.warehouse_stock.items():
            stock.setub(capacity[j])
    block.warehouse_capacity = Constraint(
        block.overflow.index_set(),
        rule=lambda _, j, t: block.warehouse_stock[j, t] - block.overflow[j, t] <= capacity[j],
    )


def demand(block: Block, first: Block, instance: Instance, s: int) -> None:
    """Σi u[i,k,t] + Σj v[j,k,t] + e[k,t] = need[k,t] (6), (17), (24)."""
    need = instance.need[s].tolist()
    from_suppliers = block.lanes["supplier_delivery"].received
    from_warehouses = block.lanes["warehouse_delivery"].received

    def met(_: Block, k: int, t: int) -> Expression:
        short = 0 if instance.shortage_cost is None else block.shortage[k, t]
        return from_suppliers[k, t] + from_warehouses[k, t] + short == need[k][t]

    block.demand = Constraint(list(from_suppliers), rule=met)


def shortage_limit(block: Block, first: Block, instance: Instance, s: int) -> None:
    """Σkt e[k,t] ≤ what lead times put out of reach, under a model that otherwise allows no shortage."""
    if instance.most_shortage is not None and len(block.shortage):
        block.shortage_limit = Constraint(expr=quicksum(block.shortage.values()) <= instance.most_shortage)


def stock_first(block: Block, first: Block, instance: Instance, s: int) -> None:
    """Σik u[i,k,t] ≤ M·θ[t], and Σj B[j,t] ≤ M·(1 − θ[t]) (11), (12), (18), (19).

    θ[t] is 1 when suppliers may deliver, and then every warehouse ends the month empty. The same rule for each site
    and each warehouse, with its own M, cuts off no plan but tightens the relaxation.
    """
    warehouses, deliveries = instance.warehouses, block.lanes["supplier_delivery"]
    stock = _stock_to_use_first(block, first, instance)
    reached = instance.lanes["supplier_delivery"][s].any(axis=0)
    applies = instance.problem.settings.stock_first and bool(warehouses.names)
    months = np.flatnonzero(reached.any(axis=0) & applies).tolist()
    block.suppliers_deliver = switch = Var(months, domain=Binary)
    supply = instance.supplier_stock_ceiling.sum(axis=0)
    deliverable = np.minimum((instance.need[s] * reached).sum(axis=0), supply).tolist()
    capacity = warehouses.capacity if warehouses.overflow_cost is None else np.full_like(warehouses.capacity, np.inf)
    room = np.minimum(capacity.sum(), instance.stock_ceiling[s]).tolist()
    need = instance.need[s].tolist()

    def only_if_on(amount: Expression, most: float, t: int) -> Expression:
        return amount <= most * switch[t]

    def only_if_off(amount: Expression, most: float, t: int) -> Expression:
        return amount + most * switch[t] <= most

    def delivered(t: int) -> Expression:
        return quicksum(deliveries.sent[i, t] for i in first.signed)

    def held(t: int) -> Expression:
        return quicksum(stock[j, t] for j in first.opened)

    block.suppliers_wait = Constraint(months, rule=lambda _, t: only_if_on(delivered(t), deliverable[t], t))
    block.warehouses_empty = Constraint(months, rule=lambda _, t: only_if_off(held(t), room[t], t))
    block.site_waits = Constraint(
        [(k, t) for k, t in indices_of(reached) if t in months and need[k][t] < deliverable[t]],
        rule=lambda _, k, t: only_if_on(deliveries.received[k, t], need[k][t], t),
    )
    block.warehouse_empties = Constraint(
        [(j, t) for j, t in stock if t in months and capacity[j] < room[t]],
        rule=lambda _, j, t: only_if_off(stock[j, t], float(capacity[j]), t),
    )


def siting_of_transfers(block: Block, first: Block, instance: Instance, s: int) -> None:
    """Σj' f[j',j,t] ≤ M·w[j]: a warehouse with an opening cost receives nothing unless it is opened."""
    received, ceiling = block.lanes["transfer"].received, instance.transfer_ceiling[s].tolist()
    block.siting = Constraint(
        [(j, t) for j, t in received if instance.warehouses.open_cost[j] > 0],
        rule=lambda _, j, t: received[j, t] <= ceiling[t] * first.opened[j],
    )


def pooled_protection(block: Block, first: Block, instance: Instance, s: int) -> None:
    """Σi A[i,t] + Σj B[j,t] ≥ reserve[t]."""

    def held(_: Block, t: int) -> Expression:
        stocks = [block.supplier_stock[i, t] for i in first.signed] + [
            block.warehouse_stock[j, t] for j in first.opened
        ]
        return quicksum(stocks or [block.no_stock]) >= float(instance.reserve[t])

    if not len(first.signed) + len(first.opened):
        block.no_stock = Var(bounds=(0, 0))  # Pyomo refuses a constraint with no variable
    block.pooled_protection = Constraint(np.flatnonzero(instance.reserve).tolist(), rule=held)


def least_take(block: Block, first: Block, instance: Instance, s: int) -> None:
    """Σt x[i,t] + shortfall[i] ≥ must_take[i]. It is the same in every scenario."""
    due = instance.suppliers.must_take.tolist()
    block.least_take = Constraint(
        block.shortfall.index_set(),
        rule=lambda _, i: quicksum(first.stocked[i, t] for t in instance.months) + block.shortfall[i] >= due[i],
    )


def whole_transfers(block: Block, first: Block, instance: Instance, s: int) -> None:
    """Under `rolling`, a transfer that leaves now is of whole units."""
    flow = block.lanes["transfer"].flow
    leaving = [(j, to) for j, to, t in flow if not t] if instance.least_order.any() else []
    block.transferred = Var(leaving, domain=NonNegativeIntegers)
    block.whole_transfers = Constraint(
        leaving, rule=lambda _, j, to: flow[j, to, 0] == block.transferred[j, to] / instance.quantity_unit
    )


SCENARIO_RULES = (
    supplier_balance,
    warehouse_balance,
    warehouse_capacity,
    demand,
    shortage_limit,
    stock_first,
    siting_of_transfers,
    pooled_protection,
    least_take,
    *SHELF_RULES,
)
# These only tighten the relaxation, and few of their rows ever bind, so a solver is given each once it is broken.
LAZY_FAMILIES = ("site_waits", "warehouse_empties")


def is_stand_in(variable: Var) -> bool:
    """Whether it is a total's term for the lanes left out."""
    return variable.local_name in ("other_sent", "other_received", "other_freight")


def _stock_to_use_first(block: Block, first: Block, instance: Instance) -> dict[tuple[int, ...], Expression]:
    """B[j,t], or under `rolling` what is not exempt of it."""
    stock, exempt = block.warehouse_stock, instance.exemptions
    block.not_exempt = quantities(np.zeros(0, dtype=bool) if exempt is None else exempt.exist)
    if exempt is not None:

        def beyond(_: Block, j: int, t: int) -> Expression:
            shares = exempt.of_orders[j, t].tolist()
            late = quicksum(share * first.bought[j, m] for m, share in enumerate(shares) if share)
            return stock[j, t] - block.not_exempt[j, t] - late <= float(exempt.fixed[j, t])

        block.exemption = Constraint(indices_of(exempt.exist & np.isfinite(exempt.fixed)), rule=beyond)
    return dict(stock.items()) | dict(block.not_exempt.items())


def _lane_variables(block: Block, cost: Floats, chosen: Flags, destinations: Flags) -> None:
    """`flow` [origin, destination, month] on the chosen lanes of one kind, and its totals, by month of leaving."""
    block.flow = quantities(chosen)
    block.other_sent = Var(indices_of(np.ones((len(cost), cost.shape[2]), dtype=bool)), bounds=(0, 0))
    block.other_received = Var(indices_of(destinations), bounds=(0, 0))
    sent = {index: [term] for index, term in block.other_sent.items()}
    received = {index: [term] for index, term in block.other_received.items()}
    for (origin, destination, t), flow in block.flow.items():
        sent[origin, t].append(flow)
        received[destination, t].append(flow)
    block.sent = {index: LinearExpression(terms) for index, terms in sent.items()}
    block.received = {index: LinearExpression(terms) for index, terms in received.items()}
    block.freight = priced(block.flow, cost)

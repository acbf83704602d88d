"""The model, in Pyomo: a first-stage block, a block for each scenario, and the objectives that join them.

Indices are supplier i, warehouse j, site k and month t. Numbers in brackets are the paper's equations, and
docs/models.md uses the same names. To add a rule, write a function like those below and list it in
`FIRST_STAGE_RULES` or `SCENARIO_RULES`.

A scenario has variables for a chosen subset of the lanes. Its rules see lanes only through three totals: `sent` by
an origin, `received` by a destination, and `freight`. Each total has one more term, for the lanes left out, which is
held at zero. Pricing reads those terms' coefficients to bring any lane in later, so a new rule does not change it.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyomo.core import (
    Binary,
    Block,
    ConcreteModel,
    Constraint,
    NonNegativeIntegers,
    NonNegativeReals,
    Objective,
    Var,
    quicksum,
)
from pyomo.core.expr import LinearExpression

from solver.model.instance import LANE_KINDS, Instance, LaneSet
from solver.problem import Flags, Floats

Expression = Any  # Pyomo has no type annotations


def whole_model(instance: Instance, lanes: LaneSet, in_packs: bool = False) -> ConcreteModel:
    """First stage and every scenario, over `lanes`. Unless `in_packs`, the orders to place now may be fractions."""
    model = first_stage_model(instance)
    _add_scenarios(model, instance, lanes, range(len(instance.need)))
    scenarios = list(model.scenario.values())
    if in_packs:
        whole_orders(model.first, instance)
        whole_transfers(scenarios[0], model.first, instance, 0)
    model.cost = Objective(expr=model.first.cost + risk_adjusted(model, instance, [each.cost for each in scenarios]))
    model.clutter = Objective(expr=model.first.clutter + quicksum(each.clutter for each in scenarios))
    return model


def first_stage_model(instance: Instance) -> ConcreteModel:
    """`model.first`, with its rules and its `cost` expression, but no objective."""
    model = ConcreteModel()
    model.first = Block()
    first_stage_variables(model.first, instance)
    for rule in FIRST_STAGE_RULES:
        rule(model.first, instance)
    return model


def scenario_model(instance: Instance, lanes: LaneSet, scenario: int) -> ConcreteModel:
    """One scenario's cost Q. The first stage's variables are there, free of rules and cost, for the caller to fix."""
    model = ConcreteModel()
    model.first = Block()
    first_stage_variables(model.first, instance)
    _add_scenarios(model, instance, lanes, [scenario])
    model.cost = Objective(expr=model.scenario[scenario].cost)
    model.clutter = Objective(expr=model.scenario[scenario].clutter)
    return model


def risk_adjusted(model: ConcreteModel, instance: Instance, costs: Sequence[Expression]) -> Expression:
    """(1 − λ)·E[Q] + λ·CVaR[Q], where CVaR is the least η + E[max(Q − η, 0)] / (1 − α)."""
    expected = quicksum(chance * cost for chance, cost in zip(instance.probability.tolist(), costs, strict=True))
    if not instance.risk_weight:
        return expected
    model.value_at_risk = Var(domain=NonNegativeReals)
    model.excess_cost = Var(range(len(costs)), domain=NonNegativeReals)
    model.tail = Constraint(range(len(costs)), rule=lambda _, s: model.excess_cost[s] >= costs[s] - model.value_at_risk)
    tail = _priced(model.excess_cost, instance.probability / (1 - instance.problem.settings.risk_level))
    return (1 - instance.risk_weight) * expected + instance.risk_weight * (model.value_at_risk + tail)


def first_stage_variables(first: Block, instance: Instance) -> None:
    """y, z, w, x and q. They cost fixed_cost·y + reservation_cost·z + open_cost·w + unit_cost·x + unit_cost·q."""
    suppliers, warehouses = instance.suppliers, instance.warehouses
    first.signed = Var(range(len(suppliers.names)), domain=Binary)
    first.opened = Var(range(len(warehouses.names)), domain=Binary)
    first.contract_quantity = Var(range(len(suppliers.names)), domain=NonNegativeReals)
    first.stocked = _quantities(np.ones_like(suppliers.unit_cost, dtype=bool))
    first.bought = _quantities(np.ones_like(warehouses.unit_cost, dtype=bool))
    # What costs nothing to sign or open is no decision. Tidying reports it as signed only if it is used.
    for switches, cost in ((first.signed, suppliers.fixed_cost), (first.opened, warehouses.open_cost)):
        for index in np.flatnonzero(cost == 0).tolist():
            switches[index].setlb(1)
    first.cost = (
        _priced(first.signed, suppliers.fixed_cost)
        + _priced(first.contract_quantity, suppliers.reservation_cost)
        + _priced(first.opened, warehouses.open_cost)
        + _priced(first.stocked, suppliers.unit_cost)
        + _priced(first.bought, warehouses.unit_cost)
    )
    first.clutter = quicksum(first.stocked.values()) + quicksum(first.bought.values())
    if instance.problem.model == "rolling":  # At equal cost, use what is signed already, and put off signing.
        first.clutter += _priced(first.stocked, instance.ordering.now[: len(first.signed)] & ~suppliers.signed[:, None])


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
    for origin, t in _indices(~instance.ordering.free):
        _purchase(first, origin, t).bounds = (float(instance.ordering.firm[origin, t]),) * 2


def whole_orders(first: Block, instance: Instance) -> None:
    """An order to place now is pack_size·n, with n whole, and either 0 or at least the minimum."""
    pack, least = instance.pack_size.tolist(), instance.least_order.tolist()
    most = np.vstack([instance.supplier_stock_ceiling, instance.purchase_ceiling]).tolist()
    first.packs = Var(_indices(instance.whole_orders), domain=NonNegativeIntegers)
    first.whole_packs = Constraint(
        first.packs.index_set(), rule=lambda _, o, t: _purchase(first, o, t) == pack[o] * first.packs[o, t]
    )
    first.placed = Var([(o, t) for o, t in first.packs if least[o] > 1.5 * pack[o]], domain=Binary)
    first.minimum = Constraint(
        first.placed.index_set(), rule=lambda _, o, t: _purchase(first, o, t) >= least[o] * first.placed[o, t]
    )
    first.only_if_placed = Constraint(
        first.placed.index_set(), rule=lambda _, o, t: _purchase(first, o, t) <= most[o][t] * first.placed[o, t]
    )


def large_minimums(first: Block, instance: Instance) -> None:
    """Where one least order outlasts the horizon, the outlook too buys all of it or nothing.

    Otherwise each month's plan would go short now, and count on a smaller order next month that can never be placed.
    """
    least, origins = instance.least_order.tolist(), np.flatnonzero(instance.outlasting).tolist()
    most = np.concatenate([instance.contract_ceiling, instance.purchase_ceiling[:, 0]]).tolist()
    first.ever_used = Var(origins, domain=Binary)

    def bought(o: int) -> Expression:
        return quicksum(_purchase(first, o, t) for t in instance.months)

    first.all_of_it = Constraint(origins, rule=lambda _, o: bought(o) >= least[o] * first.ever_used[o])
    first.or_nothing = Constraint(origins, rule=lambda _, o: bought(o) <= most[o] * first.ever_used[o])


def commitment(first: Block, instance: Instance) -> None:
    """A committed first stage is held at its values."""
    if instance.committed is None:
        return
    for name in ("signed", "opened", "contract_quantity", "stocked", "bought"):
        values = getattr(instance.committed, name)
        for index, variable in first.component(name).items():
            if not variable.lb:
                variable.bounds = (float(values[index]),) * 2


def scenario_variables(block: Block, instance: Instance, s: int, lanes: LaneSet) -> None:
    """u, v, f, A, B, e and the overflow. Q is freight + holding + overflow + ω·e, and any penalties."""
    warehouses, needed = instance.warehouses, instance.need[s] > 0
    block.lanes = Block(LANE_KINDS)
    for kind, chosen in block.lanes.items():
        cost = instance.lane_cost[kind]
        destinations = np.ones(cost.shape[1:], dtype=bool) if kind == "transfer" else needed
        _lane_variables(chosen, cost, lanes[kind][s], destinations)
    block.supplier_stock = _quantities(np.ones_like(instance.suppliers.unit_cost, dtype=bool))
    block.warehouse_stock = _quantities(np.ones_like(warehouses.unit_cost, dtype=bool))
    block.shortage = _quantities(needed & (instance.shortage_cost is not None))
    limited = np.broadcast_to(np.isfinite(warehouses.capacity)[:, np.newaxis], warehouses.unit_cost.shape)
    block.overflow = _quantities(limited & (warehouses.overflow_cost is not None))
    block.shortfall = _quantities(instance.suppliers.must_take > 0)
    block.lacking = _quantities(np.broadcast_to(instance.cover.charged[:, np.newaxis], instance.cover.price.shape))
    block.other_freight = Var(bounds=(0, 0))
    block.cost = (
        quicksum(chosen.freight for chosen in block.lanes.values())
        + LinearExpression([block.other_freight])
        + _priced(block.warehouse_stock, warehouses.holding_cost)
        + _priced(block.supplier_stock, instance.suppliers.holding_cost)
        + _priced(block.shortfall, instance.suppliers.shortfall_cost)
        + _priced(block.lacking, instance.cover.price)
        + _priced(block.overflow, 0.0 if warehouses.overflow_cost is None else warehouses.overflow_cost)
        + _priced(block.shortage, instance.shortage_cost or 0.0)
    )
    # What a planner would rather have less of, at equal cost. A transfer or a shortage outweighs any wait in stock.
    waiting = quicksum(block.supplier_stock.values()) + quicksum(block.warehouse_stock.values())
    avoidable = quicksum(block.lanes["transfer"].sent.values()) + quicksum(block.shortage.values())
    avoidable += quicksum(block.shortfall.values()) + quicksum(block.lacking.values())
    block.clutter = waiting + (len(instance.months) + 2) * avoidable


def supplier_balance(block: Block, first: Block, instance: Instance, s: int) -> None:
    """A[i,t] = A[i,t−1] + x[i,t] − Σk u[i,k,t] (1), (14)."""
    stock, opening = block.supplier_stock, instance.suppliers.opening_stock.tolist()
    delivered, arriving = block.lanes["supplier_delivery"].sent, instance.suppliers.arriving.tolist()

    def balance(_: Block, i: int, t: int) -> Expression:
        before = stock[i, t - 1] if t else opening[i]
        return stock[i, t] + delivered[i, t] == before + first.stocked[i, t] + arriving[i][t]

    block.supplier_balance = Constraint(stock.index_set(), rule=balance)


def warehouse_balance(block: Block, first: Block, instance: Instance, s: int) -> None:
    """B[j,t] = B[j,t−1] + q[j,t] + Σj' f[j',j,t−L] − Σj' f[j,j',t] − Σk v[j,k,t] (4), (15)."""
    stock, lead_time = block.warehouse_stock, instance.problem.settings.transfer_lead_time
    opening, arriving = instance.warehouses.opening_stock.tolist(), instance.warehouses.arriving.tolist()
    delivered, transfers = block.lanes["warehouse_delivery"].sent, block.lanes["transfer"]

    def balance(_: Block, j: int, t: int) -> Expression:
        arrived = transfers.received.get((j, t - lead_time), 0) + arriving[j][t]
        before = stock[j, t - 1] if t else opening[j]
        return stock[j, t] + transfers.sent[j, t] + delivered[j, t] == before + first.bought[j, t] + arrived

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


def stock_first(block: Block, first: Block, instance: Instance, s: int) -> None:
    """Σik u[i,k,t] ≤ M·θ[t], and Σj B[j,t] ≤ M·(1 − θ[t]) (11), (12), (18), (19).

    θ[t] is 1 when suppliers may deliver, and then every warehouse ends the month empty. The same rule for each site
    and each warehouse, with its own M, cuts off no plan but tightens the relaxation.
    """
    warehouses, deliveries, stock = instance.warehouses, block.lanes["supplier_delivery"], block.warehouse_stock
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
        [(k, t) for k, t in _indices(reached) if t in months and need[k][t] < deliverable[t]],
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


def forecast_reserve(block: Block, first: Block, instance: Instance, s: int) -> None:
    """Σi A[i,t] + Σj B[j,t] + lacking[t] ≥ reserve[t] + what sites went without so far, beyond the unavoidable.

    Where cost leaves the choice open, each place holds the reserve in proportion to what it delivers.
    """
    cover, suppliers = instance.cover, len(first.signed)
    origins, slices = np.flatnonzero(cover.serves).tolist(), range(cover.price.shape[1])
    for (t, n), lacking in block.lacking.items():
        lacking.setub(None if n == slices[-1] else float(cover.slice_size[t]))

    def stock(o: int, t: int) -> Expression:
        return block.supplier_stock[o, t] if o < suppliers else block.warehouse_stock[o - suppliers, t]

    def held(_: Block, t: int) -> Expression:
        covered = quicksum(stock(o, t) for o in origins) + quicksum(block.lacking[t, n] for n in slices)
        if t == cover.last:
            return covered >= float(cover.target[t])
        return covered - quicksum(short_in[: t + 1]) >= float(cover.target[t] - cover.unavoidable[t])

    def in_proportion(_: Block, o: int, t: int) -> Expression:
        lanes = block.lanes["supplier_delivery" if o < suppliers else "warehouse_delivery"]
        share = min(cover.target[t] / instance.need[s, :, t].sum(), 1e3)
        return (
            stock(o, t) + block.elsewhere[o, t] >= float(share) * lanes.sent[o if o < suppliers else o - suppliers, t]
        )

    months = np.flatnonzero(cover.charged).tolist()
    block.short_in = Var(instance.months if months else [], domain=NonNegativeReals)
    short_in, sites = list(block.short_in.values()), instance.need[s].T > 0
    block.shortage_total = Constraint(
        block.short_in.index_set(),
        rule=lambda _, t: short_in[t] == quicksum(block.shortage[k, t] for k in np.flatnonzero(sites[t]).tolist()),
    )
    block.forecast_reserve = Constraint(months, rule=held)
    block.elsewhere = _quantities(np.outer(cover.serves, cover.charged & cover.binds & sites.any(axis=1)))
    block.in_proportion = Constraint(block.elsewhere.index_set(), rule=in_proportion)
    block.clutter = block.clutter + 0.5 * quicksum(block.elsewhere.values())


def whole_transfers(block: Block, first: Block, instance: Instance, s: int) -> None:
    """Under `rolling`, a transfer that leaves now is of whole units."""
    flow = block.lanes["transfer"].flow
    leaving = [(j, to) for j, to, t in flow if not t] if instance.least_order.any() else []
    block.transferred = Var(leaving, domain=NonNegativeIntegers)
    block.whole_transfers = Constraint(
        leaving, rule=lambda _, j, to: flow[j, to, 0] == block.transferred[j, to] / instance.quantity_unit
    )


FIRST_STAGE_RULES = (contract_limit, siting_of_purchases, order_calendar, large_minimums, commitment)
SCENARIO_RULES = (
    supplier_balance,
    warehouse_balance,
    warehouse_capacity,
    demand,
    stock_first,
    siting_of_transfers,
    pooled_protection,
    least_take,
    forecast_reserve,
)
# These only tighten the relaxation, and few of their rows ever bind, so a solver is given each once it is broken.
LAZY_FAMILIES = ("site_waits", "warehouse_empties")


def is_stand_in(variable: Var) -> bool:
    """Whether it is a total's term for the lanes left out."""
    return variable.local_name in ("other_sent", "other_received", "other_freight")


def _add_scenarios(model: ConcreteModel, instance: Instance, lanes: LaneSet, scenarios: Iterable[int]) -> None:
    model.scenario = Block(list(scenarios))
    for s, block in model.scenario.items():
        scenario_variables(block, instance, s, lanes)
        for rule in SCENARIO_RULES:
            rule(block, model.first, instance, s)


def _lane_variables(block: Block, cost: Floats, chosen: Flags, destinations: Flags) -> None:
    """`flow` [origin, destination, month] on the chosen lanes of one kind, and its totals, by month of leaving."""
    block.flow = _quantities(chosen)
    block.other_sent = Var(_indices(np.ones((len(cost), cost.shape[2]), dtype=bool)), bounds=(0, 0))
    block.other_received = Var(_indices(destinations), bounds=(0, 0))
    sent = {index: [term] for index, term in block.other_sent.items()}
    received = {index: [term] for index, term in block.other_received.items()}
    for (origin, destination, t), flow in block.flow.items():
        sent[origin, t].append(flow)
        received[destination, t].append(flow)
    block.sent = {index: LinearExpression(terms) for index, terms in sent.items()}
    block.received = {index: LinearExpression(terms) for index, terms in received.items()}
    block.freight = _priced(block.flow, cost)


def _purchase(first: Block, origin: int, t: int) -> Expression:
    """x or q. Origins count suppliers first."""
    suppliers = len(first.signed)
    return first.stocked[origin, t] if origin < suppliers else first.bought[origin - suppliers, t]


def _indices(where: Flags) -> list[tuple[int, ...]]:
    return list(zip(*(axis.tolist() for axis in np.nonzero(where)), strict=True))


def _quantities(where: Flags) -> Var:
    return Var(_indices(where), domain=NonNegativeReals)


def _priced(variables: Var, prices: ArrayLike) -> Expression:
    """Σ price·variable. `prices` is one number, or an array that the variables' indices index."""
    if not len(variables):
        return 0
    prices = np.asarray(prices, dtype=float)
    indices = np.array(list(variables)).reshape(len(variables), -1)
    coefficients = prices[tuple(indices.T)] if prices.ndim else np.full(len(variables), prices)
    return LinearExpression(linear_coefs=coefficients.tolist(), linear_vars=list(variables.values()))

"""The rules of a scenario that only `rolling` has: goods serve from their day, and levels are kept.

Indices are origin o, warehouse j, pool p, month t, moment c and row n. An order's index is the month it is placed in.
"""

import numpy as np
from pyomo.core import Block, Constraint, NonNegativeReals, Var, quicksum

from solver.model.components import Expression, indices_of, priced, quantities
from solver.model.days import Days
from solver.model.first_stage import purchase
from solver.model.instance import Instance
from solver.model.ordering import SLOTS
from solver.model.targets import NO_POOL
from solver.problem import Flags


def goods_serve_from_their_day(block: Block, first: Block, instance: Instance, s: int) -> None:
    """What comes from a day on serves only the need from that day on, or is still there when the month ends.

    That holds for all the places to which something comes, taken together. Sites that only some places reach must be
    served before that day from what those have. And a transfer leaves on the first day, so from what is there then.
    """
    if instance.targets is None:
        return
    days, unit = instance.targets.days, instance.quantity_unit

    def early(places: Flags, c: int) -> Expression:
        return _held(block, first, days, places, c) - float(days.given_after[places, c].sum()) / unit

    groups = days.late_groups()
    block.comes_in_time = Constraint(range(len(groups)))
    for n, (c, places) in enumerate(groups):
        later_need = days.need_after[days.reaches[places].any(axis=0), c].sum() / unit
        block.comes_in_time[n] = early(places, c) >= -float(later_need)

    late = days.comes_after.any(axis=2) | (days.given_after.T > 0)
    enclaves = [(*each, int(c)) for each in days.enclaves() for c in np.flatnonzero(late[:, each[0]].any(axis=1))]
    block.reached_in_time = Constraint(range(len(enclaves)))
    for n, (places, sites, c) in enumerate(enclaves):
        t = int(days.month[c])
        earlier_need = float(instance.need[s, sites, t].sum() - days.need_after[sites, c].sum() / unit)
        block.reached_in_time[n] = early(places, c) + _sent(block, places, t) + _short(block, sites, t) >= earlier_need

    suppliers, first_moments = len(first.signed), np.searchsorted(days.month, instance.months)
    sends = np.isfinite(instance.lane_cost["transfer"]).any(axis=1) & late[first_moments, suppliers:].T

    def there_already(_: Block, j: int, t: int) -> Expression:
        place = np.arange(late.shape[1]) == suppliers + j
        return early(place, first_moments[t]) + _sent(block, place, t) >= 0

    block.transfer_in_time = Constraint(indices_of(sends), rule=there_already)


def keep_levels(block: Block, first: Block, instance: Instance, s: int) -> None:
    """Each row of `Targets`, at its price for what is lacking."""
    if (targets := instance.targets) is None:
        return
    days, unit = targets.days, instance.quantity_unit
    pooled = np.isin(np.arange(len(targets.sites)), targets.pool)[:, None] & np.ones(len(instance.months), dtype=bool)
    block.short_so_far, block.withheld = quantities(pooled), quantities(pooled)
    block.shortage_total = Constraint(
        indices_of(pooled),
        rule=lambda _, p, t: (
            block.short_so_far[p, t] == (block.short_so_far[p, t - 1] if t else 0) + _short(block, targets.sites[p], t)
        ),
    )
    block.beyond_excuse = Constraint(
        indices_of(pooled),
        rule=lambda _, p, t: block.withheld[p, t] >= block.short_so_far[p, t] - float(targets.excused[p, t]) / unit,
    )
    block.lacking = Var(range(len(targets.least)), domain=NonNegativeReals)

    def kept(_: Block, n: int) -> Expression:
        places, c, pool = targets.places[n], targets.moment[n], int(targets.pool[n])
        held, t = _held(block, first, days, places, c) + block.lacking[n], int(days.month[c])
        if targets.outside[n]:
            held += float(targets.outside[n]) * _sent(block, places, t)
        return held - (0 if pool == NO_POOL else block.withheld[pool, t]) >= float(targets.least[n]) / unit

    block.keep_levels = Constraint(block.lacking.index_set(), rule=kept)
    block.cost = block.cost + priced(block.lacking, instance.lacking_cost)
    block.clutter = block.clutter + (len(instance.months) + 2) * quicksum(block.lacking.values())


def forgone_demand(block: Block, first: Block, instance: Instance, s: int) -> None:
    """e[k,t] ≥ what a slow mover's level does not provide for. Or a fraction of a forecast would buy a whole unit."""
    if instance.targets is not None:
        forgone = instance.targets.days.forgone / instance.quantity_unit
        for k, t in indices_of(forgone > 0):
            block.shortage[k, t].setlb(float(forgone[k, t]))


def spread_of_safety_stock(block: Block, first: Block, instance: Instance, s: int) -> None:
    """Where cost leaves the choice open, today's orders put the safety stock where the levels have it."""
    if instance.targets is None or (levels := instance.problem.levels) is None or len(levels.spread) < 2:
        return
    arrival = instance.ordering.arrives[:, :1] // SLOTS == np.array(instance.months)
    block.elsewhere = quantities(arrival & (levels.spread > 0)[:, None])
    block.spread_of_safety_stock = Constraint(
        block.elsewhere.index_set(),
        rule=lambda _, o, t: (
            _stock(block, o, t) + block.elsewhere[o, t] >= float(levels.spread[o]) / instance.quantity_unit
        ),
    )
    block.clutter = block.clutter + 0.5 * quicksum(block.elsewhere.values())


def stock_keeps_its_worth(block: Block, first: Block, instance: Instance, s: int) -> None:
    """left ≤ Σo stock[o, last month] − surplus. It is credited at no more than any price, so no total is negative."""
    if (targets := instance.targets) is None or not targets.most_left:
        return
    block.left_over = Var(bounds=(0, targets.most_left / instance.quantity_unit))
    at_the_end = quicksum(_stock(block, o, instance.months[-1]) for o in range(len(targets.days.given)))
    block.stock_keeps_its_worth = Constraint(
        expr=at_the_end - block.left_over >= targets.surplus / instance.quantity_unit
    )
    block.cost = block.cost - instance.leftover_worth * block.left_over


SHELF_RULES = (goods_serve_from_their_day, keep_levels, forgone_demand, spread_of_safety_stock, stock_keeps_its_worth)


def _stock(block: Block, o: int, t: int) -> Expression:
    suppliers = len(block.model().first.signed)
    return block.supplier_stock[o, t] if o < suppliers else block.warehouse_stock[o - suppliers, t]


def _held(block: Block, first: Block, days: Days, places: Flags, c: int) -> Expression:
    """Their stock at the end of the moment's month, less the orders that come in the rest of it."""
    late = quicksum(purchase(first, o, m) for o, m in indices_of(days.comes_after[c] & places[:, None]))
    return quicksum(_stock(block, o, int(days.month[c])) for o in np.flatnonzero(places).tolist()) - late


def _sent(block: Block, places: Flags, t: int) -> Expression:
    suppliers = len(block.model().first.signed)
    from_suppliers, from_warehouses = block.lanes["supplier_delivery"].sent, block.lanes["warehouse_delivery"].sent
    origins = np.flatnonzero(places).tolist()
    return quicksum(from_suppliers[o, t] if o < suppliers else from_warehouses[o - suppliers, t] for o in origins)


def _short(block: Block, sites: Flags, t: int) -> Expression:
    return quicksum(block.shortage[k, t] for k in np.flatnonzero(sites).tolist() if (k, t) in block.shortage)

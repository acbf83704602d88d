"""The stock that `rolling` is to keep, moment by moment: its levels, and the planner's floors."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from attrs import frozen

from solver.model.days import Days
from solver.model.ordering import MONTH_END, SLOTS, Indices, arrival_moments, least_orders, order_days
from solver.plan import Flows
from solver.problem import Flags, Floats, Levels

NO_POOL = -1
# A slow mover's forecast is a fraction, and a fraction draws on no floor.
UNDER_A_UNIT = 0.9


class _Rows(NamedTuple):
    places: Flags
    pool: int
    moments: Indices
    least: Floats
    price: Floats | float
    outside: Floats | float = 0.0


@frozen(eq=False, kw_only=True)
class Targets:
    """Each row asks that, for the month t of its moment and summed over its places,

        stock at t's end − orders that come after the moment + outside·deliveries in t − withheld + lacking ≥ least.

    Stock that is there only because a pool's sites went short, beyond what is `excused`, is withheld and no safety.
    """

    days: Days
    places: Flags  # [row, origin]
    pool: Indices  # [row]
    moment: Indices  # [row]
    least: Floats  # [row]
    price: Floats  # [row]: of a unit lacking
    outside: Floats  # [row]: where its places serve other sites too, the share of the month that is to come
    sites: Flags  # [pool, site]
    excused: Floats  # [pool, month], summed over the months so far
    # Stock that is left at the end keeps this `worth` a unit, up to `most_left`, beyond what no plan could use up.
    worth: float
    most_left: float
    surplus: float

    @classmethod
    def of(cls, days: Days) -> "Targets":
        problem, levels = days.problem, days.problem.levels
        pools = range(0 if levels is None else len(levels.level))
        excused = np.zeros((len(pools), len(problem.months)))
        parts = [*_floors(days)]
        for pool in pools:
            assert levels is not None
            if levels.price[pool]:
                rows, excused[pool] = _level(days, levels, pool)
                parts.append(rows)
        counts = [len(part.moments) for part in parts]

        def joined(name: str, kind: type = float) -> np.ndarray:
            column: np.ndarray = np.empty(sum(counts), dtype=kind)
            for part, end, count in zip(parts, np.cumsum(counts), counts, strict=True):
                column[end - count : end] = getattr(part, name)
            return column

        origins = len(days.given)
        surplus = max(float(days.given[:, -1].sum() - problem.demand.mean.sum()), 0.0)
        return cls(
            days=days,
            places=np.array([part.places for part in parts], dtype=bool).reshape(len(parts), origins).repeat(counts, 0),
            pool=joined("pool", np.intp),
            moment=joined("moments", np.intp),
            least=joined("least"),
            price=joined("price"),
            outside=joined("outside"),
            sites=np.zeros((0, len(problem.sites)), dtype=bool) if levels is None else levels.sites,
            excused=excused,
            worth=problem.leftover_worth,
            most_left=0.0 if problem.demand_ends else max(_worth_keeping(days) - surplus, 0.0),
            surplus=surplus,
        )

    def lacking(self, ordered: Floats, flows: Flows) -> Floats:
        """[row]."""
        days, month, shortage = self.days, self.days.month[self.moment], flows.shortage[0]
        stock = np.concatenate([flows.supplier_stock[0], flows.warehouse_stock[0]])
        sent = np.concatenate([flows.supplier_deliveries[0], flows.warehouse_deliveries[0]]).sum(axis=1)
        late = (days.comes_after * ordered).sum(axis=2)[self.moment]
        held = ((stock.T[month] - late + self.outside[:, None] * sent.T[month]) * self.places).sum(axis=1)
        withheld = np.maximum((self.sites @ shortage).cumsum(axis=1) - self.excused, 0.0)
        withheld = np.vstack([withheld, np.zeros(stock.shape[1])])[self.pool, month]
        lacking = self.least - held + withheld
        return np.where(lacking > 1e-9 * np.maximum(np.abs(self.least), np.abs(held)), lacking, 0.0)

    def left_over(self, stock: Floats) -> float:
        """The units that keep their worth."""
        return min(max(float(stock[:, -1].sum()) - self.surplus, 0.0), self.most_left)


def _level(days: Days, levels: Levels, pool: int) -> tuple[_Rows, Floats]:
    """From today's order on. Until that comes, safety stock is there to be drawn on."""
    problem, places, sites, month = days.problem, levels.places[pool], levels.sites[pool], days.month
    deliveries = arrival_moments(problem, order_days(problem), levels.lead_days[pool])
    last_order = np.searchsorted(deliveries, days.moments) - 1  # the last that has come by each moment
    something_comes = (days.ordering.arrives[places][days.ordering.possible[places]] == days.moments[:, None]).any(
        axis=1
    )
    given_after = days.given_after[places].sum(axis=0)
    something_comes |= np.diff(given_after, append=0.0) < 0
    chosen = np.flatnonzero((last_order >= 0) & (something_comes | (days.moments % SLOTS == MONTH_END)))

    need, need_after = problem.demand.mean[sites].sum(axis=0), days.need_after[sites].sum(axis=0)
    forgone, to_come = days.forgone[sites].sum(axis=0), 1 - days.elapsed.flat[days.moments]
    if levels.slow:
        # The level is of what is on hand and on order, so neither the forecast since the order nor lateness counts.
        regular = days.regular[sites].sum(axis=0)
        served = np.append(0.0, (regular - forgone).cumsum())
        on_order = days.given[places, -1].sum() - days.given[places].sum(axis=0)[month]
        least = levels.level[pool, last_order] - (served[month + 1] - served[last_order]) - on_order
        least, excused = least - (need_after - regular[month] * to_come), forgone.cumsum()
    else:
        least = levels.level[pool, month] + given_after - need_after
        excused = _unavoidable(days, places, sites, last_order >= 0)
    outside = to_come * days.reaches[places][:, ~sites].any()
    least = least + outside * need[month]
    return _Rows(places, pool, chosen, least[chosen], levels.price[pool], outside[chosen]), excused


def _unavoidable(days: Days, places: Flags, sites: Flags, supplied: Flags) -> Floats:
    """The shortage so far by each [month] that comes before today's order, or beyond what sources that pay can give."""
    problem, ordering = days.problem, days.ordering
    landed = problem.stacked("unit_cost").min(axis=1) + problem.freight[:, sites].min(axis=1, initial=np.inf)
    pays = places & ((landed < problem.shortage_cost) | (landed == landed[places].min(initial=np.inf)))
    most = np.concatenate([problem.suppliers.capacity, np.full(len(problem.warehouses.names), np.inf)])
    come = ordering.arrives < days.moments[:, None, None]
    started = (come & ordering.free).any(axis=2) & pays & supplied[:, None]
    at_best = days.given_before.T + np.where(started, most, (come * ordering.firm).sum(axis=2))
    lost = np.maximum.accumulate(np.maximum(days.wanted_before(sites) - at_best[:, places].sum(axis=1), 0.0))
    return lost[days.moments % SLOTS == MONTH_END]


def _floors(days: Days) -> Iterator[_Rows]:
    """At each month's end. Until an order can come, drawing on one costs a little less than going short."""
    problem, ordering = days.problem, days.ordering
    floors, ends = problem.floors, np.flatnonzero(days.moments % SLOTS == MONTH_END)
    for j in np.flatnonzero(floors).tolist():
        origin, slow = len(problem.suppliers.names) + j, problem.levels is not None and problem.levels.slow
        price, of_drawing = problem.floor_costs(j)
        early = days.moments[ends] < ordering.arrives[origin, ordering.free[origin]].min(initial=days.moments[-1] + 1)
        least = np.full(len(ends), floors[j])
        if slow or not days.regular.any():
            alone = days.reaches[origin] & (days.reaches.sum(axis=0) == 1)
            least -= UNDER_A_UNIT * days.regular[alone].any() + days.given[origin, -1] - days.given[origin]
        prices = np.where(early, of_drawing / max(early.sum(), 1), price)
        yield _Rows(np.arange(len(days.given)) == origin, NO_POOL, ends, least, prices)


def _worth_keeping(days: Days) -> float:
    """The levels, and what one least order adds to them."""
    problem, levels = days.problem, days.problem.levels
    level = max(0.0 if levels is None else levels.level[:, -1].sum(), problem.floors.sum())
    least = least_orders(problem)[days.ordering.free.any(axis=1)].max(initial=0.0)
    return float(level + least * problem.demand.mean.any())

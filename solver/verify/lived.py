"""A plan of `rolling`, laid out day by day: its orders, what is in stock on each day, and the levels that it lacks.

The levels are data, like the forecast. Nothing here comes from the code that sizes them, or from the formulation.
Arrays by day are [month, 32]: each day as it begins, before anything has come, and last the month's end.
"""

from calendar import monthrange
from collections.abc import Iterator
from datetime import date
from functools import cached_property, lru_cache

import numpy as np
from attrs import frozen

from solver.plan import Flows
from solver.problem import FirstStage, Flags, Floats, Levels, Problem

_END = 31
_FRACTION = 0.9  # of a unit: a slow mover's forecast, which draws on no floor


@lru_cache(maxsize=4096)
def landing(months: tuple[date, ...], order_day: date | None, lead_days: int, begins: date) -> np.ndarray:
    """For each month's order, its day of arrival as 32 × month + day. A month's own day of ordering counts as 0."""
    opens = [order_day or months[0], *(month.replace(day=1) for month in months[1:])]
    found = []
    for month, day in zip(months, opens, strict=True):
        placed = max(day, begins) if begins.replace(day=1) <= month else day
        due = date.fromordinal(placed.toordinal() + min(lead_days, 36_500))
        t = sum(each.replace(day=1) < due.replace(day=1) for each in months)
        found.append(32 * t + (due.day - 1 if t < len(months) and due > max(opens[t], months[t].replace(day=1)) else 0))
    return np.array(found)


@lru_cache(maxsize=256)
def _share_gone(months: tuple[date, ...], order_day: date | None) -> Floats:
    """Of each month's regular demand, by day."""
    lengths = np.array([[monthrange(month.year, month.month)[1]] for month in months])
    before = np.zeros(lengths.shape)
    before[0] = np.clip(((order_day or months[0]) - months[0].replace(day=1)).days, 0, lengths[0] - 1)
    return np.clip((np.arange(32) - before) / (lengths - before), 0, 1)


def _from_then_on(by_day: Floats) -> Floats:
    return by_day[..., ::-1].cumsum(axis=-1)[..., ::-1]


def _with_month_end(by_day: Floats) -> Floats:
    return np.concatenate([by_day, np.zeros((*by_day.shape[:-1], 1))], axis=-1)


@frozen(eq=False)
class Lived:
    """Origins count suppliers first."""

    problem: Problem
    levels: Levels | None
    first: FirstStage
    flows: Flows

    @cached_property
    def lands(self) -> np.ndarray:
        """[origin, month of the order]."""
        problem = self.problem
        begins = [contract.valid_from for contract in problem.suppliers.contracts]
        lead_times = problem.stacked("lead_time_days").tolist()
        begins += [date.min] * (len(lead_times) - len(begins))
        days = [
            landing(problem.months, problem.order_day, int(lead), day)
            for lead, day in zip(lead_times, begins, strict=True)
        ]
        return np.array(days, dtype=int).reshape(len(lead_times), len(problem.months))

    @cached_property
    def firm(self) -> Floats:
        firm = self.problem.stacked("firm")
        return np.where(np.isfinite(firm) & self._in_horizon, firm, 0.0)

    @cached_property
    def free(self) -> Flags:
        """The orders that the plan may choose."""
        suppliers = self.problem.suppliers
        free = np.isinf(self.problem.stacked("firm")) & self._in_horizon
        has_room = suppliers.capacity >= self.least[: len(suppliers.names)] * (1 - 1e-9)
        free[: len(suppliers.names)] &= suppliers.runs & has_room[:, None]
        return free

    @cached_property
    def least(self) -> Floats:
        pack = self.problem.stacked("pack_size")
        return np.maximum(pack, pack * np.ceil(self.problem.stacked("min_order") / pack - 1e-9))

    @cached_property
    def orders(self) -> Floats:
        """[origin, month of the order], from what arrives. `ordered` only says how one month's arrivals are split."""
        orders = np.zeros(self.lands.shape) if self.first.ordered is None else self.first.ordered * self._in_horizon
        rest = self._arrived - self._on_their_days(orders).sum(axis=2)
        for origin, month in np.argwhere(np.abs(rest) > 1e-9 * self._arrived):
            if len(together := np.flatnonzero(self.lands[origin] // 32 == month)):
                orders[origin, together[self.free[origin, together].argmax()]] += rest[origin, month]
        return orders.clip(min=0)

    @property
    def unordered(self) -> Floats:
        """What arrives, [origin, month], that no order accounts for."""
        return np.abs(self._arrived - self._ordered_by_day.sum(axis=2))

    def shortfalls(self) -> Iterator[Floats]:
        """For each set of sites that share their origins: what they are delivered before it is there, by [month]."""
        for places in self._sets_of_origins():
            sites = self._reaches.any(axis=0) & ~self._reaches[~places].any(axis=0)
            to_others = self._deliveries[places][:, ~sites].sum(axis=(0, 1))
            on_hand = (self._stock[places].sum(axis=0) + to_others)[:, None] - self._to_come[places].sum(axis=0)
            yield -(on_hand + self._need_to_come[sites].sum(axis=0)).min(axis=1)

    @property
    def sent_too_soon(self) -> Floats:
        """By transfers, which leave on the first day: [warehouse, month]."""
        own = slice(len(self.problem.suppliers.names), None)
        return (self._to_come[:, :, 0] - self._stock - self._deliveries.sum(axis=1))[own]

    def exempt(self) -> Floats:
        """What each [warehouse, month] may keep while suppliers deliver."""
        problem, levels, count = self.problem, self.levels, len(self.problem.suppliers.names)
        reaches, need = self._reaches[count:], problem.demand.mean
        open_orders = self._open_by_day[count:]
        usable = np.einsum("jk,ktd->jtd", reaches, self._need_to_come)
        unusable = 1 - usable / np.maximum(_from_then_on(open_orders).sum(axis=0), 1e-300)
        exempt = open_orders * np.maximum(unusable, self._gone) + self._ordered_by_day[count:] * self._gone
        exempt = exempt.sum(axis=2) + problem.floors[:, None]
        remote = reaches & ~self._reaches[:count].any(axis=0)
        for j in np.flatnonzero(remote.any(axis=1)):
            exempt[j, :-1] += _from_then_on(need[remote[j]].sum(axis=0))[1:]
            exempt[j] += self.least[count + j] if (reaches[j] & ~remote[j]).any() else np.inf
            if levels is not None:
                exempt[j] += levels.level[levels.places[:, count + j] & ~levels.places[:, :count].any(axis=1)].sum(0)
        return exempt

    def lacking(self) -> Iterator[tuple[Flags, Floats, Floats]]:
        """For each floor and level: its places, and by day what is lacking and the price of that."""
        for warehouse in np.flatnonzero(self.problem.floors).tolist():
            yield self._below_floor(warehouse)
        if (levels := self.levels) is not None:
            for pool in np.flatnonzero(levels.price).tolist():
                yield (
                    levels.places[pool],
                    self._below_level(levels, pool),
                    levels.price[pool] * np.ones(self._gone.shape),
                )

    def left_over(self) -> float:
        """The units at the horizon's end that keep their worth."""
        problem = self.problem
        if problem.demand_ends:
            return 0.0
        levels = max(problem.floors.sum(), 0.0 if self.levels is None else self.levels.level[:, -1].sum())
        worth_keeping = levels + self.least[self.free.any(axis=1)].max(initial=0.0) * problem.demand.mean.any()
        unusable = max(self._given[:, -1].sum() - problem.demand.mean.sum(), 0.0)
        return float(max(min(self._stock[:, -1].sum(), worth_keeping) - unusable, 0.0))

    def _below_floor(self, warehouse: int) -> tuple[Flags, Floats, Floats]:
        problem, origin = self.problem, len(self.problem.suppliers.names) + warehouse
        held, others = self._stock[origin], np.arange(len(self._stock)) != origin
        if (self.levels is not None and self.levels.slow) or not self._regular.any():
            its_own = self._reaches[origin] & ~self._reaches[others].any(axis=0)
            held = held + self._given[origin, -1] - self._given[origin] + _FRACTION * self._regular[its_own].any()
        lacking, price = np.zeros((2, *self._gone.shape))
        lacking[:, _END] = np.maximum(problem.floors[warehouse] - held, 0.0)
        waiting = int(self.lands[origin, self.free[origin]].min(initial=32 * len(held)) // 32)
        price[waiting:], drawn = problem.floor_costs(warehouse)
        price[:waiting] = drawn / max(waiting, 1)
        return ~others, lacking, price

    def _below_level(self, levels: Levels, pool: int) -> Floats:
        """As each delivery can come and as each month ends, once today's order has come."""
        problem, places, sites = self.problem, levels.places[pool], levels.sites[pool]
        lands = landing(problem.months, problem.order_day, int(levels.lead_days[pool]), date.min)
        come = (lands < self._days[:, :, None]).sum(axis=2)  # how many of the orders have
        low = self._open_by_day[places].any(axis=0)
        low.flat[self.lands[places][(self.free | (self.firm > 0))[places]]] = True
        low &= self._gone > 0
        low[:, _END] = True

        need, need_to_come = problem.demand.mean[sites].sum(axis=0), self._need_to_come[sites].sum(axis=0)
        held = self._stock[places].sum(axis=0)[:, None] - self._to_come[places].sum(axis=0) + need_to_come
        if self._reaches[places][:, ~sites].any():
            held += (1 - self._gone) * (self._deliveries[places].sum(axis=(0, 1)) - need)[:, None]
        forgone = self._forgone(levels)[sites].sum(axis=0)
        if levels.slow:
            regular, placed_in = self._regular[sites].sum(axis=0), np.maximum(come - 1, 0)
            used = (regular - forgone).cumsum()
            held += used[:, None] - (used - regular + forgone)[placed_in] - regular[:, None] * (1 - self._gone)
            held += self._given[places, -1].sum() - self._given_before[places].sum(axis=0)
            level, excused = levels.level[pool, placed_in], forgone.cumsum()
        else:
            served = need - forgone
            wanted = served.cumsum()[:, None] - np.minimum(served[:, None], need_to_come)
            lost = wanted - self._at_best(places, sites, come > 0)
            level, excused = levels.level[pool, :, None], np.maximum.accumulate(lost.max(axis=1).clip(min=0))
        withheld = np.maximum(self.flows.shortage[0, sites].sum(axis=0).cumsum() - excused, 0.0)
        return np.maximum(level - held + withheld[:, None], 0.0) * (low & (come > 0))

    def _at_best(self, places: Flags, sites: Flags, supplied: Flags) -> Floats:
        """All that could have come by each day, from the cheapest source and any other that beats going short."""
        problem, total = self.problem, self._given_before[places].sum(axis=0)
        landed = problem.stacked("unit_cost").min(axis=1) + problem.freight[:, sites].min(axis=1, initial=np.inf)
        for origin in np.flatnonzero(places):
            come = self.lands[origin] < self._days[:, :, None]
            pays = landed[origin] < problem.shortage_cost or landed[origin] == landed[places].min()
            most = problem.suppliers.capacity[origin] if origin < len(problem.suppliers.names) else np.inf
            total = total + np.where(
                pays & supplied & (come & self.free[origin]).any(axis=2), most, come @ self.firm[origin]
            )
        return total

    def _forgone(self, levels: Levels) -> Floats:
        """The regular demand, [site, month], beyond both the share that is provided for and what is there already."""
        if levels.provided >= 1:
            return 0 * self._regular
        monthly = self._regular.sum(axis=0)
        there = self._given[:, -1].sum() - self.problem.demand.mean.sum() + monthly.sum()
        unserved = np.clip(monthly.cumsum() - max(there, 0.0), 0.0, (1 - levels.provided) * monthly.cumsum())
        return self._regular * np.diff(unserved, prepend=0.0) / np.maximum(monthly, 1e-300)

    def _sets_of_origins(self) -> list[Flags]:
        """Those that reach each site, and all that reach any."""
        sets = {each.tobytes(): each for each in np.vstack([self._reaches.T, self._reaches.any(axis=1)]) if each.any()}
        return list(sets.values())

    def _on_their_days(self, orders: Floats) -> Floats:
        origins, months = orders.shape
        days = self.lands + (32 * months + 1) * np.arange(origins)[:, None]
        totals = np.bincount(days.ravel(), orders.ravel(), origins * (32 * months + 1)).astype(float)
        return totals.reshape(origins, 32 * months + 1)[:, :-1].reshape(origins, months, 32)

    @cached_property
    def _in_horizon(self) -> Flags:
        return self.lands < 32 * len(self.problem.months)

    @cached_property
    def _gone(self) -> Floats:
        return _share_gone(self.problem.months, self.problem.order_day)

    @cached_property
    def _days(self) -> np.ndarray:
        return np.arange(self._gone.size).reshape(self._gone.shape)

    @cached_property
    def _arrived(self) -> Floats:
        return np.concatenate([self.first.stocked, self.first.bought])

    @cached_property
    def _stock(self) -> Floats:
        return np.concatenate([self.flows.supplier_stock[0], self.flows.warehouse_stock[0]])

    @cached_property
    def _deliveries(self) -> Floats:
        return np.concatenate([self.flows.supplier_deliveries[0], self.flows.warehouse_deliveries[0]])

    @cached_property
    def _reaches(self) -> Flags:
        return np.isfinite(self.problem.freight) & (self.problem.demand.mean.sum(axis=1) > 0)

    @cached_property
    def _ordered_by_day(self) -> Floats:
        return self._on_their_days(self.orders)

    @cached_property
    def _open_by_day(self) -> Floats:
        """Without those that are there from their month's first day."""
        by_day, count = np.zeros((len(self._stock), *self._gone.shape)), len(self.problem.suppliers.names)
        for own, part in ((slice(count), self.problem.suppliers), (slice(count, None), self.problem.warehouses)):
            if part.arriving_on is not None:
                by_day[own] = _with_month_end(part.arriving_on) * (self._gone > 0)
        return by_day

    @cached_property
    def _to_come(self) -> Floats:
        """In the rest of the month, [origin, month, day]."""
        return _from_then_on(self._open_by_day + self._ordered_by_day * (self._gone > 0))

    @cached_property
    def _given(self) -> Floats:
        return self.problem.stacked("arriving").cumsum(axis=1) + self.problem.stacked("opening_stock")[:, None]

    @cached_property
    def _given_before(self) -> Floats:
        return self._given[:, :, None] - _from_then_on(self._open_by_day)

    @cached_property
    def _regular(self) -> Floats:
        demand = self.problem.demand
        return demand.mean if demand.due_on is None else (demand.mean - demand.due_on.sum(axis=2)).clip(min=0)

    @cached_property
    def _need_to_come(self) -> Floats:
        """In the rest of the month, [site, month, day]."""
        demand, to_come = self.problem.demand, self._regular[:, :, None] * (1 - self._gone)
        if demand.due_on is not None:
            to_come = to_come + _from_then_on(_with_month_end(demand.due_on))
        return np.where(self._gone > 0, to_come, demand.mean[:, :, None])

"""How much `rolling` holds against the forecast's error, and what a unit short of that is charged.

It is a newsvendor's sum on the forecast's paths. One more unit in reserve saves a shortage whenever the error is larger
than the reserve. It costs a month's holding, and its whole price if the rest of the horizon never needs it.

For example, with ω = 4 and a unit cost of 1, the last month holds the error's 75% quantile, since a unit that is left
over is then lost: 3 × 25% saved against 1 × 75%. In an early month it is used later anyway, and far more is held.
"""

import numpy as np
from attrs import frozen

from solver.model.ordering import NEVER, Ordering
from solver.problem import Flags, Floats, Problem

# The reserve is valued in so many slices, the first to be drawn on first.
_SLICES = 5
# The paths say little about what is rarer than this.
_HIGHEST_QUANTILE = 0.99


@frozen(eq=False)
class Reserve:
    """Arrays are [month], or [month, slice] with the cheapest to go without first."""

    target: Floats  # network stock at the month's end
    price: Floats  # of a unit lacking; the last slice has no end
    unavoidable: Floats  # shortage up to this month that no order could prevent
    binds: Flags  # the orders to place now are what provides it
    serves: Flags  # [origin]: its stock can reach a site that has demand

    @property
    def slice_size(self) -> Floats:
        return self.target / self.price.shape[1]

    @property
    def charged(self) -> Flags:
        return (self.target > 0) & self.price.any(axis=1)

    @property
    def last(self) -> int:
        return int(np.flatnonzero(self.target).max(initial=0))

    def charge(self, stock: Floats, shortage: Floats) -> float:
        """For `stock` [origin, month], after this `shortage` [month]."""
        lacking = self.target - stock[self.serves].sum(axis=0) + self.withheld(shortage)
        starts = self.slice_size[:, np.newaxis] * np.arange(self.price.shape[1])
        steps = np.diff(self.price, axis=1, prepend=0.0)
        return float((steps * np.maximum(lacking[:, np.newaxis] - starts, 0.0))[self.charged].sum())

    def withheld(self, shortage: Floats) -> Floats:
        """Stock that is there only because a site went without is no reserve. At the end, ω alone deters that."""
        withheld = shortage.cumsum() - self.unavoidable
        withheld[self.last] = 0.0
        return withheld


@frozen(eq=False)
class Supply:
    """What a unit costs, seen from the demand: the reserve and the contracts are sized by these."""

    ordering: Ordering
    landed: Floats  # [origin]: its price and freight, on average over the demand that it is worth serving
    price: Floats  # [origin]
    usable: Flags  # [origin]: an order from it could pay
    serves: Flags  # [origin]
    servable: Floats  # [month]: the expected demand at sites that something reaches for less than ω

    @classmethod
    def of(cls, problem: Problem) -> "Supply":
        suppliers, warehouses, omega = problem.suppliers, problem.warehouses, problem.shortage_cost
        ordering, mean = Ordering.of(problem), problem.demand.mean
        freight = np.vstack([problem.lanes.supplier_to_site, problem.lanes.warehouse_to_site])
        price = np.vstack([suppliers.unit_cost, warehouses.unit_cost]).min(axis=1)
        fee = np.concatenate([suppliers.fixed_cost * ~suppliers.signed, warehouses.open_cost])
        can_supply = ordering.free.sum(axis=1) > 0
        can_supply[: len(suppliers.names)] &= suppliers.capacity > 0
        demand = mean.sum(axis=1)
        saving = np.maximum(omega - price[:, np.newaxis] - freight, 0.0)
        usable = can_supply & (saving @ demand > fee)
        served = (saving > 0) * demand
        average_freight = (np.where(saving > 0, freight, 0.0) * served).sum(axis=1) / _or_one(served.sum(axis=1))
        serves: Flags = np.count_nonzero(freight[:, demand > 0] < omega, axis=1) > 0
        # A central store may reach the sites only by way of the others.
        own = slice(len(suppliers.names), None)
        for _ in warehouses.names:
            feeds = ~serves[own] & (problem.lanes.between_warehouses[:, serves[own]] < omega).any(axis=1)
            if not feeds.any():
                break
            serves[own] |= feeds
            usable[own] |= feeds & can_supply[own] & (price[own] < omega)
        reached = (freight[usable] + price[usable, np.newaxis] < omega).any(axis=0)
        reached |= (freight[own] < omega).any(axis=0) & (usable[own] & ~served[own].any(axis=1)).any()
        return cls(ordering, price + average_freight, price, usable, serves, mean[reached].sum(axis=0))

    @property
    def main(self) -> int | None:
        """The origin that most would come from, among those that can be ordered from soonest."""
        if not self.usable.any():
            return None
        first_order = np.where(self.ordering.free, self.ordering.placed_in, np.inf).min(axis=1)
        now = self.usable & (first_order <= max(first_order[self.usable].min(), 1))
        return int(np.where(now, self.landed, np.inf).argmin())


def size_reserve(problem: Problem) -> Reserve:
    """All zeros, but under `rolling` with paths that differ."""
    months, paths = len(problem.months), problem.demand.paths
    target, price = np.zeros(months), np.zeros((months, _SLICES))
    if problem.model != "rolling" or paths is None:
        nowhere = np.zeros(len(problem.suppliers.names) + len(problem.warehouses.names), dtype=bool)
        return Reserve(target, price, np.zeros(months), np.zeros(months, dtype=bool), nowhere)
    supply, mean = Supply.of(problem), problem.demand.mean.sum(axis=0)
    placed_in, main = supply.ordering.placed_in, supply.main
    open_to_orders = (supply.ordering.free & supply.usable[:, np.newaxis]).any(axis=0).cumsum() > 0
    binds = supply.ordering.now[supply.usable].sum(axis=0) > 0
    if main is not None:
        unit_cost, avoided = supply.price[main], problem.shortage_cost - supply.landed[main]
        cheapest_holding, dearest_holding = _holding_costs(problem, supply)
        last = int(np.flatnonzero(mean).max(initial=0))
        lead = _lead(placed_in[main])
        for t in range(last + 1):
            since = max(t - lead, 0)
            error = _surprise(paths, mean, since, t)
            later = paths[:, t + 1 :].sum(axis=1)
            by_cost = _newsvendor(error, later, avoided, cheapest_holding[t], unit_cost)
            for_service = _for_fill_rate(error, mean[t], problem.settings.service_level)
            target[t] = max(by_cost, for_service)
            if target[t] <= 1e-9 * mean.max():
                target[t] = 0.0
            elif open_to_orders[t]:
                middles = target[t] * (np.arange(_SLICES)[::-1] + 0.5) / _SLICES
                worth = (avoided + unit_cost * (t == last)) * (error > middles[:, np.newaxis]).mean(axis=1)
                # The sum above has settled that it is worth holding, so the plan must not undo that for its cost.
                keeping = 1.01 * (dearest_holding[t] + supply.price[supply.usable].max() * (t == last))
                must = binds[t] and for_service > 0
                floor = keeping + (unit_cost if must else 0.0) if must or not binds[t] else 1.01 * cheapest_holding[t]
                floor = max(floor, 1e-3 * unit_cost, 1.01 * unit_cost * (t == last))
                price[t] = np.maximum(worth * binds[t], floor)
    return Reserve(target, price, _unavoidable_shortage(problem, supply), binds, supply.serves)


def _lead(placed_in: Floats) -> int:
    """Months from an order to its arrival."""
    arrivals = np.flatnonzero(placed_in != NEVER)
    return int(arrivals[0] - placed_in[arrivals[0]])


def _surprise(paths: Floats, mean: Floats, since: int, until: int) -> Floats:
    """The error over these months, less what the months before them will have given away by then."""
    error = (paths[:, since : until + 1] - mean[since : until + 1]).sum(axis=1)
    before = paths[:, :since].sum(axis=1)
    before = before - before.mean()
    if spread := before @ before:
        error = error - before * max(before @ error, 0.0) / spread
    return error


def _newsvendor(error: Floats, later: Floats, avoided: float, holding: float, unit_cost: float) -> float:
    """The largest reserve whose last unit saves more than it costs."""
    levels = np.sort(error)[: int(np.ceil(_HIGHEST_QUANTILE * len(error)))]
    drawn = 1 - np.searchsorted(levels, levels, side="left") / len(error)
    never_used = np.searchsorted(np.sort(error + later), levels, side="left") / len(error)
    pays = avoided * drawn > holding * (1 - drawn) + unit_cost * never_used
    return float(levels[pays].max(initial=0.0))


def _for_fill_rate(error: Floats, demand: float, service_level: float | None) -> float:
    """The least reserve at which the expected shortage is within the share that is allowed."""
    if not service_level or not demand:
        return 0.0
    levels = np.unique(np.append(error[error > 0], 0.0))
    short = np.maximum(error - levels[:, np.newaxis], 0.0).mean(axis=1)
    return float(np.interp((1 - service_level) * demand, short[::-1], levels[::-1]))


def _holding_costs(problem: Problem, supply: Supply) -> tuple[Floats, Floats]:
    """At the cheapest place that can be ordered to, and at the dearest ordinary one, [month]."""
    holding = np.vstack([problem.suppliers.holding_cost, problem.warehouses.holding_cost])[supply.usable]
    ordinary = np.where(holding < problem.shortage_cost, holding, 0.0)
    return holding.min(axis=0), ordinary.max(axis=0)


def _unavoidable_shortage(problem: Problem, supply: Supply) -> Floats:
    """Summed over the months so far, if all that could be ordered were."""
    suppliers, warehouses, ordering = problem.suppliers, problem.warehouses, supply.ordering
    given = np.vstack([suppliers.arriving, warehouses.arriving]) + ordering.firm
    given[:, 0] += np.concatenate([suppliers.opening_stock, warehouses.opening_stock])
    most = np.concatenate([suppliers.capacity, np.full(len(warehouses.names), np.inf)])
    started = (ordering.free & supply.usable[:, np.newaxis]).cumsum(axis=1) > 0
    available = given[supply.serves].sum(axis=0).cumsum() + np.where(started, most[:, np.newaxis], 0.0).sum(axis=0)
    beyond_supply = np.maximum.accumulate(np.maximum(supply.servable.cumsum() - available, 0.0))
    return beyond_supply + (problem.demand.mean.sum(axis=0) - supply.servable).cumsum()


def _or_one(values: Floats) -> Floats:
    return np.where(values > 0, values, 1.0)

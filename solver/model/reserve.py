"""How much `rolling` holds against the forecast's error, and what a unit short of that is charged."""

import numpy as np
from attrs import frozen

from solver.model.newsvendor import cheapest_reserves, for_fill_rate, surprise
from solver.model.ordering import NEVER
from solver.model.supply import Supply
from solver.problem import Flags, Floats, Problem

# The reserve is valued in so many slices, the first to be drawn on first.
_SLICES = 5
# A charge that is to make the plan hold a unit is so many times what holding it costs.
_MARGIN = 1.01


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


def size_reserve(problem: Problem) -> Reserve:
    """All zeros, but under `rolling` with paths that differ."""
    months, paths = len(problem.months), problem.demand.paths
    target, price = np.zeros(months), np.zeros((months, _SLICES))
    if not problem.traits.keeps_levels or paths is None:
        nowhere = np.zeros(len(problem.suppliers.names) + len(problem.warehouses.names), dtype=bool)
        return Reserve(target, price, np.zeros(months), np.zeros(months, dtype=bool), nowhere)
    supply, mean = Supply.of(problem), problem.demand.mean.sum(axis=0)
    binds = supply.ordering.now[supply.usable].sum(axis=0) > 0
    if supply.main is not None and mean.any():
        span = slice(np.flatnonzero(mean).max() + 1)
        target[span], price[span] = _priced_targets(problem, supply, paths[:, span] - mean[span], mean[span], binds)
    return Reserve(target, price, _unavoidable_shortage(problem, supply), binds, supply.serves)


def _priced_targets(
    problem: Problem, supply: Supply, errors: Floats, mean: Floats, binds: Flags
) -> tuple[Floats, Floats]:
    """Through the last month that has demand."""
    months, main = len(mean), supply.main
    assert main is not None
    placed_in = supply.ordering.placed_in[main]
    unit_cost, avoided = float(supply.price[main]), problem.shortage_cost - float(supply.landed[main])
    cheapest_holding, dearest_holding = _holding_costs(problem, supply)
    first_arrival = int(np.argmax(placed_in != NEVER))
    lead = first_arrival - int(placed_in[first_arrival])
    surprises = [surprise(errors, max(t - lead, 0), t) for t in range(months)]
    by_cost = cheapest_reserves(errors, mean, lead, unit_cost, avoided + unit_cost, cheapest_holding)
    for_service = np.array([*map(for_fill_rate, surprises, mean, [problem.settings.service_level] * months)])
    target = np.maximum(_kept_up(by_cost, surprises, first_arrival), for_service)
    target[target <= 1e-9 * mean.max()] = 0.0

    price = np.zeros((months, _SLICES))
    open_to_orders = (supply.ordering.free & supply.usable[:, np.newaxis]).any(axis=0).cumsum() > 0
    for t in np.flatnonzero((target > 0) & open_to_orders[:months]):
        is_last = t == months - 1
        # The sums have settled that the reserve is worth holding, so the plan must not undo that for its cost.
        anywhere = _MARGIN * (dearest_holding[t] + supply.price[supply.usable].max() * is_last)
        if not binds[t]:
            price[t] = anywhere
        elif for_service[t]:
            price[t] = anywhere + unit_cost
        else:
            price[t] = _MARGIN * (cheapest_holding[t] + unit_cost * is_last)
        if binds[t]:
            middles = target[t] * (np.arange(_SLICES)[::-1] + 0.5) / _SLICES
            drawn = (surprises[t] > middles[:, np.newaxis]).mean(axis=1)
            price[t] = np.maximum(price[t], (avoided + unit_cost * is_last) * drawn)
        price[t] = np.maximum(price[t], 1e-3 * unit_cost)  # Where holding is free, lacking must still cost something.
    return target, price


def _kept_up(reserves: Floats, surprises: list[Floats], first_arrival: int) -> Floats:
    """The outlook keeps the cover that today's orders provide.

    The sums run the reserve down toward the horizon's end, but no later plan will: its own horizon ends later. An
    outlook that counted on that stock would sign for too little, and make today's stock seem too scarce to hand out.
    """
    held = np.flatnonzero(reserves[first_arrival:]) + first_arrival
    if not len(held):
        return reserves
    cover = (surprises[held[0]] <= reserves[held[0]]).mean()
    later = [max(np.quantile(each, cover), 0.0) for each in surprises[held[0] + 1 :]]
    return np.concatenate([reserves[: held[0] + 1], later])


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

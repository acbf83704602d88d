"""Keep a plan and its bound true where costs of very different sizes meet, as when 999999999 stands for "never".

A solver sees only prices within a range that its tolerances can handle: any higher one is cut down to the top of it.
No cost rises by that, so the bound holds for the real prices. If the plan pays none of the prices that were cut, it
costs what the solver found, and one solve is all. Otherwise the range is moved, and the problem is solved again.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from attrs import evolve, frozen

from solver.backends.engine import Engine
from solver.backends.interface import OutOfTime, SolverError
from solver.methods.outcome import Finding
from solver.methods.prices import all_prices, prices_paid, repriced, volume
from solver.model.costing import costs
from solver.model.instance import Instance
from solver.model.units import TYPICAL, power_of_two
from solver.plan import Flows, Start
from solver.problem import Floats

Method = Callable[[Instance, Engine, Start | None], Finding]

# Prices as a solver sees them. A bound is not trusted if the plan's mean price is below the first.
_LEAST_MEAN, _PROHIBITIVE, _TOP = 2.0**-4, 2.0**13, 2.0**22
_ENDLESS_ROOM = 2.0**24
_MOST_RANGES = 4
_SAME = 1e-9  # the share by which two costs may differ and be the same
UNTRUSTED = (
    "The costs are too far apart in size for the solver to prove a bound, so a cheaper plan may exist. "
    'Where a huge cost stands for "never", leave that lane or source out, or use a smaller figure'
)


@frozen(eq=False)
class _Costed:
    """An outcome that has a plan, and what it really costs, in the problem's units."""

    outcome: Finding
    cost: float
    prices: Floats
    amounts: Floats

    @classmethod
    def of(cls, instance: Instance, outcome: Finding) -> "_Costed | None":
        if outcome.first_stage is None or outcome.flows is None:
            return None
        plan = outcome.first_stage, outcome.flows
        cost = sum(costs(instance.problem, *plan, instance.targets).values())
        return cls(outcome, cost, *prices_paid(instance, *plan))

    @property
    def as_start(self) -> Start:
        assert self.outcome.first_stage and self.outcome.flows
        return Start(self.outcome.first_stage, self.outcome.flows, lower_bound=0.0)

    @property
    def dearest(self) -> float:
        """The highest price that matters to its cost."""
        spent = self.prices * self.amounts
        return float(self.prices[spent > _SAME * spent.sum()].max(initial=0.0))


def solve_in_range(method: Method, instance: Instance, engine: Engine, start: Start | None) -> Finding:
    """What `method` finds, with a bound that holds, or with none and the reason as its `obstacle`."""
    instance = _without_endless_room(instance)
    first = method(_capped(instance, 1.0), engine, start)
    best = _Costed.of(instance, first)
    if best is None:
        return first
    if first.lower_bound > best.cost and all_prices(instance).max(initial=0.0) <= _PROHIBITIVE:
        return first  # No price excuses a bound above the cost, so the verifier must see it.
    ranges = _Ranges(instance)
    ranges.note(1.0, best)
    with suppress(OutOfTime, SolverError):
        while not ranges.proves(best, engine.settings.gap) and not engine.ran_out and (unit := ranges.next(best)):
            found = _Costed.of(instance, method(_capped(instance, unit), engine, best.as_start))
            if found is None:
                break
            ranges.note(unit, found)
            best = found if found.cost < best.cost * (1 - _SAME) else best
        best = _with_ordinary_costs_settled(method, instance, engine, best)
    outcome = evolve(best.outcome, lower_bound=ranges.bound(best))
    if ranges.proves(best, engine.settings.gap) or engine.ran_out or ranges.suits(best):
        return outcome
    return evolve(outcome, lower_bound=0.0, stopped_by="solver", obstacle=UNTRUSTED)


def overlooked_cost(instance: Instance, flows: Flows) -> float:
    """What going without would cost, for needs so small beside the others that the solver took them for nothing."""
    seen = flows.supplier_deliveries.any(axis=1) | flows.warehouse_deliveries.any(axis=1) | (flows.shortage > 0)
    overlooked = (instance.need[instance.merged_into] * ~seen).mean(axis=0).sum()
    return float(overlooked * (instance.shortage_cost or 0.0) * instance.money_unit)


class _Ranges:
    """The solves so far. Each is known by its unit of money, as a multiple of the instance's."""

    def __init__(self, instance: Instance) -> None:
        self._money_for_mean = instance.money_unit * volume(instance)
        self._least_price = float(all_prices(instance).min(initial=np.inf))
        self._solves: dict[float, _Costed] = {}

    def note(self, unit: float, found: _Costed) -> None:
        self._solves[unit] = found

    def bound(self, best: _Costed) -> float:
        return max((self._solves[unit].outcome.lower_bound for unit in self._trusted(best)), default=0.0)

    def proves(self, best: _Costed, gap: float) -> bool:
        return self.bound(best) >= best.cost * (1 - max(gap, 1e-7))

    def suits(self, best: _Costed) -> bool:
        """Whether some solve saw all the prices that mattered, so that any gap has another cause."""
        return any(self._solves[unit].dearest <= _TOP * unit for unit in self._trusted(best))

    def next(self, best: _Costed) -> float | None:
        """A unit that suits the plan's cost, and as far as it can, the dearest price that any plan has paid."""
        if self.suits(best):
            return None
        mean = best.cost / self._money_for_mean
        dearest = max(found.dearest for found in self._solves.values())
        unit = power_of_two(np.clip(2 * dearest / _TOP, mean / TYPICAL, mean / (2 * _LEAST_MEAN)))
        return None if unit in self._solves or len(self._solves) >= _MOST_RANGES else unit

    def _trusted(self, best: _Costed) -> list[float]:
        visible = max(best.cost / self._money_for_mean, self._least_price)
        return [
            unit
            for unit, found in self._solves.items()
            if visible >= _LEAST_MEAN * unit
            and found.outcome.lower_bound <= best.cost + 1e-5 * max(best.cost, unit * self._money_for_mean * 1e-3)
        ]


def _with_ordinary_costs_settled(method: Method, instance: Instance, engine: Engine, best: _Costed) -> _Costed:
    """A prohibitive cost that cannot be avoided puts any plan within the gap, however wasteful the rest of it.

    So the prohibitive prices are all shrunk alike, and the gap is taken on the ordinary costs alone.
    """
    high = best.prices > _PROHIBITIVE
    ordinary = max(float(best.prices[~high] @ best.amounts[~high]), _LEAST_MEAN * volume(instance))
    if engine.ran_out or best.prices[high] @ best.amounts[high] <= ordinary:
        return best
    shrinkage = min(_TOP / 8 / best.dearest, 1.0)

    def shrunk(prices: Floats) -> Floats:
        return np.minimum(np.minimum(prices, _PROHIBITIVE + shrinkage * (prices - _PROHIBITIVE).clip(0)), _TOP)

    closer = engine.with_gap(engine.settings.gap * ordinary / float(shrunk(best.prices) @ best.amounts))
    found = _Costed.of(instance, method(repriced(instance, shrunk), closer, best.as_start))
    return found if found and found.cost <= best.cost * (1 + _SAME) else best


def _capped(instance: Instance, unit: float) -> Instance:
    if unit == 1 and all_prices(instance).max(initial=0.0) <= _TOP:
        return instance
    return repriced(instance, lambda prices: np.minimum(prices, _TOP), unit)


def _without_endless_room(instance: Instance) -> Instance:
    """A huge capacity that no plan could fill is none."""
    capacity = instance.warehouses.capacity
    endless = np.isfinite(capacity) & (capacity > max(_ENDLESS_ROOM, instance.stock_ceiling.max()))
    if not endless.any():
        return instance
    return evolve(instance, warehouses=evolve(instance.warehouses, capacity=np.where(endless, np.inf, capacity)))

"""`rolling` with no solver, where there is nothing to choose: one warehouse, one price, and demand worth serving.

The outlook then buys just in time, and the cost is convex in today's order. So the cheaper of the two whole orders on
either side of what is lacking is the optimum. Whatever falls outside that argument is left to the model.
"""

import numpy as np

from solver.model.costing import costs
from solver.model.days import Days
from solver.model.ordering import MONTH_END, SLOTS, Ordering, least_orders
from solver.model.targets import NO_POOL, Targets
from solver.plan import Flows
from solver.problem import FirstStage, Floats, Problem

Quantities = tuple[FirstStage, Flows, dict[str, float]]

_WHOLE = 1e-9  # of a pack


def by_arithmetic(problem: Problem) -> Quantities | None:
    """The optimum and its costs, or None if a solver is needed."""
    if not _has_one_source(problem):
        return None
    store = _Store(Targets.of(Days.of(problem, Ordering.of(problem))))
    if not store.pays:
        return None
    pack, least = float(problem.warehouses.pack_size[0]), float(least_orders(problem)[0])
    packs = store.lacking_now() / pack
    up, down = pack * np.ceil(packs - _WHOLE), pack * np.floor(packs + _WHOLE)
    up, down = max(up, least) * (up > 0), down * (down >= least * (1 - _WHOLE))
    found = store.plan(up)
    if down < up and sum((smaller := store.plan(down))[2].values()) - store.floor_charge(smaller) < sum(
        found[2].values()
    ):
        if store.floor_charge(smaller):
            return None  # Going short might keep the floor more cheaply.
        found = smaller
    first, flows, _ = found
    lacks = problem.demand.mean.sum() - store.days.given[0, -1]
    buys_too_little = lacks > 0 and least > max(lacks, 1) and 0 < first.bought.sum() < least * (1 - _WHOLE)
    overfills = flows.warehouse_stock.max() > problem.warehouses.capacity[0]
    return None if buys_too_little or overfills else found


def surely_orders_nothing(problem: Problem) -> bool:
    """True only if its plan has no order today. It takes a fifth of the time of making and verifying that plan."""
    if not _has_one_source(problem) or least_orders(problem)[0] > 1 or np.isfinite(problem.warehouses.capacity[0]):
        return False
    store = _Store(Targets.of(Days.of(problem, Ordering.of(problem))))
    return store.pays and store.lacking_now() <= _WHOLE * float(problem.warehouses.pack_size[0])


def _has_one_source(problem: Problem) -> bool:
    warehouses = problem.warehouses
    if problem.suppliers.names or len(warehouses.names) != 1 or problem.committed is not None:
        return False
    freight = problem.freight[0, problem.demand.mean.any(axis=1)]
    return bool(
        not warehouses.open_cost[0]
        and np.isinf(warehouses.firm).all()
        and (warehouses.unit_cost == warehouses.unit_cost[0, 0]).all()
        and (freight == freight[:1]).all()
    )


class _Store:
    """Arrays are [moment], summed from the horizon's start, unless they are by month."""

    def __init__(self, targets: Targets) -> None:
        self.targets, self.days = targets, targets.days
        days, problem = targets.days, targets.days.problem
        self._needed = problem.demand.mean.sum(axis=1) > 0
        self._served = problem.demand.mean - days.forgone
        self._dust = 1e-12 * problem.demand.mean.sum()
        self._ends = days.moments % SLOTS == MONTH_END
        self._arrives = days.ordering.arrives[0, days.ordering.free[0]]
        self._last_order = np.searchsorted(self._arrives, days.moments) - 1
        self._unmet = days.wanted_before(self._needed) - days.given_before[0]
        # What the orders that have come by each row's moment must bring, were nothing lost.
        month = days.month[targets.moment]
        self._for_targets = targets.least + self._served.sum(axis=0).cumsum()[month] - days.given[0, month]
        self._is_floor = targets.pool == NO_POOL
        excused = np.vstack([targets.excused - days.forgone.sum(axis=0).cumsum(), np.zeros(len(problem.months))])
        self._for_targets -= excused[targets.pool, month]

    @property
    def pays(self) -> bool:
        """Whether serving and keeping the levels always cost less than not doing so."""
        problem, targets = self.days.problem, self.targets
        holding = (problem.warehouses.holding_cost + problem.carrying_cost)[0]
        price, freight = problem.warehouses.unit_cost[0, 0], problem.freight[0, self._needed].max(initial=0.0)
        binding = self._last_order[targets.moment] >= 0
        # Where both the floor and then the sites must go without, which goes first is a choice.
        has_order_of_loss = not binding.all() and self._unmet[self._last_order < 0].max() > 0
        return bool(
            (price + freight + 2 * holding.max() < problem.shortage_cost or not self._needed.any())
            and not has_order_of_loss
            and (targets.price[binding] > price + holding.sum()).all()
            and (targets.sites[targets.pool[~self._is_floor]] >= self._needed).all()
        )

    def lacking_now(self) -> float:
        lost = self._unmet[self._last_order < 0].max(initial=0.0)
        return float(self._cumulative(lost)[0]) if len(self._arrives) else 0.0

    def floor_charge(self, plan: Quantities) -> float:
        """Once an order could have come, and only where there is demand to keep from the floor."""
        binding = self._is_floor & (self._last_order[self.targets.moment] >= 0)
        if not binding.any() or not self._needed.any():
            return 0.0
        first, flows, _ = plan
        assert first.ordered is not None
        lacking = self.targets.lacking(first.ordered, flows)
        return float(lacking[binding] @ self.targets.price[binding])

    def plan(self, today: float) -> Quantities:
        problem, months = self.days.problem, len(self.days.problem.months)
        beyond_help = np.where(self._last_order <= 0, self._unmet - today * (self._last_order == 0), 0.0)
        lost = np.maximum.accumulate(np.maximum(beyond_help, 0.0))
        cumulative = self._cumulative(float(lost[-1]), today)
        ordered = np.zeros((1, months))
        ordered[0, : len(cumulative)] = self._increments(cumulative)
        bought = self.days.ordering.by_arrival(ordered)

        served = self._served.sum(axis=0)
        short = np.minimum(self._increments(lost[self._ends]), served)
        delivered = self._served * (1 - short / np.where(served > 0, served, 1.0))
        stock = self.days.given + (bought - delivered.sum(axis=0)).cumsum(axis=1)
        nobody = np.zeros((0, months))
        first = FirstStage(nobody[:, 0], nobody[:, 0], [True], nobody, bought, ordered)
        flows = Flows(
            scenarios=("nominal",),
            supplier_deliveries=np.zeros((1, 0, *delivered.shape)),
            warehouse_deliveries=delivered[None, None],
            transfers=np.zeros((1, 1, 1, months)),
            supplier_stock=nobody[None],
            warehouse_stock=np.where(stock > self._dust, stock, 0.0)[None],
            shortage=(problem.demand.mean - delivered)[None],
        )
        return first, flows, costs(problem, first, flows, self.targets)

    def _cumulative(self, lost: float, today: float | None = None) -> Floats:
        """The least that the orders through each month must come to, once `lost` has gone short."""
        needed = np.zeros(len(self._arrives) + 1)  # the last is for the moments before any
        np.maximum.at(needed, self._last_order, self._unmet - lost)
        np.maximum.at(needed, self._last_order[self.targets.moment], self._for_targets - lost * self._is_floor)
        if today is not None:
            needed[0] = today
        return np.maximum.accumulate(needed[:-1] * (needed[:-1] > self._dust))

    def _increments(self, cumulative: Floats) -> Floats:
        steps = cumulative.copy()
        steps[1:] -= cumulative[:-1]
        return steps * (steps > self._dust)

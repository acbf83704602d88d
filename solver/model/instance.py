"""A problem as the formulation reads it: needs worked out, equal scenarios merged, and numbers in well-sized units."""

from functools import cached_property
from typing import Literal, get_args

import numpy as np
from attrs import evolve, frozen

from solver.model.contracting import headroom
from solver.model.days import Days
from solver.model.exemptions import Exemptions
from solver.model.need import pooled_reserve, scenario_needs
from solver.model.ordering import Indices as Indices
from solver.model.ordering import Ordering, least_orders
from solver.model.targets import Targets
from solver.model.units import price_unit, quantity_unit
from solver.problem import FirstStage, Flags, Floats, Problem, Suppliers, Warehouses

LaneKind = Literal["supplier_delivery", "warehouse_delivery", "transfer"]
LANE_KINDS: tuple[LaneKind, ...] = get_args(LaneKind)
LaneSet = dict[LaneKind, Flags]  # each [scenario, origin, destination, month]


@frozen(eq=False, kw_only=True)
class Instance:
    """Quantities are in multiples of `quantity_unit`, and money in multiples of `money_unit`."""

    problem: Problem
    quantity_unit: float
    money_unit: float
    scenario_names: tuple[str, ...]  # the problem's
    merged_into: Indices  # for each of the problem's scenarios, which of ours it is
    need: Floats  # [scenario, site, month]
    probability: Floats  # [scenario]
    reserve: Floats  # [month]: RM2's pooled one, which must be held
    targets: Targets | None  # those of `rolling`, in the problem's own units
    lacking_cost: Floats  # of each of the targets
    leftover_worth: float
    ordering: Ordering
    # Holding includes carrying, and sunk costs are zero.
    # `capacity` is the most that can be called off, and `reservation_cost` is for each such unit.
    suppliers: Suppliers
    warehouses: Warehouses  # `overflow_cost` is the one in force
    lane_cost: dict[LaneKind, Floats]  # [origin, destination, month]; inf where nothing can leave
    shortage_cost: float | None  # None: all need must be met
    most_shortage: float | None = None  # in all, where only what lead times put out of reach may go short
    risk_weight: float
    committed: FirstStage | None

    @classmethod
    def of(cls, problem: Problem, scaled: bool = True) -> "Instance":
        names, needs = scenario_needs(problem)
        need, merged_into, copies = np.unique(needs, axis=0, return_inverse=True, return_counts=True)
        suppliers, warehouses, committed = problem.suppliers, problem.warehouses, problem.committed
        lane_cost = _lane_costs(problem)
        quantity = quantity_unit(problem, need) if scaled else 1.0
        price = price_unit(problem, lane_cost) if scaled else 1.0
        money = quantity * price
        overflow_cost = problem.overflow_cost
        ordering, carrying, split = Ordering.of(problem), problem.carrying_cost, len(suppliers.names)
        targets = Targets.of(Days.of(problem, ordering)) if problem.traits.keeps_levels else None
        if committed is not None:
            stocked, bought = np.split(ordering.purchases(committed), [split])
            committed = evolve(committed, stocked=stocked, bought=bought)
        signed_for_each = headroom(problem) if committed is None else 1.0
        within_band = np.where(suppliers.signed | (committed is not None), 1.0, np.minimum(suppliers.max_take, 1.0))
        return cls(
            problem=problem,
            quantity_unit=quantity,
            money_unit=money,
            scenario_names=names,
            merged_into=merged_into.ravel(),
            need=need / quantity,
            probability=copies / len(names),
            reserve=pooled_reserve(problem) / quantity,
            targets=targets,
            lacking_cost=np.zeros(0) if targets is None else targets.price / price,
            leftover_worth=problem.leftover_worth / price,
            ordering=evolve(ordering, firm=ordering.firm / quantity),
            suppliers=evolve(
                suppliers,
                unit_cost=suppliers.unit_cost / price,
                fixed_cost=np.where(suppliers.signed, 0.0, suppliers.fixed_cost / money),
                reservation_cost=np.where(suppliers.signed, 0.0, signed_for_each * suppliers.reservation_cost / price),
                capacity=within_band * suppliers.capacity / quantity,
                arriving=suppliers.arriving / quantity,
                holding_cost=(suppliers.holding_cost + carrying[:split]) / price,
                must_take=suppliers.signed * suppliers.must_take / quantity,
                shortfall_cost=problem.shortfall_cost / price,
                opening_stock=suppliers.opening_stock / quantity,
            ),
            warehouses=evolve(
                warehouses,
                unit_cost=warehouses.unit_cost / price,
                holding_cost=(warehouses.holding_cost + carrying[split:]) / price,
                open_cost=warehouses.open_cost / money,
                capacity=warehouses.capacity / quantity,
                opening_stock=warehouses.opening_stock / quantity,
                arriving=warehouses.arriving / quantity,
                overflow_cost=None if overflow_cost is None else overflow_cost / price,
            ),
            lane_cost={kind: cost / price for kind, cost in lane_cost.items()},
            shortage_cost=problem.shortage_cost / price if problem.allows_shortage else None,
            risk_weight=problem.settings.risk_weight if len(need) > 1 else 0.0,
            committed=None if committed is None else in_units_of(committed, quantity),
        )

    @property
    def months(self) -> range:
        return range(len(self.problem.months))

    @cached_property
    def lanes(self) -> LaneSet:
        """Every lane that could carry something: it exists, and a delivery on it would meet a need."""
        needed = (self.need > 0)[:, np.newaxis]
        exists = {kind: np.isfinite(cost) for kind, cost in self.lane_cost.items()}
        stocked = (self.supplier_stock_ceiling > 0)[:, np.newaxis]
        return {
            "supplier_delivery": exists["supplier_delivery"] & stocked & needed,
            "warehouse_delivery": exists["warehouse_delivery"] & needed,
            "transfer": np.broadcast_to(exists["transfer"], (len(self.need), *exists["transfer"].shape)),
        }

    @cached_property
    def given_to_suppliers(self) -> Floats:
        """What each [supplier] has without a new call-off."""
        return self.suppliers.opening_stock + self.suppliers.arriving.sum(axis=1)

    @cached_property
    def exemptions(self) -> Exemptions | None:
        """From stock-first. None if every warehouse must end empty."""
        if self.targets is None or not self.problem.settings.stock_first or not self.suppliers.names:
            return None
        found = Exemptions.of(self.targets.days)
        return evolve(found, fixed=found.fixed / self.quantity_unit) if found.exist.any() else None

    @cached_property
    def whole_orders(self) -> Flags:
        """The purchases that are 0, or whole packs and at least the minimum, [origin, month]."""
        applies = self.problem.traits.whole_orders and self.committed is None
        return self.ordering.now & self.ordering.free & applies

    @cached_property
    def pack_size(self) -> Floats:
        return self.problem.stacked("pack_size") / self.quantity_unit

    @cached_property
    def least_order(self) -> Floats:
        """[origin]; zero where quantities are continuous."""
        applies = self.problem.traits.whole_orders and self.committed is None
        return applies * least_orders(self.problem) / self.quantity_unit

    @cached_property
    def outlasting(self) -> Flags:
        """The origins whose least order is more than one unit, and more than the whole horizon lacks."""
        given = self.given_to_suppliers.sum() + self.warehouses.opening_stock.sum() + self.warehouses.arriving.sum()
        large = self.least_order > max(self.need.sum() - given, 1 / self.quantity_unit)
        return large & self.ordering.free.any(axis=1) & ~self.ordering.firm.any(axis=1) & (self.need.sum() > given)

    # The ceilings are the big-Ms. No cost is negative, so some optimal plan buys nothing that it could do without:
    # each purchase is used up in at least one scenario, makes up the reserve, a pack or a least take, or is firm.
    # All the ceilings hold for that plan.

    @cached_property
    def contract_ceiling(self) -> Floats:
        """The most worth reserving from each [supplier]."""
        if self.committed is not None:
            promised = np.maximum(self.committed.contract_quantity, self.committed.stocked.sum(axis=1))
            return np.minimum(self.suppliers.capacity, promised * (1 + 1e-9))
        own = slice(len(self.suppliers.names))
        reached = np.isfinite(self.problem.lanes.supplier_to_site) @ self.need.sum(axis=2).T
        useful = np.maximum(
            reached.max(axis=1) + self.reserve.max() + self._for_targets - self.suppliers.opening_stock, 0
        )
        useful = (
            np.maximum(useful, self.suppliers.must_take) + self._rounding[own] + self.ordering.firm[own].sum(axis=1)
        )
        return np.minimum(useful, self.suppliers.capacity)

    @cached_property
    def supplier_stock_ceiling(self) -> Floats:
        """The most that each supplier can have had by each month, [supplier, month]."""
        suppliers = self.suppliers
        if self.committed is None:
            started = (self.ordering.placed_in[: len(suppliers.names)] >= 0).cumsum(axis=1) > 0
        else:
            started = self.committed.stocked.cumsum(axis=1) > 0
        given = suppliers.opening_stock[:, np.newaxis] + suppliers.arriving.cumsum(axis=1)
        return given + started * self.contract_ceiling[:, np.newaxis]

    @cached_property
    def purchase_ceiling(self) -> Floats:
        """The most worth buying, [warehouse, month]."""
        if self.committed is not None:
            return self.committed.bought
        own = slice(len(self.suppliers.names), None)
        useful = self._need_from.max(axis=0) + self._bought_for_reserve
        return useful + self._rounding[own, np.newaxis] + self.ordering.firm[own]

    @cached_property
    def stock_ceiling(self) -> Floats:
        """The most that all warehouses together hold, or have in transit, at the end of each [scenario, month]."""
        given = self.warehouses.opening_stock.sum() + self.warehouses.arriving.sum(axis=0).cumsum()
        if self.committed is not None:
            return np.broadcast_to(given + self.committed.bought.sum(axis=0).cumsum(), self._need_from.shape)
        own = slice(len(self.suppliers.names), None)
        given = given + self.ordering.firm[own].sum(axis=0).cumsum() + self._rounding[own].sum()
        for_later = self._need_from - self.need.sum(axis=1)
        for_other_scenarios = self.need.sum() - self._need_from[:, :1]
        return given + np.maximum(for_later + for_other_scenarios, 0.0) + self._bought_for_reserve

    @cached_property
    def transfer_ceiling(self) -> Floats:
        """The most that one warehouse sends to, or is sent by, the others in each [scenario, month]."""
        kept = self.stock_ceiling
        if self.warehouses.overflow_cost is None and not self.problem.settings.transfer_lead_time:
            kept = np.minimum(kept, self.warehouses.capacity.sum())
        return kept + self.need.sum(axis=1)

    @cached_property
    def arrival_ceiling(self) -> Floats:
        """The most worth sending to each [scenario, warehouse, month].

        Where transfers take no time and no detour is cheaper than the direct lane, nothing need pass through a
        warehouse. All that it is sent then stays to the month's end, and so fits its capacity.
        """
        warehouses = self.warehouses
        passes_through = warehouses.overflow_cost is not None or self.goods_pass_through
        room = np.full_like(warehouses.capacity, np.inf) if passes_through else warehouses.capacity
        return np.minimum(self.transfer_ceiling[:, np.newaxis], room[:, np.newaxis])

    @cached_property
    def goods_pass_through(self) -> bool:
        """Whether a transfer can pay even if it leaves no stock at its destination at the month's end."""
        lanes = self.problem.lanes
        takes_time = self.problem.settings.transfer_lead_time > 0
        return (
            takes_time or self.exemptions is not None or _detour_pays(lanes.between_warehouses, lanes.warehouse_to_site)
        )

    @cached_property
    def _need_from(self) -> Floats:
        """The need from each [scenario, month] to the end of the horizon."""
        return self.need.sum(axis=1)[:, ::-1].cumsum(axis=1)[:, ::-1]

    @property
    def _bought_for_reserve(self) -> float:
        # Stock in transit does not count towards the reserve, so with a lead time each month may need its own.
        pooled = self.reserve.sum() if self.problem.settings.transfer_lead_time else self.reserve.max()
        return float(pooled) + self._for_targets

    @cached_property
    def _for_targets(self) -> float:
        """Stock counts towards them only beyond what sites went without."""
        if self.targets is None or not len(self.targets.least):
            return 0.0
        problem = self.problem
        held = problem.floors.sum() + (0.0 if problem.levels is None else problem.levels.level.max(axis=1).sum())
        months = len(self.months) if problem.settings.transfer_lead_time else 1
        return float(months * held / self.quantity_unit + self.need.sum())

    @cached_property
    def _rounding(self) -> Floats:
        """The most that packs and minimums add to what each [origin] buys."""
        return self.least_order * np.maximum(self.whole_orders.sum(axis=1), 1)


def in_units_of(first_stage: FirstStage, unit: float) -> FirstStage:
    return evolve(
        first_stage,
        contract_quantity=first_stage.contract_quantity / unit,
        stocked=first_stage.stocked / unit,
        bought=first_stage.bought / unit,
    )


def _lane_costs(problem: Problem) -> dict[LaneKind, Floats]:
    """A transfer also pays its origin's holding cost while in transit, and none may arrive after the horizon."""
    lanes, months, lead_time = problem.lanes, len(problem.months), problem.settings.transfer_lead_time
    holding = problem.warehouses.holding_cost + problem.carrying_cost[len(problem.suppliers.names) :]
    transfer = lanes.between_warehouses[:, :, np.newaxis] + lead_time * holding[:, np.newaxis]
    transfer[:, :, max(months - lead_time, 0) :] = np.inf
    return {
        "supplier_delivery": np.repeat(lanes.supplier_to_site[:, :, np.newaxis], months, axis=2),
        "warehouse_delivery": np.repeat(lanes.warehouse_to_site[:, :, np.newaxis], months, axis=2),
        "transfer": transfer,
    }


def _detour_pays(between: Floats, to_sites: Floats) -> bool:
    """Whether any warehouse reaches a site or another warehouse more cheaply by way of a third."""
    direct = np.hstack([np.where(np.eye(len(between), dtype=bool), 0.0, between), to_sites])
    return any(
        (first[:, np.newaxis] + second < direct * (1 - 1e-12)).any()
        for first, second in zip(between.T, direct, strict=True)
    )

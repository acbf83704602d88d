"""One material's planning problem, as arrays.

Axes are always in the order scenario, origin, destination, month. A missing lane or an unlimited capacity is `inf`.
A number given for an array holds along its missing axes.
"""

from collections.abc import Iterable
from datetime import date

import numpy as np
from attrs import evolve, field, frozen
from numpy.typing import ArrayLike, NDArray

from solver.models import TRAITS, Traits
from solver.settings import ALL_MODELS, Model, PlanSettings

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def _optional_floats(values: ArrayLike | None) -> Floats | None:
    return None if values is None else _floats(values)


def _flags(values: ArrayLike) -> Flags:
    return np.asarray(values, dtype=np.bool_)


def _names(names: Iterable[str]) -> tuple[str, ...]:
    listed = tuple(names)
    if len(set(listed)) < len(listed):
        raise ValueError(f"a name is listed twice in {listed}")
    return listed


def _months(months: Iterable[date]) -> tuple[date, ...]:
    return tuple(months)


def _contracts(contracts: Iterable["Contract"]) -> tuple["Contract", ...]:
    return tuple(contracts)


@frozen
class Contract:
    """Whose contract a row of `Suppliers` stands for, and when it runs. No solve reads it."""

    supplier: str
    period: int
    valid_from: date
    valid_to: date
    number: str | None = None
    quantity: float | None = None  # of one that is signed
    ordered: float = 0.0


@frozen
class DatedNeed:
    """A project or a reservation that is part of `Demand.due_on`, for the reasons of orders. No solve reads it."""

    kind: str
    name: str | None
    site: int
    day: date  # on which it is planned
    wanted: date
    quantity: float


@frozen(eq=False, kw_only=True)
class Terms:
    """How orders are placed at a supplier or a warehouse."""

    lead_time_days: Floats = field(default=0.0, converter=_floats)
    # These two hold for the orders that `rolling` places in the first month.
    pack_size: Floats = field(default=1.0, converter=_floats)
    min_order: Floats = field(default=0.0, converter=_floats)
    # [origin, month of the order]: exactly this is ordered. inf: the plan chooses.
    firm: Floats = field(default=np.inf, converter=_floats)
    # [origin, month, day less 1]: when `arriving` comes, for `rolling`. What this leaves out comes on the first day.
    arriving_on: Floats | None = field(default=None, converter=_optional_floats)
    # [origin, month]: what the money in a unit costs `rolling`. Unset: `plan.carrying_rate`, where holding is free.
    carrying_cost: Floats | None = field(default=None, converter=_optional_floats)
    # What the source promises, where `lead_time_days` is what it is expected to take. No solve reads it.
    stated_days: Floats | None = field(default=None, converter=_optional_floats)


@frozen(eq=False)
class Suppliers(Terms):
    """A row for each contract, signed or on offer: a supplier can have several. Arrays are [supplier], or as noted."""

    names: tuple[str, ...] = field(default=(), converter=_names)
    unit_cost: Floats = field(default=0.0, converter=_floats)
    fixed_cost: Floats = field(default=0.0, converter=_floats)
    reservation_cost: Floats = field(default=0.0, converter=_floats)
    capacity: Floats = field(default=np.inf, converter=_floats)
    opening_stock: Floats = field(default=0.0, converter=_floats)
    # Signed already: its fixed and reservation costs are sunk, and `capacity` is what is left of the contract.
    signed: Flags = field(default=False, converter=_flags)
    # These three are [supplier, month], like `unit_cost`. What is arriving is paid for.
    arriving: Floats = field(default=0.0, converter=_floats)
    holding_cost: Floats = field(default=0.0, converter=_floats)
    runs: Flags = field(default=True, converter=_flags)  # an order can be placed in this month
    # The band of a contract yet to be signed, as shares of its quantity; and what is still due under a signed one.
    min_take: Floats = field(default=0.0, converter=_floats)
    max_take: Floats = field(default=1.0, converter=_floats)
    must_take: Floats = field(default=0.0, converter=_floats)
    shortfall_cost: Floats = field(default=np.inf, converter=_floats)  # inf: the unit cost
    # The share of a new contract's call-offs that arrive within the horizon.
    share_seen: Floats = field(default=1.0, converter=_floats)
    contracts: tuple[Contract, ...] = field(default=(), converter=_contracts)


@frozen(eq=False)
class Warehouses(Terms):
    """`open_cost`, `capacity` and `opening_stock` are [warehouse]; the others are [warehouse, month]."""

    names: tuple[str, ...] = field(default=(), converter=_names)
    unit_cost: Floats = field(default=0.0, converter=_floats)
    holding_cost: Floats = field(default=0.0, converter=_floats)
    open_cost: Floats = field(default=0.0, converter=_floats)  # 0: open already
    capacity: Floats = field(default=np.inf, converter=_floats)
    opening_stock: Floats = field(default=0.0, converter=_floats)
    # Open orders, and transfers that left before the first month. They are paid for.
    arriving: Floats = field(default=0.0, converter=_floats)
    # Used where `plan.overflow_cost` is unset. With neither, capacity is hard.
    overflow_cost: Floats | None = field(default=None, converter=_optional_floats)
    min_stock: Floats = field(default=0.0, converter=_floats)  # [warehouse]: the planner's floor, for `rolling`
    vendors: tuple[str | None, ...] = ()  # whom a purchase is ordered from; no solve reads it


@frozen(eq=False)
class Lanes:
    """Cost a unit, [origin, destination]."""

    supplier_to_site: Floats = field(default=np.inf, converter=_floats)
    warehouse_to_site: Floats = field(default=np.inf, converter=_floats)
    between_warehouses: Floats = field(default=np.inf, converter=_floats)


@frozen(eq=False)
class Demand:
    """Equally likely `scenarios` [scenario, site, month], with their `mean` and `greatest` [site, month]."""

    names: tuple[str, ...] = field(converter=_names)
    scenarios: Floats = field(converter=_floats)
    mean: Floats = field(converter=_floats)
    greatest: Floats = field(converter=_floats)
    # Equally likely courses of the network's total, [path, month], by which `rolling` sizes contracts and levels.
    paths: Floats | None = field(default=None, converter=_optional_floats)
    # [site, month, day less 1]: the part of `mean` that is due on a day. The rest is even through its month.
    due_on: Floats | None = field(default=None, converter=_optional_floats)
    jobs: tuple[DatedNeed, ...] = ()

    @classmethod
    def of(cls, scenarios: ArrayLike, names: Iterable[str] | None = None) -> "Demand":
        """Take the mean and the bound over `scenarios`."""
        values = _floats(scenarios)
        if values.ndim != 3 or not len(values):
            raise ValueError("scenarios must be an array [scenario, site, month] with at least one scenario")
        labels = [str(n + 1) for n in range(len(values))] if names is None else names
        return cls(labels, values, values.mean(axis=0), values.max(axis=0), values.sum(axis=1))

    @property
    def swing(self) -> Floats:
        return np.maximum(self.greatest - self.mean, 0.0)

    def resampled(self, count: int, seed: int) -> "Demand":
        """Draw each month of `count` new scenarios from that month's history, all sites together."""
        years, _, months = self.scenarios.shape
        drawn = np.random.default_rng(seed).integers(years, size=(count, months))
        scenarios = self.scenarios[drawn, :, np.arange(months)].transpose(0, 2, 1)
        return Demand([f"sample-{n + 1:04d}" for n in range(count)], scenarios, self.mean, self.greatest)


@frozen(eq=False)
class Levels:
    """The stock that `rolling` keeps. A pool is some sites, and every place that reaches them. Pools may overlap."""

    places: Flags = field(converter=_flags)  # [pool, origin], suppliers first
    sites: Flags = field(converter=_flags)  # [pool, site]
    # [pool, month]: the safety stock, which is what its places together should hold as a delivery comes.
    level: Floats = field(converter=_floats)
    lead_days: Floats = field(converter=_floats)  # [pool]: the level holds from the day that today's order comes
    price: Floats = field(converter=_floats)  # [pool]: of a unit lacking. 0: there is no level to keep
    spread: Floats = field(converter=_floats)  # [origin]: where safety stock should lie, if cost leaves that open
    # For a slow mover, `level` is instead the whole units to have on hand and on order after each month's order.
    slow: bool = False
    provided: float = 1.0  # the share of the regular demand to buy for: under 1 if a slow mover's level is lower
    note: str = ""  # for the reasons of orders


@frozen(eq=False)
class FirstStage:
    """What is decided before demand is known."""

    signed: Flags = field(converter=_flags)  # y [supplier]; true for one that was signed already
    contract_quantity: Floats = field(converter=_floats)  # z [supplier]
    opened: Flags = field(converter=_flags)  # w [warehouse]; true for one that has no open_cost
    stocked: Floats = field(converter=_floats)  # x [supplier, month]
    bought: Floats = field(converter=_floats)  # q [warehouse, month]
    # Under `rolling`, x and q again, [origin, month of the order]: two months' orders can arrive in one.
    ordered: Floats | None = field(default=None, converter=_optional_floats)


@frozen(eq=False, kw_only=True)
class Problem:
    """Everything that one plan depends on. Once built, every array has its full shape."""

    model: Model
    months: tuple[date, ...] = field(converter=_months)
    sites: tuple[str, ...] = field(converter=_names)
    demand: Demand
    lanes: Lanes
    suppliers: Suppliers = field(factory=Suppliers)
    warehouses: Warehouses = field(factory=Warehouses)
    settings: PlanSettings = field(factory=PlanSettings)
    # When given, the first stage is held at these values (and still paid for), and only the flows are chosen.
    committed: FirstStage | None = None
    unit: str | None = None  # of the quantities; no solve reads it
    order_day: date | None = None  # on which the first month's orders are placed; unset: its first day
    has_ordered: bool = False  # the first month has orders already, so this is a replan
    levels: Levels | None = None  # unset: `rolling` sizes them from the demand's paths
    demand_ends: bool = False  # or may never begin, so what is left at the horizon's end is worth nothing

    def __attrs_post_init__(self) -> None:
        if self.model not in ALL_MODELS:
            raise ValueError(f"model is {self.model!r}; it must be one of {', '.join(ALL_MODELS)}")
        if not self.months or not self.sites:
            raise ValueError("a problem needs at least one month and one site")
        suppliers, warehouses = len(self.suppliers.names), len(self.warehouses.names)
        sites, months = len(self.sites), len(self.months)
        single = ("capacity", "opening_stock", "lead_time_days", "pack_size", "min_order", "stated_days")
        band = ("min_take", "max_take", "must_take", "shortfall_cost", "share_seen")
        monthly = ("unit_cost", "holding_cost", "arriving", "firm", "carrying_cost")
        for part, count, own, own_monthly in (
            ("suppliers", suppliers, ("fixed_cost", "reservation_cost", "signed", *band), "runs"),
            ("warehouses", warehouses, ("open_cost", "min_stock"), "overflow_cost"),
        ):
            shapes: dict[str, tuple[int, ...]] = dict.fromkeys((*single, *own), (count,))
            self._spread(part, shapes | dict.fromkeys((*monthly, own_monthly), (count, months)))
        self._spread(
            "lanes",
            {
                "supplier_to_site": (suppliers, sites),
                "warehouse_to_site": (warehouses, sites),
                "between_warehouses": (warehouses, warehouses),
            },
        )
        self._spread(
            "demand",
            {
                "scenarios": (len(self.demand.names), sites, months),
                "mean": (sites, months),
                "greatest": (sites, months),
            },
        )
        np.fill_diagonal(self.lanes.between_warehouses, np.inf)
        if (paths := self.demand.paths) is not None and (paths.ndim != 2 or paths.shape[1] != months):
            raise ValueError(f"demand.paths has shape {paths.shape}; it must have {months} months")
        if not (self.suppliers.pack_size.all() and self.warehouses.pack_size.all()):
            raise ValueError("a pack_size is 0")
        if not (self.suppliers.min_take <= self.suppliers.max_take).all() or not self.suppliers.max_take.all():
            raise ValueError("suppliers.max_take must be above 0, and at least min_take")

    def _spread(self, part: str, shapes: dict[str, tuple[int, ...]]) -> None:
        """Replace `part` by a copy whose arrays have these shapes, refusing values that make no sense."""
        given = getattr(self, part)
        arrays = {}
        for name, shape in shapes.items():
            if (values := getattr(given, name)) is None:
                continue
            arrays[name] = np.empty(shape, values.dtype)
            if 0 < values.ndim < len(shape):
                values = values.reshape(values.shape + (1,) * (len(shape) - values.ndim))
            try:
                arrays[name][...] = values
            except ValueError:
                raise ValueError(f"{part}.{name} has shape {getattr(given, name).shape}; it must be {shape}") from None
        # All in one go, which is several times quicker for the small problems of a catalogue.
        filled = {name: values for name, values in arrays.items() if values.size}
        if filled and not np.concatenate(list(filled.values()), axis=None).min() >= 0:
            name = next(name for name, values in filled.items() if not (values >= 0).all())
            raise ValueError(f"{part}.{name} holds a negative number or NaN")
        finite = [name for name in filled if part != "lanes" and name not in ("capacity", "firm", "shortfall_cost")]
        if finite and np.concatenate([filled[name] for name in finite], axis=None).max() == np.inf:
            name = next(name for name in finite if np.isinf(filled[name]).any())
            raise ValueError(f"{part}.{name} holds an infinite number")
        object.__setattr__(self, part, evolve(given, **arrays))

    def stacked(self, name: str) -> Floats:
        """An array that both have, for every origin: suppliers first, and then warehouses."""
        own = getattr(self.warehouses, name)
        return np.concatenate([getattr(self.suppliers, name), own]) if self.suppliers.names else own

    @property
    def freight(self) -> Floats:
        """[origin, site]."""
        return np.concatenate([self.lanes.supplier_to_site, self.lanes.warehouse_to_site])

    @property
    def shortage_cost(self) -> float:
        """ω."""
        if self.settings.shortage_cost is not None:
            return self.settings.shortage_cost
        dearest = float(self.stacked("unit_cost").max(initial=0))
        if not self.traits.rolls:
            return 2 * dearest
        # Or a cheap thing would not be worth its freight, nor a small job its least order.
        nearest = self.freight.min(axis=0, initial=np.inf)
        dearest += float(nearest[np.isfinite(nearest)].max(initial=0))
        return dearest + max(dearest, 2 * self._overhead_of_jobs)

    @property
    def _overhead_of_jobs(self) -> float:
        """Where work waits for an order: the fee and the keeping of the cheapest least order, for each unit lacking."""
        if self.demand.due_on is None or self.demand_ends:
            return 0.0
        dated, given = self.demand.due_on.sum(), self.stacked("opening_stock").sum() + self.stacked("arriving").sum()
        reaches: Flags = np.isfinite(self.freight[:, self.demand.due_on.any(axis=(1, 2))]).sum(axis=1) > 0
        reaches[: len(self.suppliers.names)] &= self.suppliers.runs[:, 0]  # A later contract has only part of its fee.
        if dated <= given or not reaches.any():
            return 0.0
        regular = (self.demand.mean.sum() - dated) * (1.0 if self.levels is None else self.levels.provided)
        fee = np.concatenate([self.suppliers.fixed_cost * ~self.suppliers.signed, self.warehouses.open_cost])
        keeping = (self.stacked("holding_cost") + self.carrying_cost).sum(axis=1)
        overhead = fee + (self.stacked("pack_size") + self.stacked("min_order")) * keeping
        return float(overhead[reaches].min() / max(dated + regular - given, 1.0))

    @property
    def carrying_cost(self) -> Floats:
        """[origin, month]: what the money in a unit costs. The paper's models count none."""
        rate = self.settings.carrying_rate / 12
        return self.traits.keeps_levels * np.concatenate(
            [
                rate * part.unit_cost * (part.holding_cost == 0) if part.carrying_cost is None else part.carrying_cost
                for part in (self.suppliers, self.warehouses)
            ]
        )

    @property
    def leftover_worth(self) -> float:
        """Of a unit that is left when the horizon ends. Above ω, it would pay to keep a unit from a site."""
        return float(self.stacked("unit_cost").min(initial=self.shortage_cost))

    @property
    def floors(self) -> Floats:
        """[warehouse], as far as there is room."""
        floors = self.warehouses.min_stock
        return floors if self.settings.overflow_cost is not None else np.minimum(floors, self.warehouses.capacity)

    def floor_costs(self, j: int) -> tuple[float, float]:
        """Of a unit below a warehouse's floor: in a month by which an order can come, and in all of those before.

        The first is far more than any order to fill it. The second, with the unit's price, is just under going short.
        """
        own, omega, freight = self.warehouses, self.shortage_cost, self.lanes.warehouse_to_site[j]
        price, keeping = own.unit_cost[j].max(), (own.holding_cost + self.carrying_cost[-len(own.names) :])[j].sum()
        order = own.open_cost[j] + (own.pack_size[j] + own.min_order[j]) * (price + keeping)
        return 20 * (omega + order) or 1.0, 0.9 * max(omega - price - freight[freight < omega].max(initial=0), 0.0)

    @property
    def overflow_cost(self) -> Floats | None:
        """[warehouse, month], or None when capacity is hard."""
        warehouses = self.warehouses
        if self.settings.overflow_cost is not None:
            return np.full_like(warehouses.holding_cost, self.settings.overflow_cost)
        if self.traits.rolls and warehouses.overflow_cost is None:
            # It must always have a plan, so what a warehouse cannot refuse may overfill it, at the holding cost again.
            coming = warehouses.arriving + np.where(np.isfinite(warehouses.firm), warehouses.firm, 0.0)
            overfull = warehouses.opening_stock + coming.sum(axis=1) > warehouses.capacity
            if overfull.any():
                return np.where(overfull[:, np.newaxis], warehouses.holding_cost, self.shortage_cost)
        return warehouses.overflow_cost

    @property
    def shortfall_cost(self) -> Floats:
        """Of a unit short of what must be called off, [supplier]."""
        given = self.suppliers.shortfall_cost
        return np.where(np.isfinite(given), given, self.suppliers.unit_cost.max(axis=1))

    @property
    def traits(self) -> Traits:
        return TRAITS[self.model]

    @property
    def allows_shortage(self) -> bool:
        return self.traits.allows_shortage

    @property
    def has_firm_orders(self) -> bool:
        return bool(np.isfinite(self.suppliers.firm).any() or np.isfinite(self.warehouses.firm).any())

    def without_firm_orders(self) -> "Problem":
        suppliers, warehouses = evolve(self.suppliers, firm=np.inf), evolve(self.warehouses, firm=np.inf)
        return evolve(self, suppliers=suppliers, warehouses=warehouses)

    @property
    def scenarios(self) -> Demand:
        """What RM1 plans for: history, or the draws from it that `sampled_scenarios` asks for."""
        count = self.settings.sampled_scenarios
        return self.demand if count is None else self.demand.resampled(count, self.settings.seed)

    @property
    def has_lead_times(self) -> bool:
        return bool(self.suppliers.lead_time_days.any() or self.warehouses.lead_time_days.any())

    def without_lead_times(self) -> "Problem":
        suppliers, warehouses = evolve(self.suppliers, lead_time_days=0.0), evolve(self.warehouses, lead_time_days=0.0)
        return evolve(self, suppliers=suppliers, warehouses=warehouses)

"""One material's planning problem, as arrays.

Axes are always in the order scenario, origin, destination, month. A missing lane or an unlimited capacity is `inf`.
A number given for an array holds along its missing axes.
"""

from collections.abc import Iterable
from datetime import date

import numpy as np
from attrs import evolve, field, frozen
from numpy.typing import ArrayLike, NDArray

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


@frozen(eq=False)
class Suppliers:
    """Arrays are [supplier]; `unit_cost` is [supplier, month]."""

    names: tuple[str, ...] = field(default=(), converter=_names)
    unit_cost: Floats = field(default=0.0, converter=_floats)
    fixed_cost: Floats = field(default=0.0, converter=_floats)
    reservation_cost: Floats = field(default=0.0, converter=_floats)
    capacity: Floats = field(default=np.inf, converter=_floats)
    opening_stock: Floats = field(default=0.0, converter=_floats)
    # Signed already: its fixed and reservation costs are sunk, and `capacity` is what is left of the contract.
    signed: Flags = field(default=False, converter=_flags)


@frozen(eq=False)
class Warehouses:
    """`open_cost`, `capacity` and `opening_stock` are [warehouse]; the others are [warehouse, month]."""

    names: tuple[str, ...] = field(default=(), converter=_names)
    unit_cost: Floats = field(default=0.0, converter=_floats)
    holding_cost: Floats = field(default=0.0, converter=_floats)
    open_cost: Floats = field(default=0.0, converter=_floats)  # 0: open already
    capacity: Floats = field(default=np.inf, converter=_floats)
    opening_stock: Floats = field(default=0.0, converter=_floats)
    # Transfers that left before the first month, and are paid for.
    arriving: Floats = field(default=0.0, converter=_floats)
    # Used where `plan.overflow_cost` is unset. With neither, capacity is hard.
    overflow_cost: Floats | None = field(default=None, converter=_optional_floats)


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

    @classmethod
    def of(cls, scenarios: ArrayLike, names: Iterable[str] | None = None) -> "Demand":
        """Take the mean and the bound over `scenarios`."""
        values = _floats(scenarios)
        if values.ndim != 3 or not len(values):
            raise ValueError("scenarios must be an array [scenario, site, month] with at least one scenario")
        labels = [str(n + 1) for n in range(len(values))] if names is None else names
        return cls(labels, values, values.mean(axis=0), values.max(axis=0))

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
class FirstStage:
    """What is decided before demand is known."""

    signed: Flags = field(converter=_flags)  # y [supplier]; true for one that was signed already
    contract_quantity: Floats = field(converter=_floats)  # z [supplier]
    opened: Flags = field(converter=_flags)  # w [warehouse]; true for one that has no open_cost
    stocked: Floats = field(converter=_floats)  # x [supplier, month]
    bought: Floats = field(converter=_floats)  # q [warehouse, month]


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

    def __attrs_post_init__(self) -> None:
        if self.model not in ALL_MODELS:
            raise ValueError(f"model is {self.model!r}; it must be one of {', '.join(ALL_MODELS)}")
        if not self.months or not self.sites:
            raise ValueError("a problem needs at least one month and one site")
        suppliers, warehouses = len(self.suppliers.names), len(self.warehouses.names)
        sites, months = len(self.sites), len(self.months)
        by_supplier = ("fixed_cost", "reservation_cost", "capacity", "opening_stock", "signed")
        by_warehouse = ("open_cost", "capacity", "opening_stock")
        monthly = ("unit_cost", "holding_cost", "arriving", "overflow_cost")
        self._spread("suppliers", dict.fromkeys(by_supplier, (suppliers,)) | {"unit_cost": (suppliers, months)})
        self._spread(
            "warehouses", dict.fromkeys(by_warehouse, (warehouses,)) | dict.fromkeys(monthly, (warehouses, months))
        )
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

    def _spread(self, part: str, shapes: dict[str, tuple[int, ...]]) -> None:
        """Replace `part` by a copy whose arrays have these shapes, refusing values that make no sense."""
        given = getattr(self, part)
        arrays = {}
        for name, shape in shapes.items():
            values = getattr(given, name)
            if values is None:
                continue
            if not (values >= 0).all():
                raise ValueError(f"{part}.{name} holds a negative number or NaN")
            if part != "lanes" and name != "capacity" and np.isinf(values).any():
                raise ValueError(f"{part}.{name} holds an infinite number")
            try:
                arrays[name] = np.broadcast_to(
                    values.reshape(values.shape + (1,) * (len(shape) - values.ndim)), shape
                ).copy()
            except ValueError:
                raise ValueError(f"{part}.{name} has shape {values.shape}; it must be {shape}") from None
        object.__setattr__(self, part, evolve(given, **arrays))

    @property
    def shortage_cost(self) -> float:
        """ω."""
        if self.settings.shortage_cost is not None:
            return self.settings.shortage_cost
        return 2 * float(max(self.suppliers.unit_cost.max(initial=0), self.warehouses.unit_cost.max(initial=0)))

    @property
    def overflow_cost(self) -> Floats | None:
        """[warehouse, month], or None when capacity is hard."""
        if self.settings.overflow_cost is None:
            return self.warehouses.overflow_cost
        return np.full_like(self.warehouses.holding_cost, self.settings.overflow_cost)

    @property
    def scenarios(self) -> Demand:
        """What RM1 plans for: history, or the draws from it that `sampled_scenarios` asks for."""
        count = self.settings.sampled_scenarios
        return self.demand if count is None else self.demand.resampled(count, self.settings.seed)

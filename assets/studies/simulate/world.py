"""What holds whichever policy orders: the places, their lanes and prices, the demand, and where it all starts."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from assets.demand.as_of import known_of
from assets.demand.cut_off import month_end
from assets.demand.known_orders import known_orders
from assets.demand.outlook import observed_months
from assets.demand.sources import all_locations, catalogue
from assets.network.call_offs import called_off
from assets.network.ledger import KEY
from assets.network.materials import require_known
from assets.runtime.case_tables import BAND, LEVELS, ORDER_TERMS, final_successors
from assets.runtime.months import add_months
from assets.runtime.settings import Settings
from assets.runtime.steps import Case, Month
from assets.solutions.deriving import derive_month
from assets.studies.simulate.issues import CELL, Issues, Positions
from assets.studies.simulate.lateness import lateness
from solver.problem import Flags, Floats

DAYS_A_MONTH = 30.44
OWN_COSTS = ("shortage_cost", "overflow_cost")
UNSET = {
    **dict.fromkeys(("fixed_cost", "reservation_cost", "open_cost", "lead_time_days", "min_order"), 0.0),
    **{"min_stock": 0.0, "min_take": 0.0, "max_take": 1.0, "pack_size": 1.0, "capacity": np.inf},
}
# The world goes by what was issued, never by what was expected.
NO_FORECAST = pl.Schema({"material": pl.String, "site": pl.String, "month": pl.Date, "mean": pl.Float64}).to_frame()


@dataclass(frozen=True)
class World:
    """A place is a material at a supplier or a warehouse. `item`, `place` and `cell` are rows' numbers."""

    case: Case
    settings: Settings
    months: list[date]
    materials: pl.DataFrame  # material, item, name, shortage_cost, overflow_cost
    places: pl.DataFrame  # material, location, item, place, their terms, and `counted`: their stock at the start
    issues: Issues
    lanes: pl.DataFrame  # cell, place, freight
    roads: pl.DataFrame  # material, source, location, freight: the lanes between warehouses
    price: Floats  # [month, place]
    holding: Floats  # [month, place], with the cost of money
    late_days: Positions  # [month, place]: of an order placed in that month
    orders: pl.DataFrame  # the case's, as they stood at the start, with `open`, and the day they really `came`
    contracts: pl.DataFrame  # likewise, with `ordered`

    def __getitem__(self, term: str) -> Floats:
        """A column of `places`. A null is NaN."""
        return self._terms[term]

    @cached_property
    def _terms(self) -> dict[str, Floats]:
        return {column.name: column.to_numpy() for column in self.places if column.dtype == pl.Float64}

    @cached_property
    def is_supplier(self) -> Flags:
        return (self.places["kind"] == "supplier").to_numpy()

    @cached_property
    def item_of_place(self) -> Positions:
        return self.places["item"].to_numpy()

    @cached_property
    def item_of_cell(self) -> Positions:
        return self.issues.cells.join(self.materials, on="material", maintain_order="left")["item"].to_numpy()

    @property
    def cover(self) -> Floats:
        """The months from an order until the next one arrives, by place."""
        return self["lead_time_days"] / DAYS_A_MONTH + 1

    def month_number(self, day: date) -> int:
        return self.months.index(day.replace(day=1))

    def by_item(self, items: Positions, values: Floats) -> Floats:
        return np.bincount(items, values, self.materials.height).astype(float)

    @cached_property
    def shortage_cost(self) -> Floats:
        """By item. Where none is given: twice the highest price, with the freight to the remotest site."""
        highest, remotest = np.zeros((2, self.materials.height))
        np.maximum.at(highest, self.item_of_place, self.price.max(axis=0))
        cheapest = self.lanes.group_by("cell").agg(pl.col("freight").min())
        np.maximum.at(remotest, self.item_of_cell[cheapest["cell"].to_numpy()], cheapest["freight"].to_numpy())
        given = self.materials["shortage_cost"].to_numpy()
        return np.where(np.isnan(given), 2 * (highest + remotest), given)

    def sources(self, month: int) -> Positions:
        """[cell, rank]: the places that reach each cell, the cheapest by price and freight first, and then -1."""
        lanes = self.lanes.with_columns(price=self.price[month, self.lanes["place"].to_numpy()])
        ranked = lanes.sort("cell", pl.col("price") + pl.col("freight"), "place")
        return side_by_side(ranked, "place", self.issues.cells.height, -1)


def side_by_side(ranked: pl.DataFrame, column: str, cells: int, missing: float) -> np.ndarray:
    """Rows that are sorted by `cell`, as an array [cell, rank]. Each row of it ends in at least one `missing`."""
    cell = ranked["cell"].to_numpy()
    rank = np.arange(len(cell)) - np.searchsorted(cell, cell)
    laid_out = np.full((cells, rank.max(initial=0) + 2), missing)
    laid_out[cell, rank] = ranked[column].to_numpy()
    return laid_out


def world_of(case: Case, settings: Settings, months: list[date], only: Collection[str] = ()) -> World:
    """With `only`, of those materials, or of the ones that replace them."""
    whole = derive_month(case, add_months(max(case.monthly["month"].unique()), 1), settings)
    names, successors = catalogue(whole)["material"], final_successors(case.tables["materials"])
    require_known(only, set(names))
    names = pl.Series("material", sorted({successors.get(name, name) for name in only or names}), pl.String)
    start = _with_all_planned(case, settings, months[0], names)
    own = {name: pl.col(name).fill_null(pl.lit(getattr(settings.plan, name), pl.Float64)) for name in OWN_COSTS}
    materials = start["materials"].filter("planned").select("material", "name", item=pl.int_range(pl.len()), **own)
    places = _places(start, materials)
    issues = Issues.of(case, names, observed_months(whole), months)
    lanes = start["lanes"].rename({"unit_cost": "freight"})
    between = pl.col("kind") == "between_warehouses"
    price, holding = _prices(start, places, months)
    known = known_of(start)
    came = known_orders(case.tables, known_of(whole)).select("line", came="received_date")
    # A later contract is a decision that the policies must make for themselves. A bar is not theirs to lift.
    is_signed = (pl.col("valid_from") <= month_end(months[0])) | (pl.col("quantity") == 0)
    return World(
        case=case,
        settings=settings,
        months=months,
        materials=materials,
        places=places,
        issues=issues,
        lanes=lanes.filter(~between)
        .join(issues.cells, left_on=["material", "destination"], right_on=CELL)
        .join(places, left_on=["material", "origin"], right_on=KEY)
        .select("cell", "place", "freight"),
        roads=lanes.filter(between).select("material", "freight", source="origin", location="destination"),
        price=price,
        holding=holding,
        late_days=lateness(whole, places, months),
        orders=known_orders(case.tables, known).join(came, on="line", how="left", maintain_order="left"),
        contracts=called_off(start, known)[0].filter(is_signed),
    )


def _with_all_planned(case: Case, settings: Settings, month: date, names: pl.Series) -> Month:
    """A plan leaves out a material that has no history yet, but it has places and stock all the same."""
    listed = derive_month(case, month, settings, month, {"forecasts": NO_FORECAST, "site_forecasts": NO_FORECAST})
    materials = listed["materials"].with_columns(planned=pl.col("material").is_in(names.implode()))
    given = {name: listed[name] for name in ("lead_times", "horizons", "site_forecasts")}
    return derive_month(case, month, settings, month, given | {"materials": materials})


def _places(start: Month, materials: pl.DataFrame) -> pl.DataFrame:
    state = start["opening_state"].select(*KEY, "snapshot_date", counted="opening_stock")
    is_counted = (pl.col("snapshot_date").is_not_null() | pl.col("opening_stock").is_not_null()).any().over("item")
    terms = dict.fromkeys((*UNSET, *ORDER_TERMS, *BAND, *LEVELS))
    return (
        all_locations(start)
        .join(materials, on="material")
        .join(state, on=KEY)
        .sort(KEY)
        .with_columns(states_days=pl.col("lead_time_days").is_not_null())
        .with_columns(pl.col(name).fill_null(value) for name, value in UNSET.items())
        .select(
            *KEY,
            *("item", "kind", "vendor", "overflow_cost", "states_days", *terms),
            place=pl.int_range(pl.len()),
            counted=pl.when(is_counted).then("counted"),
        )
    )


def _prices(start: Month, places: pl.DataFrame, months: list[date]) -> tuple[Floats, Floats]:
    """What a unit costs to buy and to hold, [month, place]. A month's table reaches at least a year ahead."""
    price, holding = np.zeros((2, len(months), places.height))
    given = {name: start[name] for name in ("materials", "horizons")}
    for first in range(0, len(months), 12):
        opening = months[first]
        rows = (derive_month(start.case, opening, start.settings, opening, given) if first else start)["prices"]
        rows = rows.filter(pl.col("month").is_between(opening, min(add_months(opening, 11), months[-1])))
        rows = rows.join(places.select(*KEY, "place"), on=KEY)
        at = np.searchsorted(np.array(months, "datetime64[D]"), rows["month"].to_numpy()), rows["place"].to_numpy()
        price[at], holding[at] = rows["unit_cost"], rows["holding_cost"] + rows["carrying_cost"]
    return price, holding

"""The tables of a case, as they are after loading."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

Tables = Mapping[str, pl.DataFrame]


@dataclass(frozen=True)
class Table:
    description: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    noted: tuple[str, ...] = ()  # worked out while loading; a file cannot give these

    @property
    def columns(self) -> tuple[str, ...]:
        return self.required + self.optional

    @cached_property
    def schema(self) -> pl.Schema:
        """Every column is present after loading; an absent or empty value is null."""
        return pl.Schema(
            {
                name: COLUMN_TYPES.get(name, pl.Float64())
                for name in (*self.columns, *self.noted, "source_file", "source_row")
            }
        )


IDENTIFIERS = ("site", "material", "supplier", "warehouse", "location", "origin", "destination", "successor")
COLUMN_TYPES: dict[str, pl.DataType] = {
    **dict.fromkeys((*IDENTIFIERS, "name", "unit", "source_file"), pl.String()),
    **dict.fromkeys(("model", "contract", "vendor", "kind", "job", "document", "criticality"), pl.String()),
    **dict.fromkeys(("date", "valid_from", "valid_to", "delivery_date", "active_until"), pl.Date()),
    **dict.fromkeys(("known_from", "received_date", "expiry_date"), pl.Date()),
    "by_month": pl.Boolean(),  # the row was dated by month alone, and `date` is that month's first day
    "implied": pl.Boolean(),  # no file lists this call-off, but its contract's open quantity tells of it
    "undated": pl.Boolean(),  # the file gives no order date, so `date` is only the latest that it can be
    "year": pl.Int32(),
    "source_row": pl.Int64(),
}
ORDER_TERMS = ("lead_time_days", "pack_size", "min_order")
BAND = ("min_take", "max_take", "shortfall_cost")
LEVELS = ("min_stock", "reorder_point", "max_level")
PLACE = ("latitude", "longitude")

TABLES = {
    "demand": Table("Issues to sites, net of reversals.", ("date", "site", "material", "quantity"), (), ("by_month",)),
    "sites": Table("The places that need material.", ("site",), (*PLACE, "active_until")),
    "suppliers": Table(
        "Who can be signed, and on what terms.",
        ("supplier", "unit_cost"),
        ("material", "fixed_cost", "reservation_cost", "capacity", "opening_stock", *PLACE, *ORDER_TERMS, *BAND),
    ),
    "warehouses": Table(
        "The utility's own warehouses.",
        ("warehouse", "unit_cost"),
        ("material", "open_cost", "holding_cost", "capacity", "opening_stock", *PLACE, *ORDER_TERMS, "vendor", *LEVELS),
    ),
    "lanes": Table("Freight costs that override the distance.", ("origin", "destination", "unit_cost"), ("material",)),
    "prices": Table(
        "Prices that hold from a month on.", ("date", "location"), ("material", "unit_cost", "holding_cost", "valid_to")
    ),
    "stock": Table(
        "Stock counts from the WMS.",
        ("date", "location", "material", "quantity"),
        ("kind", "job", "expiry_date"),
        ("by_month",),
    ),
    "contracts": Table(
        "Contracts that are signed already. One with no quantity has no limit.",
        ("supplier", "material"),
        ("quantity", "year", "contract", "valid_from", "valid_to", *BAND, "unit_cost"),
    ),
    "orders": Table(
        "Call-offs against contracts, and purchases into warehouses.",
        ("date", "material", "quantity"),
        ("supplier", "contract", "location", "delivery_date", "open_quantity", "received_date", "document", "job"),
        ("by_month", "implied", "undated"),
    ),
    "materials": Table(
        "A material's own settings.",
        ("material",),
        (
            "name",
            "unit",
            "shortage_cost",
            "overflow_cost",
            "rate",
            "successor",
            "active_until",
            "service_level",
            "model",
            "criticality",
        ),
    ),
    "projects": Table(
        "Known demand, added to the rest.",
        ("date", "site", "material", "quantity"),
        ("probability", "name", "open_quantity", "known_from", "job"),
    ),
    "reservations": Table(
        "Requests for material that is not yet issued.",
        ("date", "site", "material", "quantity"),
        ("open_quantity", "job", "known_from"),
    ),
    "receipts": Table(
        "Goods received from suppliers, net of reversals and returns.",
        ("date", "material", "quantity"),
        ("document", "location", "supplier"),
    ),
    "forecasts": Table(
        "The planner's own expected demand for a month, in place of ours.",
        ("date", "material", "quantity"),
        ("site", "known_from"),
    ),
    "one_offs": Table(
        "Past demand that will not come again, left out of the history.", ("date", "material"), ("site", "quantity")
    ),
    "firm": Table(
        "Orders that the planner has decided: exactly this in that month.", ("date", "location", "material", "quantity")
    ),
}
# Older cases hold files of these names that were never read. Unless a setting names one, its faults only warn.
LENIENT_TABLES = ("reservations", "receipts")


def final_successors(materials: pl.DataFrame) -> dict[str, str]:
    """Each replaced material, and the last of its line. Loading refuses a circle."""
    after: dict[str, str] = dict(materials.drop_nulls("successor").select("material", "successor").iter_rows())

    def last(material: str) -> str:
        return last(after[material]) if material in after else material

    return {material: last(material) for material in after}


def material_names(tables: Tables, monthly: pl.DataFrame) -> pl.Series:
    named = [
        monthly["material"].unique(),
        *(tables[name]["material"] for name in ("materials", "projects", "forecasts")),
    ]
    named.append(tables["materials"]["successor"].drop_nulls())
    return pl.concat(named).unique().sort()


def for_each_material(rows: pl.DataFrame, materials: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """Repeat the rows that name no material for each of `materials`, unless it has its own row with that `key`."""
    names = materials.select("material").unique()
    own = rows.join(names, on="material", how="semi")
    shared = rows.filter(pl.col("material").is_null()).drop("material").join(names, how="cross")
    return pl.concat([own, shared.join(own, on=["material", *key], how="anti").select(own.columns)])

"""The tables of a case, as they are after loading."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

Tables = Mapping[str, pl.DataFrame]


@dataclass(frozen=True)
class Table:
    description: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        return self.required + self.optional

    @property
    def schema(self) -> pl.Schema:
        """Every column is present after loading; an absent or empty value is null."""
        return pl.Schema(
            {name: COLUMN_TYPES.get(name, pl.Float64()) for name in (*self.columns, "source_file", "source_row")}
        )


IDENTIFIERS = ("site", "material", "supplier", "warehouse", "location", "origin", "destination")
COLUMN_TYPES: dict[str, pl.DataType] = {
    **dict.fromkeys((*IDENTIFIERS, "name", "unit", "source_file"), pl.String()),
    "date": pl.Date(),
    "year": pl.Int32(),
    "source_row": pl.Int64(),
}

TABLES = {
    "demand": Table("Issues to sites, net of reversals.", ("date", "site", "material", "quantity")),
    "sites": Table("The places that need material.", ("site",), ("latitude", "longitude")),
    "suppliers": Table(
        "Who can be signed, and on what terms.",
        ("supplier", "unit_cost"),
        ("material", "fixed_cost", "reservation_cost", "capacity", "opening_stock", "latitude", "longitude"),
    ),
    "warehouses": Table(
        "The utility's own warehouses.",
        ("warehouse", "unit_cost"),
        ("material", "open_cost", "holding_cost", "capacity", "opening_stock", "latitude", "longitude"),
    ),
    "lanes": Table("Freight costs that override the distance.", ("origin", "destination", "unit_cost"), ("material",)),
    "prices": Table(
        "Prices that hold from a month on.", ("date", "location"), ("material", "unit_cost", "holding_cost")
    ),
    "stock": Table("Stock snapshots from the WMS.", ("date", "location", "material", "quantity")),
    "contracts": Table("Contracts that are signed already.", ("supplier", "material", "year", "quantity")),
    "orders": Table("Call-offs against contracts.", ("date", "supplier", "material", "quantity")),
    "materials": Table(
        "A material's own settings.", ("material",), ("name", "unit", "shortage_cost", "overflow_cost", "rate")
    ),
}


def material_names(tables: Tables, monthly: pl.DataFrame) -> pl.Series:
    named = [monthly["material"].unique(), tables["materials"]["material"]]
    return pl.concat(named).unique().sort()


def for_each_material(rows: pl.DataFrame, materials: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """Repeat the rows that name no material for each of `materials`, unless it has its own row with that `key`."""
    names = materials.select("material").unique()
    own = rows.join(names, on="material", how="semi")
    shared = rows.filter(pl.col("material").is_null()).drop("material").join(names, how="cross")
    return pl.concat([own, shared.join(own, on=["material", *key], how="anti").select(own.columns)])

"""The materials to plan, and the rule that a material's own row replaces the row for all."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date

import polars as pl

from assets.errors import InputError
from assets.settings import Settings, nearest

Tables = Mapping[str, pl.DataFrame]


def material_names(tables: Tables, monthly: pl.DataFrame) -> pl.Series:
    named = [monthly["material"].unique(), tables["materials"]["material"]]
    return pl.concat(named).unique().sort()


def require_known(materials: Iterable[str], known: Collection[str]) -> None:
    if unknown := [material for material in materials if material not in known]:
        raise InputError(
            *(f"The case has no material {name}. The nearest is {nearest(name, known)}." for name in unknown)
        )


def materials(tables: Tables, monthly: pl.DataFrame, plan_month: date, settings: Settings) -> pl.DataFrame:
    """Each material, its own costs and its freight rate. `first_month` is null when it has no row before the plan."""
    first_rows = (
        monthly.filter(pl.col("month") < plan_month).group_by("material").agg(first_month=pl.col("month").min())
    )
    return (
        material_names(tables, monthly)
        .to_frame()
        .join(tables["materials"], on="material", how="left")
        .join(first_rows, on="material", how="left")
        .select(
            "material",
            "name",
            "unit",
            "first_month",
            "shortage_cost",
            "overflow_cost",
            pl.coalesce("rate", pl.lit(settings.transport.rate, pl.Float64)),
        )
        .sort("material")
    )


def for_each_material(rows: pl.DataFrame, materials: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """Repeat the rows that name no material for each of `materials`, unless it has its own row with that `key`."""
    names = materials.select("material").unique()
    own = rows.join(names, on="material", how="semi")
    shared = rows.filter(pl.col("material").is_null()).drop("material").join(names, how="cross")
    return pl.concat([own, shared.join(own, on=["material", *key], how="anti").select(own.columns)])

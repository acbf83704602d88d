"""The materials to plan."""

from collections.abc import Collection, Iterable
from datetime import date

import polars as pl

from assets.runtime.case_tables import Tables, material_names
from assets.runtime.errors import InputError
from assets.runtime.settings import Settings, nearest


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

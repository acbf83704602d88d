"""The materials to plan, and the places that carry each."""

from collections.abc import Collection, Iterable

import polars as pl

from assets.demand.past import under_successors
from assets.network.as_of import known_of
from assets.network.ledger import KEY
from assets.runtime.case_tables import Tables, for_each_material, material_names
from assets.runtime.errors import InputError
from assets.runtime.settings import nearest
from assets.runtime.steps import Month


def require_known(materials: Iterable[str], known: Collection[str]) -> None:
    if unknown := [material for material in materials if material not in known]:
        raise InputError(
            *(f"The case has no material {name}. The nearest is {nearest(name, known)}." for name in unknown)
        )


def materials(month: Month) -> pl.DataFrame:
    """`first_month` is null when it has no row before the plan. `planned` is false when there is nothing to plan by."""
    tables, monthly, settings, known = month.tables, month.case.monthly, month.settings, known_of(month)
    begun = monthly.filter(pl.col("month") < month.plan_month, pl.col("month") <= known.as_of)
    first_rows = under_successors(begun.select("material", "month"), tables).group_by("material").min()
    return (
        material_names(tables, monthly)
        .to_frame()
        .join(tables["materials"], on="material", how="left")
        .join(first_rows.rename({"month": "first_month"}), on="material", how="left")
        .select(
            "material",
            "name",
            "unit",
            "first_month",
            "shortage_cost",
            "overflow_cost",
            pl.coalesce("rate", pl.lit(settings.transport.rate, pl.Float64)),
            "successor",
            "active_until",
            pl.coalesce("service_level", pl.lit(settings.plan.service_level, pl.Float64)),
            pl.coalesce("model", pl.lit(settings.plan.follow)),
            as_of=pl.lit(known.as_of),
            demand_through=pl.lit(known.demand_through, pl.Date),
            planned=pl.col("first_month").is_not_null()
            | pl.col("material").is_in(month["forecasts"]["material"].unique().to_list()),
        )
        .sort("material")
    )


def locations(tables: Tables, materials: pl.DataFrame) -> pl.DataFrame:
    """The row of `suppliers` or `warehouses` for each of these materials at each place that carries it."""
    listed = pl.concat(
        [
            tables[f"{kind}s"].rename({kind: "location"}).with_columns(kind=pl.lit(kind))
            for kind in ("supplier", "warehouse")
        ],
        how="diagonal",
    )
    return for_each_material(listed, materials, ["location"]).sort(KEY)


def planned_locations(month: Month) -> pl.DataFrame:
    return locations(month.tables, month["materials"].filter("planned"))

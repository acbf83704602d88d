"""The materials to plan, and the places that carry each."""

from collections.abc import Collection, Iterable

import polars as pl

from assets.demand.as_of import known_of
from assets.demand.horizons import with_horizon_end
from assets.demand.past import under_successors
from assets.demand.sources import all_locations, catalogue
from assets.network.jobs import open_jobs
from assets.runtime.case_tables import final_successors
from assets.runtime.errors import InputError
from assets.runtime.settings import nearest
from assets.runtime.steps import Month, once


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
    levels = settings.plan.service_levels
    by_criticality = (
        pl.col("criticality").replace_strict(levels, default=None, return_dtype=pl.Float64) if levels else None
    )
    return (
        catalogue(month)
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
            "criticality",
            pl.coalesce("service_level", by_criticality, pl.lit(settings.plan.service_level, pl.Float64)),
            pl.coalesce("model", pl.lit(settings.plan.follow)),
            as_of=pl.lit(known.as_of),
            demand_through=pl.lit(known.demand_through, pl.Date),
            planned=pl.col("first_month").is_not_null() | pl.col("material").is_in(_asked_for(month).implode()),
        )
        .sort("material")
    )


@once
def planned_locations(month: Month) -> pl.DataFrame:
    return all_locations(month).join(
        month["materials"].filter("planned"), on="material", how="semi", maintain_order="left"
    )


def _asked_for(month: Month) -> pl.Series:
    """Materials that need no history to be wanted."""
    replaced = list(final_successors(month.tables["materials"]))
    floors = all_locations(month).filter(pl.col("min_stock") > 0, ~pl.col("material").is_in(replaced))
    jobs = with_horizon_end(open_jobs(month), month).filter(pl.col("open") > 0, pl.col("date") <= pl.col("horizon_end"))
    return pl.concat([each["material"] for each in (month["forecasts"], floors, jobs)]).unique()

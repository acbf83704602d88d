"""How far ahead `rolling` plans each material. Every table that runs to the horizon takes it from here."""

from datetime import date

import polars as pl

from assets.demand.as_of import known_of
from assets.demand.sources import catalogue
from assets.runtime.months import add_months
from assets.runtime.steps import Month

LEAST_MONTHS = 12
JUDGED_MONTHS = 6  # from that in which today's order arrives
LONGEST_LEAD_DAYS = 3_660


def horizons(month: Month) -> pl.DataFrame:
    """A source that takes too long to plan lengthens no horizon, and so is never ordered from."""
    first = month.plan_month
    arrives = pl.lit(known_of(month).order_day) + pl.duration(days="expected_days")
    until = (arrives.dt.year() - first.year) * 12 + arrives.dt.month() - first.month
    slowest = month["lead_times"].group_by("material").agg(slowest_days())
    return (
        catalogue(month)
        .join(slowest, on="material", how="left", maintain_order="left")
        .with_columns(pl.col("expected_days").fill_null(0))
        .select("material", months=pl.max_horizontal(until + JUDGED_MONTHS, LEAST_MONTHS))
        .cast({"months": pl.Int64})
    )


def slowest_days() -> pl.Expr:
    """Of some rows of `lead_times`, among those that can be planned."""
    return pl.col("expected_days").filter(pl.col("expected_days") <= LONGEST_LEAD_DAYS).max()


def with_horizon_end(rows: pl.DataFrame, month: Month) -> pl.DataFrame:
    """Adds `horizon_end`: the last day that is planned for the row's material."""
    last = _month_after(month.plan_month, pl.col("months").fill_null(LEAST_MONTHS)) - pl.duration(days=1)
    joined = rows.join(month["horizons"], on="material", how="left", maintain_order="left")
    return joined.with_columns(horizon_end=last).drop("months")


def each_month(rows: pl.DataFrame, month: Month) -> pl.DataFrame:
    """Each row, once for each `month` of its material's horizon. `index` counts them from 0."""
    joined = rows.join(month["horizons"], on="material", maintain_order="left")
    repeated = joined.with_columns(index=pl.int_ranges("months")).drop("months").explode("index")
    return repeated.with_columns(month=_month_after(month.plan_month, pl.col("index")))


def _month_after(first: date, count: pl.Expr) -> pl.Expr:
    most = LONGEST_LEAD_DAYS // 28 + JUDGED_MONTHS
    return pl.lit(pl.Series([add_months(first, each) for each in range(most)])).gather(count)

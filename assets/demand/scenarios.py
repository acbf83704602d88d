"""A planning month's scenarios, and the mean and bounds over them."""

from datetime import date

import polars as pl

from assets.demand.history import covered_months, stable_sum
from assets.runtime.months import horizon
from assets.runtime.settings import Settings

CELL = ("material", "site", "month")


def source_months(monthly: pl.DataFrame, plan_month: date, settings: Settings) -> pl.DataFrame:
    """Scenario n takes, for each month of the horizon, the n-th latest covered month of that name."""
    latest_first = covered_months(monthly, settings, plan_month)[::-1]
    months = horizon(plan_month, settings.plan.contract_year_start)
    candidates = [[past for past in latest_first if past.month == month.month] for month in months]
    rows = [
        (str(sources[0].year), month, source)
        for sources in list(zip(*candidates, strict=False))[: settings.plan.history_years]
        for month, source in zip(months, sources, strict=True)
    ]
    return pl.DataFrame(rows, schema={"scenario": pl.String, "month": pl.Date, "source_month": pl.Date}, orient="row")


def scenarios(monthly: pl.DataFrame, plan_month: date, settings: Settings) -> pl.DataFrame:
    """Demand in every scenario and month, zeros included, at each site that has ever had a row of the material."""
    sources = source_months(monthly, plan_month, settings).lazy()
    past = monthly.lazy().filter(pl.col("month") < plan_month)
    since_first_row = (
        past.group_by("material")
        .agg(first_month=pl.col("month").min())
        .join(sources.group_by("scenario").agg(last_month=pl.col("source_month").max()), how="cross")
        .filter(pl.col("last_month") >= pl.col("first_month"))
        .select("material", "scenario")
    )
    return (
        since_first_row.join(past.select("material", "site").unique(), on="material")
        .join(sources, on="scenario")
        .join(past.rename({"month": "source_month"}), on=["material", "site", "source_month"], how="left")
        .select("material", "scenario", "site", "month", "source_month", pl.col("quantity").fill_null(0))
        .sort("material", "scenario", "site", "month")
        .collect()
    )


def means(scenarios: pl.DataFrame) -> pl.DataFrame:
    return scenarios.group_by(CELL).agg(mean=stable_sum(pl.col("quantity")) / pl.len()).sort(CELL)


def bounds(scenarios: pl.DataFrame, means: pl.DataFrame) -> pl.DataFrame:
    return (
        scenarios.group_by(CELL)
        .agg(least=pl.col("quantity").min(), greatest=pl.col("quantity").max())
        .join(means, on=CELL)
        .select(*CELL, "least", "greatest", swing=(pl.col("greatest") - pl.col("mean")).clip(lower_bound=0))
        .sort(CELL)
    )

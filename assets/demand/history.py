"""Demand by month, and which months it covers."""

from datetime import date

import polars as pl

from assets.runtime.errors import InputError
from assets.runtime.months import add_months, this_month
from assets.runtime.settings import Settings


def stable_sum(quantity: pl.Expr) -> pl.Expr:
    """A sum that does not depend on the order of the rows, so that equal inputs give equal fingerprints."""
    return quantity.sum().round_sig_figs(12).round(9)


def monthly_demand(demand: pl.DataFrame) -> pl.DataFrame:
    """Sum the rows by material, site and month. `quantity` counts a negative `net_quantity` as 0."""
    return (
        demand.lazy()
        .group_by("material", "site", month=pl.col("date").dt.month_start())
        .agg(net_quantity=stable_sum(pl.col("quantity")))
        .with_columns(quantity=pl.col("net_quantity").clip(lower_bound=0))
        .sort("material", "site", "month")
        .collect()
    )


def covered_months(monthly: pl.DataFrame, settings: Settings, before: date = date.max) -> list[date]:
    """The months, oldest first, that have ended and have a row of any material."""
    months = monthly["month"].unique().sort()
    return months.filter(months < min(before, this_month(settings.schedule.timezone))).to_list()


def months_of(demand: pl.DataFrame) -> pl.DataFrame:
    """All that `covered_months` needs, for a small part of the work of `monthly_demand`."""
    return demand.select(month=pl.col("date").unique().dt.month_start())


def default_plan_month(demand: pl.DataFrame, settings: Settings) -> date:
    """The month after the last covered one."""
    covered = covered_months(months_of(demand), settings)
    if not covered:
        raise InputError("demand has no row in a month that has ended. Export at least a year of past issues.")
    return add_months(covered[-1], 1)

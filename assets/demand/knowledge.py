"""What the planner knows of the coming months: projects, last days, and forecasts of their own."""

from datetime import date

import numpy as np
import polars as pl

from assets.demand.cut_off import month_end
from assets.demand.past import by_site_and_month, under_successors, with_month
from assets.runtime.case_tables import Tables, final_successors
from solver.problem import Floats


def last_days(tables: Tables, kind: str) -> dict[str, date]:
    """`active_until`, by `material` or by `site`."""
    return dict(tables[f"{kind}s"].drop_nulls("active_until").select(kind, "active_until").iter_rows())


def active_share(last_day: date | None, months: list[date]) -> Floats:
    """The share of each month's days that are not after `last_day`."""
    if last_day is None:
        return np.ones(len(months))
    return np.clip([((last_day - month).days + 1) / month_end(month).day for month in months], 0.0, 1.0)


def with_last_day(rows: pl.DataFrame, tables: Tables) -> pl.DataFrame:
    """Adds `active_until`: the sooner of the material's and the site's."""
    days = [
        pl.col(kind).replace_strict(known, default=None, return_dtype=pl.Date)
        for kind in ("material", "site")
        if (known := last_days(tables, kind))
    ]
    return rows.with_columns(active_until=pl.min_horizontal(days) if days else pl.lit(None, pl.Date))


def projects_in(tables: Tables, months: list[date]) -> pl.DataFrame:
    """The projects that count in these months, with `expected`: the quantity times the probability."""
    rows = with_last_day(with_month(under_successors(tables["projects"], tables)), tables)
    return (
        rows.filter(pl.col("month").is_in(months), (pl.col("date") <= pl.col("active_until")).fill_null(True))
        .with_columns(pl.col("probability").fill_null(1.0))
        .with_columns(expected=pl.col("quantity") * pl.col("probability"))
        .sort("material", "date", "site", "quantity", "probability", "name")
    )


def own_forecasts_in(tables: Tables, months: list[date]) -> pl.DataFrame:
    replaced = list(final_successors(tables["materials"]))
    rows = with_month(tables["forecasts"]).filter(pl.col("month").is_in(months), ~pl.col("material").is_in(replaced))
    return rows.sort("material", "month", "site", "quantity")


def overridden(
    expected: Floats, shares: Floats, is_open: Floats, own: pl.DataFrame, sites: list[str], months: list[date]
) -> Floats:
    """Demand by site and month, with the planner's figures in place of ours.

    A figure for the network is split by `shares` among the open sites that have no figure of their own.
    """
    given = by_site_and_month(own.with_columns(one=1.0), sites, months, "one") > 0
    expected = np.where(given, by_site_and_month(own, sites, months, "quantity") * is_open, expected)
    for (month,), rows in own.filter(pl.col("site").is_null()).group_by("month"):
        column = months.index(month)
        free = ~given[:, column] * is_open[:, column]
        rest = max(rows["quantity"].to_numpy().sum() - expected[given[:, column], column].sum(), 0.0)
        expected[~given[:, column], column] = 0
        weights = next((each for each in (shares * free, expected[:, column], free) if each.any()), None)
        if weights is not None:
            expected[:, column] += rest * weights / weights.sum()
    return expected

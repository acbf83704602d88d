"""The forecast's tables."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from assets.demand.forecasting.errors import PATHS
from assets.demand.outlook import FORECAST_MONTHS, outlooks
from assets.runtime.steps import Month

INTERVAL = (0.05, 0.95)
SITE_FORECASTS = pl.Schema({"material": pl.String, "site": pl.String, "month": pl.Date, "mean": pl.Float64})
FORECAST_PATHS = pl.Schema(
    [("material", pl.String()), ("month", pl.Date()), ("method", pl.String()), ("paths", pl.List(pl.Float64))]
)


def stacked(parts: Iterable[dict[str, object]], schema: pl.Schema) -> pl.DataFrame:
    frames = (pl.DataFrame(part).select(schema.names()).cast(schema) for part in parts)
    return pl.concat([schema.to_frame(), *frames], rechunk=True)


def site_forecasts(month: Month) -> pl.DataFrame:
    parts: list[dict[str, object]] = []
    for each in outlooks(month):
        expected = each.expected.round(9)
        site, column = np.nonzero(expected)
        if site.size:
            where = {"site": pl.Series(each.sites)[site], "month": pl.Series(each.months)[column]}
            parts.append({"material": each.material, **where, "mean": expected[site, column]})
    return stacked(parts, SITE_FORECASTS)


def forecast_paths(month: Month) -> pl.DataFrame:
    parts: list[dict[str, object]] = []
    for each in outlooks(month):
        months = each.months[-FORECAST_MONTHS:]
        methods = ["planner" if one in each.own_months else each.forecast.method for one in months]
        paths = pl.Series(np.ascontiguousarray(each.paths().T[-FORECAST_MONTHS:]).round(9))
        parts.append({"material": each.material, "month": months, "method": methods, "paths": paths})
    return stacked(parts, FORECAST_PATHS)


def forecasts(paths: pl.DataFrame) -> pl.DataFrame:
    """The interval is widened to hold the mean, which lies outside it where demand is very rare."""
    drawn = paths["paths"].list.to_array(PATHS).to_numpy().reshape(-1, PATHS)
    mean = drawn.mean(axis=1).round(8)
    low, high = np.quantile(drawn, INTERVAL, axis=1).round(8)
    figures = {"mean": mean, "low": np.minimum(low, mean), "high": np.maximum(high, mean)}
    return paths.select("material", "month", *(pl.Series(name, each) for name, each in figures.items()), "method")

"""The forecast's tables."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from assets.demand.forecasting.errors import PATHS
from assets.demand.forecasting.slow import month_quantile
from assets.demand.outlook import outlooks_of
from assets.demand.past import CELL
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
    outlooks = outlooks_of(month)
    row, site, among_slow, share = (outlooks.slow_sites[name].to_numpy() for name in ("row", "site", "slow", "share"))
    means = (outlooks.issues.mean[among_slow] * share * ~outlooks.in_detail[row])[:, np.newaxis]
    means = means * outlooks.is_open[site] * outlooks.active(row)
    cell, column = np.nonzero(means)
    parts = [(row[cell], site[cell], column, means[cell, column])]
    for number, each in zip(np.flatnonzero(outlooks.in_detail), outlooks.detailed(), strict=True):
        site, column = np.nonzero(each.regular)
        parts.append((np.full(len(site), number), site, column, each.regular[site, column]))
    row, site, column, mean = map(np.concatenate, zip(*parts, strict=True))
    cells = {"material": outlooks.materials[row], "site": pl.Series(outlooks.sites, dtype=pl.String)[site]}
    rows = stacked([{**cells, "month": pl.Series(outlooks.months)[column], "mean": mean}], SITE_FORECASTS)
    if outlooks.projects.height:
        rows = pl.concat([rows, outlooks.projects.select(*CELL, mean="expected")]).group_by(CELL).agg(pl.sum("mean"))
    return rows.with_columns(pl.col("mean").round(9)).filter(pl.col("mean") > 0).sort(CELL)


def forecast_paths(month: Month) -> pl.DataFrame:
    outlooks = outlooks_of(month)
    rows: list[tuple[object, ...]] = []
    paths = [np.zeros((0, PATHS))]
    for each in outlooks.detailed():
        months = each.months[outlooks.ahead :]
        rows += [(each.material, one, "planner" if one in each.own_months else each.forecast.method) for one in months]
        paths.append(each.paths().T[outlooks.ahead :])
    listed = pl.DataFrame(rows, schema=list(FORECAST_PATHS.items())[:3], orient="row")
    return listed.with_columns(paths=pl.Series(np.vstack(paths).round(9))).cast(FORECAST_PATHS)


def forecasts(month: Month) -> pl.DataFrame:
    """The interval is widened to hold the mean, which lies outside it where demand is very rare."""
    paths = month["forecast_paths"]
    drawn = paths["paths"].list.to_array(PATHS).to_numpy().reshape(-1, PATHS)
    low, high = np.quantile(drawn, INTERVAL, axis=1)
    detailed = paths.select("material", "month", mean=drawn.mean(axis=1), low=low, high=high, method="method")
    return (
        pl.concat([detailed, _without_paths(month)])
        .with_columns(low=pl.min_horizontal("low", "mean"), high=pl.max_horizontal("high", "mean"))
        .with_columns(pl.col("mean", "low", "high").round(8))
        .sort("material", "month")
    )


def _without_paths(month: Month) -> pl.DataFrame:
    """Slow movers, and materials with nothing but sure projects."""
    outlooks = outlooks_of(month)
    high = np.zeros(len(outlooks.materials))
    high[outlooks.is_slow] = month_quantile(outlooks.issues, np.array(INTERVAL[1:]))[:, 0]
    columns = np.arange(len(outlooks.months))
    row, column = np.nonzero(
        (columns >= outlooks.ahead) & (columns < (outlooks.lengths * ~outlooks.in_detail)[:, None])
    )
    key = ["material", "month"]
    mean, low = pl.col("mean").fill_null(0), pl.col("low").fill_null(0)
    return (
        pl.DataFrame({"material": outlooks.materials[row], "month": pl.Series(outlooks.months)[column]})
        .with_columns(high=high[row], slow=outlooks.is_slow[row])
        .join(month["site_forecasts"].group_by(key).agg(pl.sum("mean")), on=key, how="left")
        .join(outlooks.projects.group_by(key).agg(low=pl.sum("expected")), on=key, how="left")
        .select(
            *key,
            mean,
            low,
            high=low + pl.col("high") * (mean > low + 1e-9),
            method=pl.when("slow").then(pl.lit("intermittent")).otherwise(pl.lit("no history")),
        )
    )

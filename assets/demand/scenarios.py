"""A planning month's scenarios, and the mean and bounds over them."""

from datetime import date

import numpy as np
import polars as pl

from assets.demand.forecasts import stacked
from assets.demand.history import history_months, stable_sum
from assets.demand.knowledge import projects_in, with_last_day
from assets.demand.outlook import outlooks_of
from assets.demand.past import CELL
from assets.runtime.months import horizon
from assets.runtime.steps import Month

DRAWS = 10
PROJECTS_ALONE = "projects"
SCENARIOS = pl.Schema(
    {
        **dict.fromkeys(("material", "scenario", "site"), pl.String()),
        **dict.fromkeys(("month", "source_month"), pl.Date()),
        "quantity": pl.Float64(),
    }
)


def scenarios(month: Month) -> pl.DataFrame:
    if not month.for_paper:
        return SCENARIOS.to_frame()
    months = horizon(month.plan_month, month.settings.plan.contract_year_start)
    if month.settings.plan.scenarios == "forecast":
        return _drawn(month, months)
    return _with_projects(_while_active(_past_years(month), month), month, months).sort(SCENARIOS.names()[:4])


def source_months(month: Month) -> pl.DataFrame:
    """Scenario n takes, for each month of the horizon, the n-th latest covered month of that name."""
    latest_first, plan = history_months(month)[::-1], month.settings.plan
    months = horizon(month.plan_month, plan.contract_year_start)
    candidates = [[past for past in latest_first if past.month == each.month] for each in months]
    rows = [
        (str(sources[0].year), each, source)
        for sources in list(zip(*candidates, strict=False))[: plan.history_years]
        for each, source in zip(months, sources, strict=True)
    ]
    return pl.DataFrame(rows, schema={"scenario": pl.String, "month": pl.Date, "source_month": pl.Date}, orient="row")


def _past_years(month: Month) -> pl.DataFrame:
    """Demand in every scenario and month, zeros included, at each site that has ever had a row of the material."""
    sources, past = source_months(month).lazy(), month["past_demand"].lazy()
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
        .collect()
    )


def _while_active(rows: pl.DataFrame, month: Month) -> pl.DataFrame:
    if not any(month.tables[name]["active_until"].count() for name in ("materials", "sites")):
        return rows
    days = (pl.col("active_until") - pl.col("month")).dt.total_days() + 1
    share = (days / pl.col("month").dt.days_in_month()).clip(0, 1).fill_null(1)
    return with_last_day(rows, month.tables).with_columns(pl.col("quantity") * share).drop("active_until")


def _with_projects(rows: pl.DataFrame, month: Month, months: list[date]) -> pl.DataFrame:
    """Every scenario gets each project's expected quantity. A material that has none gets one, of its projects."""
    projects = projects_in(month.tables, months).group_by(CELL).agg(stable_sum(pl.col("expected")))
    if not projects.height:
        return rows
    courses = rows.select("material", "scenario", "month", "source_month").unique()
    alone = (
        projects.select("material", scenario=pl.lit(PROJECTS_ALONE))
        .unique()
        .join(courses, on="material", how="anti")
        .join(pl.DataFrame({"month": months}), how="cross")
    )
    new_sites = projects.select("material", "site").unique().join(rows, on=["material", "site"], how="anti")
    zeros = pl.concat([courses, alone], how="diagonal").join(new_sites, on="material").with_columns(quantity=0.0)
    return (
        pl.concat([rows, zeros.select(rows.columns)])
        .join(projects, on=CELL, how="left")
        .with_columns(pl.col("quantity") + pl.col("expected").fill_null(0))
        .drop("expected")
    )


def _drawn(month: Month, months: list[date]) -> pl.DataFrame:
    """Courses of the forecast from low to high, scaled so that their mean is the forecast's."""
    names = pl.Series([f"draw {n:02}" for n in range(1, DRAWS + 1)])
    parts: list[dict[str, object]] = []
    outlooks, seed = outlooks_of(month), month.settings.plan.seed
    for each in map(outlooks.__getitem__, range(len(outlooks.materials))):
        span = slice(each.months.index(months[0]), each.months.index(months[-1]) + 1)
        ratios = each.ratios(seed)
        ascending = np.argsort(ratios[:, span] @ each.regular[:, span].sum(axis=0), kind="stable")
        chosen = ratios[ascending[len(ratios) // (2 * DRAWS) :: len(ratios) // DRAWS]]
        chosen[:, ~chosen.any(axis=0)] = 1
        drawn = (chosen / chosen.mean(axis=0))[:, None] * each.regular
        for site, column, quantities in each.project_draws(DRAWS, seed):
            drawn[:, site, column] += quantities
        drawn = drawn[..., span].round(9)
        is_listed = drawn.any(axis=(0, 2))
        is_listed[0] |= not is_listed.any()  # a forecast of nothing is still a plan's demand
        draw, at, when = np.nonzero(np.broadcast_to(is_listed[:, None], drawn.shape))
        cells = {"scenario": names[draw], "site": pl.Series(each.sites)[at], "month": pl.Series(months)[when]}
        parts.append({"material": each.material, **cells, "source_month": None, "quantity": drawn[draw, at, when]})
    return stacked(parts, SCENARIOS)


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

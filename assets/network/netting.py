"""The forecast, the month's issues, the jobs and what is held for them, set against each other so none counts twice."""

from dataclasses import dataclass

import polars as pl

from assets.demand.as_of import KnownDays, known_of
from assets.demand.cut_off import month_end
from assets.demand.history import stable_sum
from assets.demand.knowledge import projects_in
from assets.demand.past import CELL
from assets.network.jobs import JOB, less, open_jobs
from assets.network.ledger import SOURCE
from assets.runtime.steps import Month, once

OPEN = pl.col("open")


@dataclass(frozen=True)
class Netted:
    """In each, `open` is what is left."""

    regular: pl.DataFrame  # by material, site and month, from the planning month on
    jobs: pl.DataFrame
    orders: pl.DataFrame  # the position's rows that are arriving, as far as no job takes them
    held: pl.DataFrame  # the rest of those


@once
def netted(month: Month) -> Netted:
    known = known_of(month)
    regular, jobs = _after_issues(
        _regular(month), _after_run_down(open_jobs(month), month, known), month["month_so_far"], known
    )
    regular, jobs = _after_reservations(regular, jobs, known)
    position = month["position"].with_columns(open="quantity")
    jobs = less(jobs, position.filter(part="held"), JOB)
    arriving = position.filter(part="arriving").sort("expected_date", maintain_order=True)
    is_held = pl.col("job").is_not_null() & (OPEN > 0)
    held = less(arriving.filter(is_held), jobs, JOB)
    return Netted(
        regular.filter(pl.col("month") >= known.plan_month),
        less(jobs, arriving.filter(is_held), JOB),
        pl.concat([held, arriving.filter(~is_held)]),
        held.with_columns(open=pl.col("quantity") - OPEN).filter(OPEN > 0),
    )


def _regular(month: Month) -> pl.DataFrame:
    """The forecast, without the projects that it includes."""
    forecast = month["site_forecasts"]
    projects = projects_in(month.tables, forecast["month"].unique().to_list()).with_columns(open="expected")
    return _less_in_cell(forecast.select(*CELL, open="mean"), projects)


def _after_run_down(jobs: pl.DataFrame, month: Month, known: KnownDays) -> pl.DataFrame:
    """When planning ahead, the projects in between have taken from the stock already, as far as that went."""
    if not known.plans_ahead:
        return jobs
    between = (pl.col("kind") == "project") & pl.col("month").is_between(known.first_open_month, known.eve)
    waiting = month["position"].filter(part="waiting").select("material", open=-pl.col("quantity"))
    met = pl.concat([jobs.filter(between).select(waiting.columns), waiting])
    return pl.concat([jobs.filter(~between), less(jobs.filter(between), met, ["material"])]).sort("date", *SOURCE)


def _after_issues(
    regular: pl.DataFrame, jobs: pl.DataFrame, issued: pl.DataFrame, known: KnownDays
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The month's issues come off its need, but the days that are left keep their share of the forecast.

    A project with no open quantity is taken to have had what its site was issued beyond the regular demand.
    """
    if not issued.height:
        return regular, jobs
    last = month_end(known.plan_month)
    through = min(known.demand_through or known.eve, last)
    gone = max(through.day / last.day, 0) if through >= known.plan_month else 0
    now = jobs.filter(pl.col("month") == known.plan_month, kind="project")
    drawn = now.group_by(CELL).agg(drawn=stable_sum(pl.col("drawn")))
    cells = (
        issued.select("material", "site", month=known.plan_month, issued="quantity")
        .join(drawn, on=CELL, how="left")
        .join(regular.rename({"open": "forecast"}), on=CELL, how="left")
        .with_columns(pl.col("drawn", "forecast").fill_null(0))
        .with_columns(issued=(pl.col("issued") - pl.col("drawn")).clip(lower_bound=0))
    )
    is_due = ~pl.col("stated") & (pl.col("date") <= through)
    is_coming = ~pl.col("stated") & (pl.col("date") > through)
    due = less(jobs.filter(is_due), cells.with_columns(open=pl.col("issued") - gone * pl.col("forecast")), CELL)
    beyond = less(cells.with_columns(open=(pl.col("issued") - pl.col("forecast")).clip(0)), jobs.filter(is_due), CELL)
    jobs = pl.concat([jobs.filter("stated"), due, less(jobs.filter(is_coming), beyond, CELL)])
    used = cells.with_columns(open=pl.min_horizontal("issued", gone * pl.col("forecast")))
    return _less_in_cell(regular, used), jobs.sort("date", *SOURCE)


def _after_reservations(
    regular: pl.DataFrame, jobs: pl.DataFrame, known: KnownDays
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A reservation is part of its site's forecast for the month, and then of a project that may be the same job."""
    reserved, projects = jobs.filter(kind="reservation"), jobs.filter(kind="project")
    coming = reserved.filter(pl.col("month") >= known.plan_month)
    beyond = less(
        reserved.sort(pl.col("job").is_null(), maintain_order=True),
        regular.filter(pl.col("month") >= known.plan_month),
        CELL,
    )
    named = pl.col("job").is_not_null()
    projects = less(projects, beyond.filter(~named), CELL)
    projects = pl.concat([projects.filter(named), less(projects.filter(~named), beyond.filter(named), CELL)])
    return _less_in_cell(regular, coming), pl.concat([reserved, projects]).sort("date", *SOURCE)


def _less_in_cell(regular: pl.DataFrame, others: pl.DataFrame) -> pl.DataFrame:
    """As `less`, for a large table with one row in each cell."""
    if not others.height:
        return regular
    joined = regular.join(others.group_by(CELL).agg(off=stable_sum(OPEN)), on=CELL, how="left")
    return joined.select(*CELL, (OPEN - pl.col("off").fill_null(0)).round(8).clip(lower_bound=0))

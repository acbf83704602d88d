"""The planner's rows that a plan cannot use as they are written. Each check gives rows of material and message."""

from collections.abc import Iterable

import polars as pl

from assets.demand.history import history_months, stable_sum
from assets.demand.knowledge import with_last_day
from assets.demand.outlook import coming_months
from assets.demand.past import CELL, under_successors, with_month
from assets.runtime.case_tables import final_successors
from assets.runtime.months import this_month
from assets.runtime.steps import FINDINGS, Month, findings
from solver.models import TRAITS

MONTH = pl.col("month").dt.to_string("%Y-%m")


def unused_one_offs(month: Month) -> pl.DataFrame:
    rows = with_month(month.tables["one_offs"])
    if not rows.height:
        return findings([])
    is_history = pl.col("month").is_in(history_months(month))
    past = month.case.monthly.filter(is_history, pl.col("month").is_in(rows["month"].implode()))
    renamed = under_successors(
        past.join(month.tables["materials"].drop_nulls("successor"), "material", "semi"), month.tables
    )
    past = pl.concat([past, renamed])
    issued = pl.concat([past, past.with_columns(site=pl.lit(None, pl.String))])
    issued = issued.group_by(CELL).agg(issued=stable_sum(pl.col("quantity")))
    rows = rows.join(issued, on=CELL, how="left", nulls_equal=True).with_columns(pl.col("issued").fill_null(0))
    is_future = pl.col("month") > this_month(month.settings.schedule.timezone)
    first_coming = coming_months(month, history_months(month))[0]
    reason = (
        pl.when(is_future)
        .then(pl.format("is dated {}, which is yet to come. Demand that is to come belongs in projects.", MONTH))
        .when((pl.col("month") < first_coming) & (pl.col("issued") == 0))
        .then(pl.format("takes nothing off: the history has no such issue in {}. Check its date and site.", MONTH))
        .when(is_history & (pl.col("quantity") > pl.col("issued") * (1 + 1e-9)))
        .then(pl.format("is more than was issued in {}, which now counts as 0. Check its quantity.", MONTH))
    )
    return _about_rows(rows, "one-off", reason)


def unused_projects(month: Month) -> pl.DataFrame:
    rows = with_last_day(with_month(under_successors(month.tables["projects"], month.tables)), month.tables)
    if not rows.height:
        return findings([])
    rows = rows.join(month["past_demand"].select(*CELL, "left_out"), on=CELL, how="left")
    is_past = pl.col("month") < coming_months(month, history_months(month))[0]
    reason = (
        pl.when(pl.col("probability") == 0)
        .then(None)
        .when(is_past & pl.col("open_quantity").is_null() & (pl.col("left_out").fill_null(0) < pl.col("quantity") / 2))
        .then(pl.format("was due in {}, and that month's issues do not show it. Move its date, or remove it.", MONTH))
        .when(~is_past & (pl.col("date") > pl.col("active_until")))
        .then(pl.format("is left out: it is after {}, the active_until of its material or site.", "active_until"))
    )
    return _about_rows(rows, "project", reason)


def unused_forecasts(month: Month) -> pl.DataFrame:
    tables, plan = month.tables, month.settings.plan
    rows = with_last_day(with_month(tables["forecasts"]), tables)
    if not rows.height:
        return findings([])
    rows = rows.join(tables["materials"].select("material", "model"), on="material", how="left")
    is_past = pl.col("month") < coming_months(month, history_months(month))[0]
    is_last = pl.col("month") == pl.col("month").max().over("material")
    is_network = pl.col("site").is_null()
    at_sites, in_all = (
        (pl.col("quantity") * part).sum().over("material", "month") for part in (~is_network, is_network)
    )
    issued = month["past_demand"].filter(pl.col("quantity") > 0)["material"].unique()
    is_placed = pl.col("material").is_in(issued.implode()) | pl.lit(tables["sites"].height == 1)
    follows_forecast = (
        pl.col("model").fill_null(plan.follow).is_in([each for each in plan.models if TRAITS[each].rolls])
    )
    reason = (
        pl.when(is_past & is_last)
        .then(pl.format("is for {}, and none is for a later month. Renew them, or remove them.", MONTH))
        .when(is_past)
        .then(None)
        .when(_is_one_of(final_successors(tables["materials"])))
        .then(pl.lit("is left out, since the material is replaced. Give the forecast for its successor."))
        .when((pl.col("month") > pl.col("active_until")) & (pl.col("quantity") > 0))
        .then(pl.format("is left out: it is after {}, the active_until of its material or site.", "active_until"))
        .when(is_network & (at_sites > in_all * (1 + 1e-9)))
        .then(pl.format("is less than those for its sites in {}, which are used instead.", MONTH))
        .when(is_last & ~follows_forecast & pl.lit(plan.scenarios == "history"))
        .then(pl.lit('has no effect on DM, RM1 and RM2. Follow rolling, or set plan.scenarios = "forecast".'))
        .when(is_last & is_network & ~is_placed)
        .then(pl.lit("is split evenly among the sites, since none has been issued it. Give the forecast by site."))
    )
    return _about_rows(rows, "forecast", reason)


def _is_one_of(materials: Iterable[str]) -> pl.Expr:
    return pl.col("material").is_in(list(materials))


def _about_rows(rows: pl.DataFrame, noun: str, reason: pl.Expr) -> pl.DataFrame:
    """One finding for each row that has a reason."""
    at = pl.format(" at {}", "site").fill_null("")
    message = pl.format(
        f"{{}} row {{}}: the {noun} of {{}}{{}} {{}}", "source_file", "source_row", "material", at, reason
    )
    found = rows.sort("source_file", "source_row").select("material", message=message)
    return found.drop_nulls("message").cast(FINDINGS)

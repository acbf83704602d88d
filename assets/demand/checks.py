"""What a planner should know of the history behind a plan. Each check gives rows of material and message."""

from datetime import date

import polars as pl

from assets.demand.cut_off import month_end
from assets.demand.history import cut_off_day, history_months, last_days_known, stated_through
from assets.demand.outlook import observed_months
from assets.demand.scenarios import source_months
from assets.runtime.months import add_months, months_from, this_month
from assets.runtime.steps import Month, findings
from solver.settings import MODELS

OUTLIER_FACTOR = 10
OUTLIER_NEEDS_MONTHS = 6
RECENT_MONTHS = 12  # the forecast leans on these, whichever months the scenarios take


def cut_off_extract(month: Month) -> pl.DataFrame:
    through, messages = stated_through(month.settings), []
    if day := cut_off_day(month):
        messages.append(
            f"demand stops on {day}, well short of where its other months end, so {day:%Y-%m} is left out of the "
            f"history. Export the rest of it, or set sources.demand.through = {month_end(day)} if nothing is missing."
        )
    elif through and (later := [day for day in last_days_known(month) if day > month_end(through)]):
        messages.append(
            f"demand has rows up to {later[-1]}, but sources.demand.through = {through} keeps "
            f"{_spans([day.replace(day=1) for day in later])} out of the history. Move that day, or remove the setting."
        )
    return findings([(None, message) for message in messages])


def missing_months(month: Month) -> pl.DataFrame:
    """Months that have ended and have no row, as far back as the scenarios could reach."""
    covered, settings = history_months(month), month.settings
    if not covered:
        return findings([])
    first = max(covered[0], add_months(month.plan_month, -12 * settings.plan.history_years))
    end = min(month.plan_month, this_month(settings.schedule.timezone), month.given_as_of or date.max)
    with_rows = {*covered, *(day.replace(day=1) for day in last_days_known(month))}
    missing = [each for each in months_from(first, add_months(end, -1)) if each not in with_rows]
    if not missing:
        return findings([])
    message = (
        f"demand has no row for {_spans(missing)}. "
        "Scenarios skip such a month and take an earlier year's; export it if it had issues."
    )
    if missing[-1] > covered[-1]:
        message += f" If nothing was issued after {covered[-1]:%Y-%m}, set sources.demand.through to the extract's day."
    if observed_months(month) != covered:
        message += " Rows are so few that the forecast takes the months between them to have had no demand."
    return findings([(None, message)])


def outlying_quantities(month: Month) -> pl.DataFrame:
    """Far above the site's busy months, and so perhaps a typing error or another unit. A season is neither."""
    issued = month["past_demand"].filter(pl.col("quantity") > 0)
    usual = issued.group_by("material", "site").agg(busy=pl.col("quantity").quantile(0.75, "lower"), months=pl.len())
    outliers = issued.join(usual, on=["material", "site"]).filter(
        pl.col("months") >= OUTLIER_NEEDS_MONTHS, pl.col("quantity") > OUTLIER_FACTOR * pl.col("busy")
    )
    outliers = outliers.filter(pl.len().over("material", "site", pl.col("month").dt.month()) == 1)
    finding = pl.format(
        f"{{}} is over {OUTLIER_FACTOR} times a busy month's {{}}. It shapes the plan: check that it is real, "
        "and list it in one_offs if it will not come again.",
        _plain("quantity"),
        _plain("busy"),
    )
    return _findings(outliers, month, finding)


def returns_above_issues(month: Month) -> pl.DataFrame:
    negative = month.case.monthly.filter(pl.col("net_quantity") < 0)
    return _findings(negative, month, pl.format("the rows sum to {}, which counts as 0.", _plain("net_quantity")))


def new_or_dormant(month: Month) -> pl.DataFrame:
    """Past years mislead the paper's models about such a material."""
    plan = month.settings.plan
    if not {*plan.models, plan.follow, *month.tables["materials"]["model"]} & set(MODELS):
        return findings([])
    from_history = plan.scenarios == "history"
    rows = []
    for row in month["forecast_accuracy"].filter(pl.col("months") > 0).iter_rows(named=True):
        material = row["material"]
        if row["standing"] == "dormant":
            effect = "still plan for any earlier years in which it was used" if from_history else "plan for little"
            message = (
                f"{material} is dormant: it was last issued in {row['last_month']:%Y-%m}. DM, RM1 and RM2 {effect}. "
                "If it is finished with, give it an active_until or a successor in materials."
            )
            rows.append((material, message))
        elif row["standing"] == "new":
            effect = (
                "take the months before that as having no demand, or have no plan for it. "
                'Follow rolling, or set plan.scenarios = "forecast"'
                if from_history
                else "plan for a forecast that can know of no season"
            )
            message = (
                f"{material} has under a year of history: {row['months']} month(s), from {row['first_month']:%Y-%m}. "
                f"DM, RM1 and RM2 {effect}."
            )
            rows.append((material, message))
    return findings(rows)


def far_off_forecasts(month: Month) -> pl.DataFrame:
    message = pl.format(
        "{}: demand in the last three or six months missed its forecast by over half, which is more than its usual "
        "ups and downs. If you know why, say so in one_offs, projects or forecasts.",
        "material",
    )
    return month["forecast_accuracy"].filter("far_off").select("material", message=message)


def _findings(cells: pl.DataFrame, month: Month, finding: pl.Expr) -> pl.DataFrame:
    """Only the months that some scenario uses, and the latest, matter to this plan."""
    used = [*source_months(month)["source_month"], *history_months(month)[-RECENT_MONTHS:]]
    where = pl.format("{} at {} in {}: ", "material", "site", pl.col("month").dt.to_string("%Y-%m"))
    return (
        cells.filter(pl.col("month").is_in(used))
        .sort("material", "site", "month")
        .select("material", message=where + finding)
    )


def _plain(column: str) -> pl.Expr:
    return pl.col(column).round(3).cast(pl.String).str.strip_suffix(".0")


def _spans(months: list[date]) -> str:
    firsts = [month for month in months if add_months(month, -1) not in months]
    lasts = [month for month in months if add_months(month, 1) not in months]
    return ", ".join(
        f"{first:%Y-%m}" if first == last else f"{first:%Y-%m} to {last:%Y-%m}"
        for first, last in zip(firsts, lasts, strict=True)
    )

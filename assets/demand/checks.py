"""What a planner should know of the history behind a plan. Each check gives rows of material and message."""

from datetime import date

import polars as pl

from assets.demand.history import covered_months
from assets.runtime.months import add_months, months_from, this_month
from assets.runtime.settings import Settings

OUTLIER_FACTOR = 10
OUTLIER_NEEDS_MONTHS = 6


def missing_months(monthly: pl.DataFrame, plan_month: date, settings: Settings) -> pl.DataFrame:
    """Months that have ended and have no row, as far back as the scenarios could reach."""
    covered = covered_months(monthly, settings, plan_month)
    messages = []
    if covered:
        first = max(covered[0], add_months(plan_month, -12 * settings.plan.history_years))
        last = add_months(min(plan_month, this_month(settings.schedule.timezone)), -1)
        if missing := [month for month in months_from(first, last) if month not in covered]:
            messages.append(
                f"demand has no row for {_spans(missing)}. "
                "Scenarios skip such a month and take an earlier year's; export it if it had issues."
            )
    rows = [(None, message) for message in messages]
    return pl.DataFrame(rows, schema={"material": pl.String, "message": pl.String}, orient="row")


def outlying_quantities(monthly: pl.DataFrame, scenarios: pl.DataFrame, plan_month: date) -> pl.DataFrame:
    """Far above the site's busy months, and so perhaps a typing error or another unit."""
    issued = monthly.filter(pl.col("month") < plan_month, pl.col("quantity") > 0)
    usual = issued.group_by("material", "site").agg(busy=pl.col("quantity").quantile(0.75, "lower"), months=pl.len())
    outliers = issued.join(usual, on=["material", "site"]).filter(
        pl.col("months") >= OUTLIER_NEEDS_MONTHS, pl.col("quantity") > OUTLIER_FACTOR * pl.col("busy")
    )
    return _findings(
        outliers,
        scenarios,
        pl.format(
            f"{{}} is over {OUTLIER_FACTOR} times a busy month's {{}}. It shapes the plan: check that it is real.",
            _plain("quantity"),
            _plain("busy"),
        ),
    )


def returns_above_issues(monthly: pl.DataFrame, scenarios: pl.DataFrame) -> pl.DataFrame:
    negative = monthly.filter(pl.col("net_quantity") < 0)
    return _findings(negative, scenarios, pl.format("the rows sum to {}, which counts as 0.", _plain("net_quantity")))


def _findings(cells: pl.DataFrame, scenarios: pl.DataFrame, finding: pl.Expr) -> pl.DataFrame:
    """Only the months that some scenario uses matter to this plan."""
    used = scenarios.select("material", month="source_month").unique()
    where = pl.format("{} at {} in {}: ", "material", "site", pl.col("month").dt.to_string("%Y-%m"))
    return (
        cells.join(used, on=["material", "month"], how="semi")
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

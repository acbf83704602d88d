"""Each material's standing, and how far off its forecast has lately been."""

from bisect import bisect_left
from datetime import date

import polars as pl

from assets.demand.forecasting.smoothing import YEAR
from assets.demand.knowledge import last_days
from assets.demand.outlook import observed_months, outlooks
from assets.runtime.case_tables import final_successors
from assets.runtime.steps import Month

ACCURACY = pl.Schema(
    {
        "material": pl.String,
        "first_month": pl.Date,
        "last_month": pl.Date,
        "months": pl.Int64,
        "standing": pl.String,
        "error": pl.Float64,
        "far_off": pl.Boolean,
    }
)


def forecast_accuracy(month: Month) -> pl.DataFrame:
    observed, ends = observed_months(month), last_days(month.tables, "material")
    issues = month["past_demand"].filter(pl.col("quantity") > 0).group_by("material").agg(pl.col("month").unique())
    issued = {material: sorted(months) for material, months in issues.iter_rows()}
    listed = set(month["past_demand"]["material"].unique())
    rows: list[tuple[object, ...]] = [
        (material, None, None, 0, "replaced", None, False) for material in final_successors(month.tables["materials"])
    ]
    for each in outlooks(month):
        own = issued.get(each.material, [])
        first, last = (own[0], own[-1]) if own else (None, None)
        months = len(observed) - bisect_left(observed, first) if first else 0
        if ends.get(each.material, date.max) < month.plan_month:
            standing = "ended"
        elif each.forecast.dormant:
            standing = "dormant"
        elif first and each.forecast.method == "no history":
            standing = "ended"  # every site that used it has closed
        elif first:
            standing = "new" if months < YEAR else "usual"
        else:
            standing = "dormant" if each.material in listed and not each.expected.any() else "new"
        far_off = each.forecast.far_off and standing in ("usual", "new")
        rows.append((each.material, first, last, months, standing, each.forecast.error, far_off))
    return pl.DataFrame(rows, schema=ACCURACY, orient="row").sort("material")

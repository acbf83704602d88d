"""Each material's standing, and how far off its forecast has lately been."""

import numpy as np
import polars as pl

from assets.demand.forecasting.smoothing import YEAR
from assets.demand.outlook import outlooks_of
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
    """A slow mover has no error: with most months idle, a forecast of nothing would have the least."""
    outlooks, past = outlooks_of(month), month["past_demand"]
    issued = past.filter(pl.col("quantity") > 0).group_by("material")
    spans = issued.agg(first_month=pl.min("month"), last_month=pl.max("month"))
    rows = outlooks.materials.to_frame().join(spans, on="material", how="left", maintain_order="left")
    has_issue = rows["first_month"].is_not_null().to_numpy()
    observed = np.array(outlooks.observed, "datetime64[D]")
    months = (len(observed) - np.searchsorted(observed, rows["first_month"].to_numpy())) * has_issue

    error, (dormant, far_off) = np.full(len(rows), np.nan), np.zeros((2, len(rows)), bool)
    dormant[outlooks.is_slow] = outlooks.in_use < 0.5
    for row in np.flatnonzero(outlooks.in_detail & ~outlooks.is_slow).tolist():
        found = outlooks[row].forecast
        dormant[row], error[row], far_off[row] = found.dormant, found.error, found.far_off
    is_listed, is_expected = (
        outlooks.materials.is_in(each["material"].unique().implode()).to_numpy()
        for each in (past, month["site_forecasts"])
    )
    standings = [
        (outlooks.last_days < np.datetime64(month.plan_month), "ended"),
        (dormant | (is_listed & ~has_issue & ~is_expected), "dormant"),
        (has_issue & ~(outlooks.history > 0).any(axis=1), "ended"),  # every site that used it has closed
        ((months >= YEAR) | outlooks.is_slow, "usual"),
    ]
    standing = np.select([holds for holds, _ in standings], [name for _, name in standings], "new")
    rows = rows.with_columns(
        months=months,
        standing=pl.Series(standing.tolist(), dtype=pl.String),
        error=pl.Series(error).fill_nan(None),
        far_off=far_off & np.isin(standing, ("usual", "new")),
    )
    replaced = [(name, None, None, 0, "replaced", None, False) for name in final_successors(month.tables["materials"])]
    return pl.concat([pl.DataFrame(replaced, ACCURACY, orient="row"), rows.cast(ACCURACY)]).sort("material")

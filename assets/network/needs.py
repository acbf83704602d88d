"""All that `rolling` plans for: the regular demand by month, and each project and reservation on its day."""

import polars as pl

from assets.demand.horizons import with_horizon_end
from assets.demand.past import CELL
from assets.network.ledger import SOURCE
from assets.network.netting import netted
from assets.network.putting_off import put_off
from assets.runtime.steps import Month

COLUMNS = (*CELL, "date", "wanted_date", "quantity", "kind", "name", *SOURCE)


def needs(month: Month) -> pl.DataFrame:
    found = netted(month)
    planned = month["materials"].filter("planned").select("material")
    regular, jobs = (
        with_horizon_end(rows.filter(pl.col("open") > 0).join(planned, on="material", how="semi"), month)
        .filter(pl.col("month") <= pl.col("horizon_end"))
        .with_columns(quantity="open")
        for rows in (found.regular, found.jobs)
    )
    jobs = put_off(jobs.rename({"date": "wanted_date"}), regular, month)
    parts = [regular.with_columns(kind=pl.lit("regular")), jobs.with_columns(month=pl.col("date").dt.month_start())]
    return pl.concat(parts, how="diagonal").select(COLUMNS).sort(COLUMNS)

"""Work that will be late, and requests that the plan leaves out."""

import polars as pl

from assets.demand.as_of import known_of
from assets.network.jobs import JOB, STALE_AFTER_DAYS, open_jobs, requests
from assets.network.ledger import SOURCE
from assets.network.netting import netted
from assets.runtime.steps import Month, worded
from assets.wording import timing as words


def unused_reservations(month: Month) -> pl.DataFrame:
    rows = requests(month).filter(pl.col("open") > 0).sort("open", descending=True, maintain_order=True)
    stale = rows.filter("stale").with_columns(days=STALE_AFTER_DAYS + pl.col("expected_days").fill_null(0))
    ended = rows.filter("ended", ~pl.col("stale"))
    return pl.concat([worded(stale, words.STALE_RESERVATION), worded(ended, words.ENDED_RESERVATION)])


def late_jobs(month: Month) -> pl.DataFrame:
    """One that is overdue, but can be met today, waits for nothing that a plan could order."""
    today = pl.lit(known_of(month).order_day)

    def late(rows: pl.DataFrame) -> pl.DataFrame:
        return (
            rows.filter(pl.col("date") > pl.max_horizontal("wanted_date", today))
            .with_columns(
                days=(pl.col("date") - pl.col("wanted_date")).dt.total_days(),
                job=pl.concat_str("kind", "name", separator=" ", ignore_nulls=True),
            )
            .sort(-pl.col("days"), *SOURCE)
        )

    return pl.concat(
        [worded(late(month["needs"]), words.LATE_JOB), worded(late(_held_orders(month)), words.LATE_HELD_ORDER)]
    )


def _held_orders(month: Month) -> pl.DataFrame:
    """Each, with the first of its job's rows that has to wait for it."""
    ahead = pl.col("open").cum_sum().over(JOB)
    stock = month["position"].filter(part="held").group_by(JOB).agg(stock=pl.col("quantity").sum())
    orders = netted(month).held.join(stock, on=JOB, how="left", maintain_order="left")
    before = ahead - pl.col("open") + pl.col("stock").fill_null(0)
    jobs = open_jobs(month).select(*JOB, "site", "kind", "name", wanted_date="date", wanted=ahead)
    return (
        orders.select(*JOB, *SOURCE, date="expected_date", quantity="open", before=before)
        .with_row_index()
        .join(jobs, on=JOB)
        .filter(pl.col("wanted") > pl.col("before") + 1e-9)
        .sort("wanted")
        .unique("index", keep="first")
    )

"""Lots that will expire unused before next month's order could replace them."""

import polars as pl

from assets.demand.as_of import KnownDays
from assets.demand.history import stable_sum
from assets.demand.horizons import slowest_days
from assets.network.jobs import open_jobs
from assets.network.ledger import SOURCE, entries
from assets.runtime.steps import Month


def expiry_entries(month: Month, known: KnownDays, stock: pl.DataFrame) -> pl.DataFrame:
    """What comes off the `stock` entries. The lot that expires first is used first. Later lots are for later plans."""
    today, expiry = pl.lit(known.order_day), pl.col("expiry_date")
    lots = month.tables["stock"].drop_nulls("expiry_date").select(*SOURCE, "expiry_date").unique(SOURCE)
    if not lots.height:
        return stock.clear()
    replaced_on = today.dt.month_start().dt.offset_by("1mo") + pl.duration(days=pl.col("expected_days").fill_null(0))
    lots = (
        stock.filter(pl.col("quantity") > 0, part="stock")
        .join(lots, on=SOURCE)
        .join(month["lead_times"].group_by("material").agg(slowest_days()), on="material", how="left")
        .filter(expiry < replaced_on)
        .sort("material", expiry, *SOURCE)
    )
    # Each lot is left with what it and the earlier ones have beyond the use so far, less what those were left with.
    unused = (pl.col("quantity").cum_sum() - pl.col("use")).clip(lower_bound=0).cum_max().round()
    lost = (unused - unused.shift(fill_value=0)).over("material").clip(upper_bound=pl.col("quantity"))
    lots = lots.join(_use(month, lots), on=["material", "expiry_date"], how="left", maintain_order="left")
    return entries(
        lots.with_columns(pl.col("use").fill_null(0)).with_columns(lost=lost).filter(pl.col("lost") > 0),
        "stock",
        quantity=-pl.col("lost"),
        note=pl.format("has a lot that expires on {}. The plan leaves out what will not be used by then.", expiry),
        warning="special_stock",
    )


def _use(month: Month, lots: pl.DataFrame) -> pl.DataFrame:
    """Until each lot's day: the forecast since its count, or the work that waits if that is more."""
    days = lots.group_by("material", "expiry_date").agg(counted=pl.min("date"))
    last, first = pl.col("month").dt.month_end(), pl.max_horizontal("month", "counted")
    share = ((pl.min_horizontal(last, "expiry_date") - first).dt.total_days() + 1).clip(lower_bound=0) / last.dt.day()
    parts = [
        days.join(month["site_forecasts"], on="material").with_columns(use=pl.col("mean") * share),
        days.join(open_jobs(month), on="material").with_columns(
            use=pl.col("open") * (pl.col("date") <= pl.col("expiry_date"))
        ),
    ]
    sums = pl.concat(rows.group_by("material", "expiry_date").agg(stable_sum(pl.col("use"))) for rows in parts)
    return sums.group_by("material", "expiry_date").agg(pl.max("use"))

"""Open orders on the days on which `rolling` expects them."""

import polars as pl

from assets.demand.history import stable_sum
from assets.network.ledger import KEY
from assets.network.netting import netted
from assets.runtime.steps import Month


def expected_arrivals(month: Month) -> pl.DataFrame:
    """Without what goes to a job. A return comes off what arrives before it, and then after, as in `arrivals`."""
    in_all = month["arrivals"].group_by(KEY).agg(in_all=stable_sum(pl.col("quantity")))
    so_far = pl.col("so_far")
    from_stock = pl.col("in_all") - pl.col("quantity").sum().over(KEY)
    return (
        netted(month)
        .orders.group_by(*KEY, date="expected_date")
        .agg(stable_sum(pl.col("quantity", "open")))
        .join(in_all, on=KEY)
        .sort(*KEY, "date")
        .with_columns(so_far=pl.col("open").cum_sum().over(KEY) + from_stock)
        .with_columns(so_far.cum_min(reverse=True).over(KEY).clip(lower_bound=0))
        .select(*KEY, "date", quantity=(so_far - so_far.shift(fill_value=0).over(KEY)).round(9))
        .filter(pl.col("quantity") > 0)
    )

"""Every supplier and warehouse as the planning month opens: its terms, stock and contract."""

import polars as pl

from assets.demand.history import stable_sum
from assets.network.ledger import KEY, SOURCE
from assets.network.materials import planned_locations
from assets.network.position import balances
from assets.runtime.case_tables import LEVELS, ORDER_TERMS
from assets.runtime.steps import Month


def opening_state(month: Month) -> pl.DataFrame:
    """A row for each planned material, and each location that carries it. A null capacity is unlimited."""
    position = month["position"]
    stock = balances(position).filter(pl.col("month").is_null()).select(*KEY, opening_stock="quantity")
    counted = position.filter(part="stock").group_by(KEY).agg(snapshot_date=pl.col("date").max())
    signed = pl.col("signed").any()
    contracts = (
        month["contract_periods"]
        .filter(pl.col("valid_from").dt.month_start() <= month.plan_month)
        .group_by("material", location="supplier")
        .agg(
            signed,
            contract_quantity=pl.when(signed & ~pl.col("quantity").has_nulls()).then(stable_sum(pl.col("quantity"))),
            ordered=pl.when(signed).then(stable_sum(pl.col("ordered"))),
            left=pl.when(~pl.col("capacity").has_nulls()).then(stable_sum(pl.col("capacity"))),
        )
    )
    return (
        planned_locations(month)
        .drop("opening_stock")
        .join(stock, on=KEY, how="left")
        .join(counted, on=KEY, how="left")
        .join(contracts, on=KEY, how="left")
        .select(
            *KEY,
            "kind",
            "opening_stock",
            "snapshot_date",
            pl.col("signed").fill_null(False),
            "contract_quantity",
            "ordered",
            pl.when(kind="supplier").then("left").otherwise("capacity").alias("capacity"),
            pl.col("unit_cost", "holding_cost", "fixed_cost", "reservation_cost", "open_cost").fill_null(0),
            "latitude",
            "longitude",
            *SOURCE,
            *ORDER_TERMS,
            "vendor",
            *LEVELS,
        )
        .sort(KEY)
    )

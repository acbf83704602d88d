"""What a unit costs to buy and to hold, in each month of the horizon."""

import polars as pl

from assets.demand.as_of import KnownDays, known_of
from assets.demand.horizons import each_month
from assets.network.ledger import KEY, entries
from assets.network.materials import planned_locations
from assets.runtime.case_tables import for_each_material
from assets.runtime.steps import Month


def prices(month: Month) -> pl.DataFrame:
    """A listed price holds from its month on, until a later one. Where it has ended or is empty, the earlier stands.

    `order_price` goes by days: it is the price on the day on which that month's order is placed.
    """
    places = planned_locations(month).select(*KEY, "unit_cost", "holding_cost", order_price="unit_cost")
    grid = each_month(places, month).with_columns(day=pl.max_horizontal("month", pl.lit(known_of(month).as_of)))
    begins = pl.col("date").dt.month_start()
    for name, cost, since in (
        ("unit_cost", "unit_cost", begins),
        ("holding_cost", "holding_cost", begins),
        ("order_price", "unit_cost", pl.col("date")),
    ):
        listed = month.tables["prices"].select(*KEY, "date", "valid_to", since=since, cost=cost).drop_nulls("cost")
        grid = grid.join(_in_force(listed, grid, known_of(month)), on=[*KEY, "month"], how="left")
        grid = grid.with_columns(pl.coalesce("cost", name).alias(name)).drop("cost")
    carrying = pl.col("holding_cost").is_null() * pl.col("order_price") * (month.settings.plan.carrying_rate / 12)
    costs = pl.col("unit_cost", "holding_cost", "order_price").fill_null(0)
    return grid.select(*KEY, "month", costs, carrying_cost=carrying.fill_null(0)).sort(*KEY, "month")


def _in_force(listed: pl.DataFrame, grid: pl.DataFrame, known: KnownDays) -> pl.DataFrame:
    """The `cost` of each place and month of `grid` that has a listed one."""
    last = pl.lit(grid["day"].max(), pl.Date)
    dated = listed.filter(_holds_on(pl.lit(known.plan_month), known), pl.col("since") <= last)
    dated = dated.with_columns(begins=pl.col("date").dt.month_start(), own=pl.col("material").is_not_null())
    # Of the prices that began before the plan and outlast it, only the last can matter.
    lasting = (pl.col("since") <= known.order_day) & _holds_on(last, known)
    newest = pl.col("begins").filter(lasting).max().over(KEY)
    dated = dated.filter(newest.is_null() | (pl.col("begins") >= newest))
    return (
        for_each_material(dated, grid, ["location", "own"])
        .join(grid.select(*KEY, "month", "day"), on=KEY)
        .filter(pl.col("since") <= pl.col("day"), _holds_on(pl.col("month"), known))
        # Of two that begin on one day, the one that ends sooner is the exception to the other.
        .sort("begins", "own", "date", "valid_to", "cost", descending=[False, False, False, True, False])
        .group_by(*KEY, "month")
        .agg(pl.col("cost").last())
    )


def price_entries(listed: pl.DataFrame, known: KnownDays, carriers: pl.DataFrame) -> pl.DataFrame:
    """The prices of a planned material at a place that does not carry it: the latest of each."""
    unused = (
        listed.filter(_holds_on(pl.lit(known.plan_month), known))
        .join(carriers, on="material", how="semi")
        .join(carriers, on=KEY, how="anti")
        .sort("date", "source_file", "source_row")
        .unique(KEY, keep="last")
    )
    note = "has a price, but no row for this material in suppliers or warehouses, so the plan cannot buy there."
    return entries(unused, "left_out", note=note, warning="unused_records")


def _holds_on(month: pl.Expr, known: KnownDays) -> pl.Expr:
    """Whether a price has not ended by the first day of `month` on which an order can still be placed."""
    return pl.col("valid_to").is_null() | (pl.col("valid_to") >= pl.max_horizontal(month, pl.lit(known.as_of)))

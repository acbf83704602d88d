"""What a unit costs to buy and to hold, in each month of the horizon."""

import polars as pl

from assets.demand.as_of import KnownDays, known_of
from assets.demand.horizons import each_month
from assets.network.ledger import KEY, entries
from assets.network.materials import planned_locations
from assets.runtime.case_tables import for_each_material
from assets.runtime.steps import Month


def prices(month: Month) -> pl.DataFrame:
    """A listed price holds from its month on, until a later one. Where it has ended or is empty, the earlier stands."""
    known, carriers = known_of(month), planned_locations(month)
    grid = each_month(carriers.select(*KEY, "unit_cost", "holding_cost"), month)
    last = pl.lit(grid["month"].max(), pl.Date)
    current = month.tables["prices"].filter(
        _holds_on(pl.lit(known.plan_month), known), pl.col("date").dt.month_start() <= last
    )
    for cost in ("unit_cost", "holding_cost"):
        dated = current.drop_nulls(cost).with_columns(
            since=pl.col("date").dt.month_start(), own=pl.col("material").is_not_null()
        )
        # Of the prices that began before the plan and outlast it, only the last can matter.
        lasting = (pl.col("since") <= known.plan_month) & _holds_on(last, known)
        newest = pl.col("since").filter(lasting).max().over(KEY)
        dated = dated.filter(newest.is_null() | (pl.col("since") >= newest))
        changes = (
            for_each_material(dated, carriers, ["location", "own"])
            .pipe(each_month, month)
            .filter(pl.col("since") <= pl.col("month"), _holds_on(pl.col("month"), known))
            # Of two that begin on one day, the one that ends sooner is the exception to the other.
            .sort("since", "own", "date", "valid_to", cost, descending=[False, False, False, True, False])
            .group_by(*KEY, "month")
            .agg(changed=pl.col(cost).last())
        )
        grid = (
            grid.join(changes, on=[*KEY, "month"], how="left")
            .with_columns(pl.coalesce("changed", cost).alias(cost))
            .drop("changed")
        )
    costs = pl.col("unit_cost", "holding_cost").fill_null(0)
    carrying = pl.col("holding_cost").is_null() * pl.col("unit_cost") * (month.settings.plan.carrying_rate / 12)
    return grid.select(*KEY, "month", costs, carrying_cost=carrying.fill_null(0)).sort(*KEY, "month")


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

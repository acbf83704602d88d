"""The orders that the planner has decided, less those that are placed already."""

import polars as pl

from assets.demand.as_of import KnownDays
from assets.demand.history import stable_sum
from assets.demand.horizons import with_horizon_end
from assets.demand.known_orders import known_orders
from assets.network.ledger import KEY, entries, is_carried
from assets.runtime.steps import Month

CELL = (*KEY, "month")


def firm_entries(month: Month, known: KnownDays, carriers: pl.DataFrame) -> pl.DataFrame:
    """Those of past months are history. What is placed comes off as a negative row."""
    rows = with_horizon_end(month.tables["firm"], month).with_columns(month=pl.col("date").dt.month_start())
    orders = known_orders(month.tables, known).filter(pl.col("implied").is_null())
    unplaced = _still_to_place_before(rows, orders, known)
    rows = rows.filter(pl.col("month") >= known.plan_month)
    rows = rows.with_columns(carried=is_carried(rows, carriers))
    in_view = pl.col("month") <= pl.col("horizon_end")
    used = rows.filter("carried", in_view)
    unusable = (
        "has a firm order, but no row for this material in suppliers or warehouses, or the material gets no plan. "
        "The plan leaves that order out."
    )
    planned = pl.col("material").is_in(carriers["material"].unique().to_list())
    return pl.concat(
        [
            entries(used, "firm"),
            entries(
                _placed(orders, used),
                "firm",
                quantity=-pl.col("quantity"),
                note="has this order placed already, so it comes off the firm one.",
            ),
            entries(
                rows.filter(~pl.col("carried"), pl.col("quantity") > 0),
                "left_out",
                note=unusable,
                warning=pl.when(planned | (not known.looks_back)).then(pl.lit("unused_records")),
            ),
            entries(rows.filter("carried", ~in_view), "left_out", note="has a firm order that a later plan will use."),
            entries(
                unplaced,
                "left_out",
                note="has a firm order before the planning month that is not in orders, so the plan leaves it out.",
                warning="unused_records",
            ),
        ]
    )


def firm(position: pl.DataFrame) -> pl.DataFrame:
    return (
        position.filter(part="firm")
        .group_by(*KEY, month=pl.col("date").dt.month_start())
        .agg(stable_sum(pl.col("quantity")).clip(lower_bound=0))
        .sort(CELL)
    )


def _still_to_place_before(rows: pl.DataFrame, orders: pl.DataFrame, known: KnownDays) -> pl.DataFrame:
    """When planning ahead: those of the months in between."""
    between = pl.col("month").is_between(known.as_of.replace(day=1), known.eve) & known.plans_ahead
    coming = rows.filter(between, pl.col("quantity") > 0)
    return coming.join(_placed(orders, coming), on=CELL, how="anti")


def _placed(orders: pl.DataFrame, decided: pl.DataFrame) -> pl.DataFrame:
    """An order that names a supplier and a warehouse fulfils one firm order: the supplier's if it names a contract."""
    orders = orders.filter(pl.col("quantity") > 0, ~pl.col("transfer")).with_row_index("order")
    orders = orders.with_columns(month=pl.col("date").dt.month_start())
    call_off = pl.col("contract").is_not_null()
    either = [orders.with_columns(location="supplier", first=call_off), orders.with_columns(first=~call_off)]
    return pl.concat(either).join(decided, on=CELL, how="semi").sort("first").unique("order", keep="last")

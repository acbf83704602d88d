"""The order lines as they stood on the as-of day, with the goods receipts that belong to each."""

from datetime import date

import polars as pl

from assets.demand.as_of import KnownDays, row_day
from assets.runtime.case_tables import Tables

DOCUMENT = ("document", "material")
# Up to this share of the next line, what a receipt brings beyond its own is an over-delivery.
OVER_DELIVERY = 0.1


def known_orders(tables: Tables, known: KnownDays) -> pl.DataFrame:
    """Those placed by the as-of day. `open` was still to come on that day, and `received_date` is no later than it."""
    orders = tables["orders"].with_row_index("line").with_columns(date=row_day())
    orders = orders.filter(pl.col("date") <= known.orders_through)
    delivery, stated, received = pl.col("delivery_date"), pl.col("open_quantity"), pl.col("received_date")
    if known.as_month_opened:
        # One that says nothing of delivery has been received, which none had as the month opened.
        orders = orders.filter((pl.col("date") < known.plan_month) | tells_of_delivery())
    seen = pl.col("date") <= known.receipts_through
    booked = (
        matched_receipts(tables)
        .group_by("line")
        .agg(
            first=pl.col("date").min(),
            received_at=pl.col("location").sort_by("date").first(),
            received_from=pl.col("supplier").sort_by("date").first(),
            before=pl.col("quantity").filter(seen).sum(),
            after=pl.col("quantity").filter(~seen).sum(),
        )
    )
    orders = orders.join(booked, on="line", how="left", maintain_order="left")
    orders = orders.with_columns(received_date=pl.min_horizontal(received, "first"))
    # The 1st stands for the month's opening, any other day for its close.
    not_yet_due = (delivery > known.as_of) | ((delivery == known.as_of) & (known.as_of == known.plan_month))
    # An open quantity is that of the day of the extract. Looking back, it tells of receipts that were still to come.
    from_later = (delivery <= known.extracted) & known.looks_back | known.in_hindsight
    still_open = (
        pl.when(received > known.receipts_through)
        .then("quantity")
        .when(received.is_null() & not_yet_due & (stated.is_null() | from_later))
        .then("quantity")
        .when(pl.col("before").is_not_null() & not_yet_due & stated.is_null())
        .then(pl.col("quantity") - pl.col("before"))
        .otherwise(stated.fill_null(0) + pl.col("after").fill_null(0))
    )
    return orders.with_columns(
        open=still_open.round(9),
        received_date=pl.when(received <= known.receipts_through).then(received),
        transfer=pl.col("supplier").is_in(tables["warehouses"]["warehouse"].unique().to_list()).fill_null(False),
    ).drop("first", "before", "after")


def tells_of_delivery() -> pl.Expr:
    return pl.any_horizontal(pl.col("delivery_date", "open_quantity", "received_date").is_not_null())


def matched_receipts(tables: Tables) -> pl.DataFrame:
    """The part of each receipt that fills a `line` of `orders`. A document's lines are filled as they fall due."""
    receipts = tables["receipts"].filter(pl.col("quantity") > 0).sort("date", "source_file", "source_row")
    quantity, filled = pl.col("quantity"), pl.col("quantity").cum_sum().over(DOCUMENT)
    lines = (
        tables["orders"]
        .with_row_index("line")
        .filter(quantity > 0)
        .join(receipts.group_by(DOCUMENT).agg(booked=quantity.sum()), on=DOCUMENT)
        .with_columns(due=pl.coalesce("delivery_date", "date"))
        .sort("due", "line")
    )
    # An export of the last years' movements lacks the receipts of a long agreement's first lines.
    unbooked = (quantity - pl.col("open_quantity").fill_null(0)).sum().over(DOCUMENT) - pl.col("booked")
    is_older = (pl.col("due") < pl.lit(receipts["date"].min(), pl.Date)) & (filled <= unbooked)
    placed = pl.when("undated").then(date.min).otherwise("date")
    lines = lines.filter(~is_older).select(*DOCUMENT, "line", placed=placed, low=filled - quantity, high=filled)
    part = pl.min_horizontal("high", "end") - pl.max_horizontal("low", "start")
    is_spill = (pl.col("start") < pl.col("low")) & (quantity <= OVER_DELIVERY * (pl.col("high") - pl.col("low")))
    return (
        lines.join(receipts.with_columns(start=filled - quantity, end=filled), on=DOCUMENT)
        .with_columns(quantity=part.round(9))
        .filter(quantity > 0, ~is_spill, pl.col("date") >= pl.col("placed"))
        .select("line", "date", "quantity", "location", "supplier")
    )

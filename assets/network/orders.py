"""The orders that a plan knows of: what is still to come, and what came after the count."""

from datetime import timedelta

import polars as pl

from assets.demand.as_of import KnownDays, row_day
from assets.demand.cut_off import month_end
from assets.demand.horizons import with_horizon_end
from assets.demand.known_orders import known_orders, matched_receipts, tells_of_delivery
from assets.demand.lead_times import MOST_DAYS, with_source
from assets.network.jobs import JOB, open_jobs
from assets.network.ledger import KEY, PAIR, entries, is_carried, notes, replaced_note, under_successor
from assets.runtime.case_tables import final_successors
from assets.runtime.steps import Month

# An open order with no delivery date is overdue once it is this old.
UNDATED_OVERDUE_AFTER = timedelta(days=365)


def order_entries(month: Month, known: KnownDays, carriers: pl.DataFrame, counted: pl.DataFrame) -> pl.DataFrame:
    """`counted` has each carrier's `count_date`, and `through`: the last day whose receipts its stock includes."""
    successors = final_successors(month.tables["materials"])
    listed = known_orders(month.tables, known).filter(pl.col("implied").is_null())
    orders = _with_lead_times(under_successor(_with_departures(listed), successors), month, carriers)
    orders = orders.with_columns(
        at_location=is_carried(orders, carriers), at_supplier=is_carried(orders, carriers, "supplier")
    )
    diverted = ~pl.col("at_location") & pl.col("at_supplier")
    orders = (
        orders.with_columns(
            location=pl.when(diverted).then("supplier").otherwise(pl.coalesce("location", "supplier")),
            diverted_from=pl.when(diverted).then("location"),
            carried=pl.col("at_location") | pl.col("at_supplier"),
        )
        .join(carriers.select(*KEY, "lead_time_days"), on=KEY, how="left")
        .join(counted, on=KEY, how="left")
        .join(counted.select("material", supplier="location", source_count="count_date"), on=PAIR, how="left")
    )
    still_open = orders.filter(pl.col("open") != 0).with_columns(quantity="open")
    jobs = open_jobs(month).select(*JOB, has_job=True).unique()
    coming = with_horizon_end(still_open.filter("carried"), month).join(jobs, on=JOB, how="left")
    nowhere = (
        "has an open order, but no row for this material in suppliers or warehouses, or no demand to plan for. "
        "The plan leaves that order out."
    )
    planned = pl.col("material").is_in(carriers["material"].unique().to_list())
    return pl.concat(
        [
            _to_come(coming, known, month.settings.plan.transfer_lead_time),
            _received(_by_receipt(orders.filter("carried"), matched_receipts(month.tables), known), known),
            entries(
                still_open.filter(~pl.col("carried")),
                "left_out",
                note=notes(pl.lit(nowhere), replaced_note()),
                warning=pl.when(planned | (not known.looks_back)).then(pl.lit("unused_records")),
            ),
            _too_late(under_successor(month.tables["orders"], successors), known),
        ]
    )


def _with_departures(orders: pl.DataFrame) -> pl.DataFrame:
    """A transfer leaves its source on the day that it is ordered: there it is a negative receipt."""
    departures = orders.filter("transfer").with_columns(
        location="supplier",
        quantity=-pl.col("quantity"),
        delivery_date=pl.when(tells_of_delivery()).then("date"),
        open_quantity=pl.when(pl.col("open") == 0).then("open_quantity"),
        open=0.0,
        received_date=pl.when(pl.col("received_date").is_not_null()).then("date"),
        line=pl.lit(None, pl.UInt32),
    )
    return pl.concat([orders, departures])


def _with_lead_times(orders: pl.DataFrame, month: Month, carriers: pl.DataFrame) -> pl.DataFrame:
    """Adds its source's `expected_days` and `late_days`. A transfer, a return or another vendor's order has none."""
    key = ("material", "source")
    sources = carriers.select("material", "kind", "vendor", source="location")
    learned = month["lead_times"].select(*key, "vendor", "expected_days", "late_days")
    its_own = (pl.col("supplier") == pl.col("vendor")).fill_null(True) & ~pl.col("transfer") & (pl.col("quantity") > 0)
    joined = with_source(orders, sources).join(learned, on=key, how="left")
    return joined.with_columns(pl.when(its_own).then(pl.col("expected_days", "late_days")))


def _by_receipt(orders: pl.DataFrame, receipts: pl.DataFrame, known: KnownDays) -> pl.DataFrame:
    """A line that came in parts is a row for each, since a count may lie between them."""
    parts = receipts.filter(pl.col("date") <= known.receipts_through).select("line", booked="date", part="quantity")
    was_booked = pl.col("booked").is_not_null()
    return orders.join(parts, on="line", how="left").with_columns(
        quantity=pl.coalesce("part", "quantity"),
        open=pl.when(was_booked).then(0.0).otherwise("open"),
        received_date=pl.coalesce("booked", "received_date"),
    )


def _to_come(orders: pl.DataFrame, known: KnownDays, transfer_months: int) -> pl.DataFrame:
    delivery, first = pl.col("delivery_date"), pl.lit(known.plan_month)
    overdue = pl.coalesce(delivery, pl.col("date") + UNDATED_OVERDUE_AFTER) < known.as_of
    by_lead_time = pl.col("date") + pl.duration(
        days=pl.col("lead_time_days").fill_null(0).clip(0, MOST_DAYS).ceil().cast(pl.Int64)
    )
    arrives = pl.when(overdue).then(first).otherwise(pl.coalesce(delivery, pl.max_horizontal(by_lead_time, first)))
    by_experience = pl.coalesce(
        delivery + pl.duration(days=pl.col("late_days").fill_null(0)),
        pl.col("date") + pl.duration(days="expected_days"),
        by_lead_time,
    )
    expected = pl.max_horizontal(by_experience, pl.lit(known.order_day))
    is_due = (arrives < first) & (by_experience < first)
    beyond, diverted = arrives > pl.col("horizon_end"), pl.col("diverted_from").is_not_null()
    # Where transfers take no time, one that outlasts a count may never have left.
    in_doubt = pl.col("transfer") & (pl.col("date") < pl.col("source_count")) & (transfer_months == 0)
    for_unknown = pl.col("job").is_not_null() & pl.col("has_job").is_null() & (pl.col("quantity") > 0)
    unknown = "has an order for {}, which no project or reservation names, so the plan takes it as free for any use."
    late = "has an order that is overdue: it was {}. The plan expects it on {}. "
    late += "Give it a new delivery date, or close it."
    return entries(
        orders,
        pl.when(is_due).then(pl.lit("due")).otherwise(pl.lit("arriving")),
        date=pl.when(is_due).then(arrives).otherwise(pl.max_horizontal(arrives, first)),
        expected_date=pl.when(is_due).then(by_experience).otherwise(expected),
        note=notes(
            pl.when(overdue).then(
                pl.format(
                    late, pl.coalesce(pl.format("due on {}", delivery), pl.format("placed on {}", "date")), expected
                )
            ),
            pl.when(for_unknown).then(pl.format(unknown, "job")),
            pl.when(beyond).then(pl.lit("has an order that arrives after the months that are planned.")),
            pl.when(diverted).then(
                pl.format("takes an order meant for {}, which has no row for this material.", "diverted_from")
            ),
            pl.when(in_doubt).then(
                pl.format(
                    "awaits a transfer, which the plan takes to have left {} before its count. If it had not, those "
                    "goods count twice: take them off that count.",
                    "supplier",
                )
            ),
            pl.when(delivery.is_null() & ~overdue).then(pl.lit("has an open order with no delivery date.")),
            replaced_note(),
        ),
        warning=pl.when(overdue)
        .then(pl.lit("overdue_orders"))
        .when(beyond | diverted | in_doubt)
        .then(pl.lit("unused_records"))
        .when(for_unknown)
        .then(pl.lit("special_stock")),
    )


def _received(orders: pl.DataFrame, known: KnownDays) -> pl.DataFrame:
    """What came after the count is in no count. With no receipt, it came when due or else when ordered."""
    delivery, placed = pl.col("delivery_date"), pl.col("date")
    earliest = pl.when("by_month").then(placed.dt.month_start()).otherwise(placed)
    came = pl.when(delivery <= known.as_of).then(pl.max_horizontal(delivery, earliest)).otherwise(placed)
    came = pl.coalesce("received_date", came)
    told = tells_of_delivery()
    sent = pl.col("transfer") & (pl.col("quantity") < 0)
    # An order that a plan proposed from a day's count is not in that count, though it be for delivery on that day.
    follows_count = (
        (earliest >= pl.max_horizontal("count_date", pl.lit(known.plan_month)))
        & told
        & pl.col("open_quantity").is_null()
    )
    return entries(
        orders.with_columns(quantity=pl.col("quantity") - pl.col("open")).filter(
            pl.col("quantity").sign() * pl.col("open").sign() >= 0,
            pl.col("quantity") != 0,
            (came > pl.col("through")) | follows_count,
            (came >= known.plan_month) | told | known.plans_ahead,
        ),
        "received",
        date=came,
        note=notes(
            pl.when(sent)
            .then(pl.lit("sent this to another warehouse after its stock was counted."))
            .otherwise(pl.lit("received this after its stock was counted.")),
            replaced_note(),
        ),
    )


def _too_late(orders: pl.DataFrame, known: KnownDays) -> pl.DataFrame:
    late = orders.with_columns(date=row_day()).filter(pl.col("date") > known.orders_through)
    # A backfill is meant to miss later orders, and a later month's plan will use them.
    if known.looks_back:
        late = late.filter(pl.col("date") <= month_end(known.plan_month), not known.as_month_opened)
    limit = f"as-of day, {known.as_of}" if known.imposed else f"planning month, {month_end(known.plan_month):%Y-%m}"
    return entries(
        late,
        "left_out",
        location=pl.coalesce("location", "supplier"),
        note=f"has an order that the plan leaves out: it is dated after the {limit}.",
        warning="unused_records",
    )

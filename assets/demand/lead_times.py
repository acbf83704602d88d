"""How long each source really takes, by its receipts and its overdue lines."""

import polars as pl

from assets.demand.as_of import KnownDays, known_of
from assets.demand.durations import HIGH_SHARE, learned
from assets.demand.known_orders import known_orders
from assets.demand.sources import all_locations
from assets.runtime.steps import Month

KEY = ("material", "source")
FORGOTTEN_AFTER_DAYS = 365  # an overdue line is then more likely dead than late
MOST_DAYS = 36_500  # keeps a mistyped lead time within the calendar


def lead_times(month: Month) -> pl.DataFrame:
    """`late_days` is what an open order's delivery date is put off by.

    Of a source that neither states nor shows anything, `high_days` is that of the slower of the others, or else null.
    """
    sources, waits = sources_and_waits(month)
    late = learned(waits.with_columns(days="late").drop_nulls("days"), sources, promised=True)
    # With no promise to fall back on, a few forgotten lines must not be all that there is to go by.
    has_receipts = pl.col("ended").any().over("vendor", pl.when(pl.col("vendor").is_null()).then("id"))
    taken = waits.with_columns(days="took").drop_nulls("days").filter(has_receipts)
    took = learned(taken, sources.filter(pl.col("stated_days").is_null()), promised=False)
    anyone = took["high"].quantile(HIGH_SHARE)
    stated = _whole(pl.col("stated_days"))

    def days(figure: str) -> pl.Expr:
        return pl.coalesce(stated + pl.col(figure).fill_null(0).clip(lower_bound=0), f"{figure}_took")

    expected = days("usual").round().fill_null(0)
    return (
        sources.join(late, on="id", how="left")
        .join(took, on="id", how="left", suffix="_took")
        .join(waits.filter("ended").group_by("id").agg(receipts=pl.len()), on="id", how="left")
        .sort("id")
        .select(
            *KEY,
            "vendor",
            "stated_days",
            expected_days=expected.cast(pl.Int64),
            high_days=days("high")
            .fill_null(pl.lit(anyone, pl.Float64))
            .ceil()
            .clip(lower_bound=expected)
            .cast(pl.Int64),
            receipts=pl.col("receipts").fill_null(0).cast(pl.Int64),
            # One that is early, or on time, nine times in ten needs no stock against its spread.
            spread_days=pl.when(stated.is_null())
            .then("spread_took")
            .otherwise(pl.min_horizontal("spread", pl.col("high").clip(lower_bound=0)))
            .fill_null(0),
            late_days=pl.col("usual").fill_null(0).clip(lower_bound=0).round().cast(pl.Int64),
        )
    )


def sources_and_waits(month: Month) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each source with an `id`, and what each order line tells of its source and its vendor."""
    known = known_of(month)
    sources = all_locations(month).select(
        "material",
        "kind",
        source="location",
        vendor=pl.when(kind="supplier").then("location").otherwise("vendor"),
        stated_days="lead_time_days",
    )
    lines = _lines(known_orders(month.tables, known), sources, month.tables["suppliers"]["supplier"])
    # A warehouse that names no vendor buys from the one that it last ordered from.
    latest = lines.drop_nulls("vendor").sort("date", "vendor").group_by(KEY).agg(latest=pl.col("vendor").last())
    sources = sources.join(latest, on=KEY, how="left").with_columns(pl.coalesce("vendor", "latest"))
    sources = sources.sort(KEY).with_row_index("id")
    return sources, _waits(lines.join(sources.select(*KEY, "id", usual_vendor="vendor"), on=KEY, how="left"), known)


def with_source(orders: pl.DataFrame, sources: pl.DataFrame) -> pl.DataFrame:
    """Adds whose lead time each line has: its supplier's, unless it is a warehouse's purchase from its vendor."""
    sellers = sources.filter(kind="supplier").select("material", supplier="source", sells=True)
    buyers = sources.filter(kind="warehouse").select("material", location="source", buys_from="vendor")
    is_purchase = pl.col("buys_from").eq_missing(pl.col("supplier")) & pl.col("contract").is_null()
    return (
        orders.join(sellers, on=["material", "supplier"], how="left")
        .join(buyers, on=["material", "location"], how="left")
        .with_columns(source=pl.when(pl.col("sells") & ~is_purchase).then("supplier").otherwise("location"))
        .drop("sells", "buys_from")
    )


def _whole(days: pl.Expr) -> pl.Expr:
    return days.clip(upper_bound=MOST_DAYS).ceil().cast(pl.Int64)


def _lines(orders: pl.DataFrame, sources: pl.DataFrame, suppliers: pl.Series) -> pl.DataFrame:
    """Those that can teach. Goods held at a supplier are received when they are drawn, whenever they were ready."""
    orders = orders.filter(pl.col("quantity") > 0, pl.col("implied").is_null(), ~pl.col("transfer")).with_columns(
        pl.coalesce("location", "received_at"), pl.coalesce("supplier", "received_from")
    )
    is_held = pl.col("location").is_in(suppliers.unique().implode()).fill_null(False)
    listed = sources.select(*KEY, "stated_days", "vendor")
    return (
        with_source(orders.filter(~is_held), sources)
        .join(listed, on=KEY, how="left")
        .with_columns(vendor=pl.coalesce("supplier", "vendor"))
    )


def _waits(lines: pl.DataFrame, known: KnownDays) -> pl.DataFrame:
    """`late` counts from the promise, and `took` from the order. A line that is awaited has not `ended`."""
    # Buyers order both early and in a rush, so neither date alone is the promise.
    is_dated = ~pl.any_horizontal(pl.col("by_month", "undated").fill_null(False))
    placed = pl.when(is_dated).then("date")
    its_own = pl.col("vendor").is_null() | (pl.col("vendor") == pl.col("usual_vendor"))
    stated = pl.duration(days=_whole(pl.when(its_own).then("stated_days")))
    promise = pl.max_horizontal("delivery_date", placed + stated)
    day = pl.col("received_date").fill_null(known.as_of)
    waits = lines.with_columns(
        id=pl.when(its_own).then("id"),
        vendor=pl.coalesce("vendor", "usual_vendor"),
        day=day,
        ended=pl.col("received_date").is_not_null(),
        late=(day - promise).dt.total_days().cast(pl.Float64),
        took=(day - placed).dt.total_days().cast(pl.Float64),
    )
    # Leaving out the lines that are still awaited would leave out the slowest of the latest.
    waited = pl.coalesce("late", "took").is_between(0, FORGOTTEN_AFTER_DAYS, "right")
    is_awaited = (pl.col("open") >= pl.col("quantity")) & waited
    return waits.filter(pl.col("ended") | is_awaited, pl.col("took").fill_null(0) >= 0)

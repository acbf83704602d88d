"""What is on hand: the counts that stand, and those that the plan leaves out."""

import polars as pl

from assets.demand.as_of import KnownDays, row_day
from assets.demand.cut_off import month_end
from assets.demand.sources import all_locations
from assets.demand.stock_lists import ROUND_DAYS, standing_counts
from assets.network.jobs import JOB, open_jobs
from assets.network.ledger import KEY, SOURCE, entries, is_carried, notes, replaced_note, under_successor
from assets.runtime.case_tables import final_successors
from assets.runtime.source_settings import SourceSettings
from assets.runtime.steps import Month

KINDS = {
    "free": "free stock",
    "consignment": "consignment stock",
    "project": "stock held for a project",
    "sales_order": "stock held for a sales order",
    "inspection": "stock in quality inspection",
    "blocked": "blocked stock",
    "other": "stock that is not free",
}
# Nobody expects a plan to use these, so the position lists them with no warning.
PLAINLY_UNUSABLE = ("inspection", "blocked")
SETTLE = 'Set sources.stock.lists to "full" or "partial" to settle it.'


def stock_entries(month: Month, known: KnownDays, carriers: pl.DataFrame) -> pl.DataFrame:
    """Each of `carriers` has at least one row of the part `stock`."""
    source = month.settings.sources.get("stock") or SourceSettings()
    successors = final_successors(month.tables["materials"])
    rows = month.tables["stock"].with_columns(date=row_day())
    seen = _joined_to_free_lists(rows.filter(pl.col("date") <= known.counts_through))
    standing = standing_counts(seen.drop("date").rename({"list": "date"}), source.lists)
    listed = standing.select("location", "whole").unique()
    stands = pl.col("whole").is_null() | (pl.col("counted") >= pl.col("whole"))
    counts = under_successor(seen.join(standing, on=KEY), successors).filter(
        pl.col("list") == pl.col("counted"), (pl.col("quantity") != 0) | (stands & pl.col("kind").is_in(source.usable))
    )
    # Loading has blocked the lots that had expired when they were counted.
    expired = (pl.col("expiry_date") < known.order_day).fill_null(False) & (pl.col("kind") != "blocked")
    counts = counts.with_columns(
        carried=is_carried(counts, carriers),
        expired=expired,
        kind=pl.when(expired).then(pl.lit("blocked")).otherwise("kind"),
    )
    awaiting = open_jobs(month).filter(pl.col("open") > 0)
    found = pl.concat(
        [
            _counted(counts.filter("carried", pl.col("dropped").is_null()), source, awaiting),
            _dropped(counts.filter("carried", pl.col("dropped").is_not_null()), source),
            _not_carried(counts.filter(~pl.col("carried"), pl.col("dropped").is_null()), month, known),
            _never_counted(month, standing, listed, carriers, source),
            _too_late(under_successor(rows, successors), known, listed),
        ]
    )
    empty = carriers.select(KEY).join(found.filter(part="stock"), on=KEY, how="anti")
    zeros = entries(empty.join(listed, on="location", how="left"), "stock", date=pl.col("whole"), quantity=pl.lit(0))
    return pl.concat([found, zeros])


def _joined_to_free_lists(rows: pl.DataFrame) -> pl.DataFrame:
    """`list` is a row's day. But special stock, exported apart within days of the free stock, is part of that list."""
    days = rows.group_by("date").agg(has_free=(pl.col("kind") == "free").any()).sort("date")
    free = days.filter("has_free").select("date", list="date")
    lists = days.join_asof(free, on="date", strategy="nearest", tolerance=f"{ROUND_DAYS}d")
    joined = rows.join(lists.select("date", pl.coalesce("list", "date")), on="date")
    return joined.filter(pl.col("date") == pl.col("date").max().over(*KEY, "kind", "list"))


def _counted(counts: pl.DataFrame, source: SourceSettings, jobs: pl.DataFrame) -> pl.DataFrame:
    kind, usable = pl.col("kind").replace_strict(KINDS, return_dtype=pl.String), pl.col("kind").is_in(source.usable)
    some, special = pl.col("quantity") != 0, pl.col("kind") != "free"
    negative = usable & (pl.col("quantity") < 0)
    kept = usable & some & pl.col("passed_over").is_not_null() & (source.lists is None)
    unforeseen = some & ~pl.col("kind").is_in(PLAINLY_UNUSABLE) & ("usable" not in source.model_fields_set)
    held = ~usable & pl.col("awaited").fill_null(False) & ~pl.col("kind").is_in(PLAINLY_UNUSABLE)
    return entries(
        counts.join(jobs.select(*JOB, awaited=True).unique(), on=JOB, how="left"),
        pl.when(usable).then(pl.lit("stock")).when(held).then(pl.lit("held")).otherwise(pl.lit("left_out")),
        note=notes(
            pl.when(held).then(pl.format("holds this for {}, whose need it meets first.", "job")),
            pl.when("expired").then(pl.format("has a lot that expired on {}, after its count.", "expiry_date")),
            pl.when(~usable & ~held).then(
                pl.format("has {}, which the plan leaves out. sources.stock.usable says which kinds count.", kind)
            ),
            pl.when(usable & special).then(pl.format("has {}, which the plan uses.", kind)),
            pl.when(negative).then(pl.lit("has a stock count below zero. It nets against its other bins, down to 0.")),
            pl.when(kept).then(
                pl.format(
                    f"keeps its earlier count: the list of {{}} omits it, but looks partial. {SETTLE}", "passed_over"
                )
            ),
            replaced_note(),
        ),
        warning=pl.when(negative)
        .then(pl.lit("unused_records"))
        .when(kept)
        .then(pl.lit("omitted_stock"))
        .when(special & unforeseen & ~held | some & pl.col("expired"))
        .then(pl.lit("special_stock")),
    )


def _dropped(counts: pl.DataFrame, source: SourceSettings) -> pl.DataFrame:
    """Only while the list that dropped them is the location's newest full one: after that, they simply ran out."""
    note = "counts as 0, not as its earlier count: the list of {} omits it, and "
    note += "is full." if source.lists else f"looks full. {SETTLE}"
    return entries(
        counts.filter(pl.col("dropped") == pl.col("whole"), pl.col("quantity") != 0),
        "left_out",
        note=notes(pl.format(note, "dropped"), replaced_note()),
        warning=pl.when(pl.col("kind").is_in(source.usable) & (source.lists is None)).then(pl.lit("omitted_stock")),
    )


def _not_carried(counts: pl.DataFrame, month: Month, known: KnownDays) -> pl.DataFrame:
    planned = pl.col("material").is_in(month["materials"].filter("planned")["material"].to_list())
    no_row = "has stock, but no row for this material in suppliers or warehouses, so the plan leaves that stock out."
    no_plan = "has stock of a material with no past demand and no forecast, which gets no plan."
    return entries(
        counts.filter(pl.col("quantity") != 0),
        "left_out",
        note=notes(pl.when(planned).then(pl.lit(no_row)).otherwise(pl.lit(no_plan)), replaced_note()),
        warning=pl.when(planned | (not known.looks_back)).then(pl.lit("unused_records")),
    )


def _never_counted(
    month: Month, standing: pl.DataFrame, listed: pl.DataFrame, carriers: pl.DataFrame, source: SourceSettings
) -> pl.DataFrame:
    """`opening_stock` holds until a list names the location or, if lists are partial, the material there."""
    rows = (
        all_locations(month)
        .filter(pl.col("opening_stock") != 0)
        .join(standing, on=KEY, how="anti")
        .join(listed, on="location", how="left")
        .select(*KEY, *SOURCE, "whole", quantity="opening_stock")
    )
    rows = under_successor(rows, final_successors(month.tables["materials"]))
    rows = rows.filter(is_carried(rows, carriers))
    holds = pl.col("whole").is_null()
    overruled = pl.format("counts as 0, not as its opening_stock: its list of {} omits this material.", "whole")
    return pl.concat(
        [
            entries(rows.filter(holds), "stock", note=notes(pl.lit("starts from its opening_stock."), replaced_note())),
            entries(
                rows.filter(~holds),
                "left_out",
                note=overruled if source.lists else notes(overruled, pl.lit(SETTLE)),
                warning=None if source.lists else "omitted_stock",
            ),
        ]
    )


def _too_late(rows: pl.DataFrame, known: KnownDays, listed: pl.DataFrame) -> pl.DataFrame:
    """A backfill is meant to miss later counts. It says so only where a location's first count just misses it."""
    late = rows.filter(pl.col("date") > known.counts_through, pl.col("quantity") != 0)
    if known.looks_back:
        late = late.filter(pl.col("date") <= month_end(known.plan_month))
    if known.looks_back and known.as_month_opened:
        late = late.join(listed, on="location", how="anti")
    note = f"has a count that the plan leaves out: it is later than the as-of day, {known.as_of}."
    return entries(late, "left_out", note=note, warning="unused_records")

"""What is still open of each order. A line that several files hold counts once."""

from datetime import date

import polars as pl

from assets.extracts.findings import Findings, quoted
from assets.extracts.meaning.void_rows import is_set
from assets.extracts.parsing.dates import dates_in_name
from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.parts import match_keys
from assets.extracts.vocabulary import CLOSING, words

ORDERED, OPEN = pl.col("quantity.loaded"), pl.col("open_quantity.value")


def set_open_quantities(extract: Extract, findings: Findings) -> None:
    """Null where the file cannot tell. A return is negative, both as ordered and as open."""
    ordered, left = ORDERED.abs(), pl.lit(None, pl.Float64)
    is_return = is_set(extract, "returns_item")
    if "document_type" in extract.values:
        is_return |= extract.is_among("document_type", words("return_orders"))
    is_stopped = pl.col("stopped") if "stopped" in extract.rows else pl.lit(False)
    if "open_quantity" in extract.values:
        # A line that was delivered in excess has less than nothing open. An ERP leaves a zero out.
        left = pl.when(ORDERED > 0).then(OPEN.clip(0)).otherwise(OPEN.abs())
        left = pl.when(is_return).then(OPEN.abs()).otherwise(left)
        left = left if extract.has_own_header("open_quantity") else left.fill_null(0)
        extract.flag(
            findings.warnings,
            "open_quantity",
            left > ordered * (1 + 1e-9),
            lambda text: f"{quoted(text)} is more than the order's quantity, and was taken as written. Check both.",
        )
    if "received" in extract.values:
        left = left.fill_null((ordered - pl.col("received.value").abs().fill_null(0)).clip(0))
    if "received_date" in extract.values:
        came = pl.col("received_date.value")
        # Lines from before the file began to note receipts say nothing by a blank.
        day = pl.col("date.value") if "date" in extract.values else pl.col("delivery_date.value")
        is_awaited = came.is_null() & (day >= day.filter(came.is_not_null()).min())
        left = left.fill_null(pl.when(came <= date.today()).then(0).when(is_awaited).then(ordered))
    closed = pl.any_horizontal(is_stopped, *(is_set(extract, name) for name in CLOSING))
    if "status" in extract.values:
        closed |= extract.is_among("status", words("done_statuses") - {"posted", "issued"})
        left = left.fill_null(pl.when(extract.is_among("status", words("open_statuses"))).then(ordered))
    if extract.is_open_list:
        left = left.fill_null(ordered)
    elif (
        "complete" in extract.values and "delivery_date" not in extract.values and extract.any(~closed & left.is_null())
    ):
        findings.warnings.add(
            f"{extract.source} does not say what has been delivered, so its lines count as received. Add the schedule "
            "lines (EKET) to its folder, or export ME2N.",
            kind="no deliveries",
        )
    # What a line was closed short of will never come, and does not use up the contract.
    short = pl.when(is_stopped | ("received" in extract.values)).then(left.fill_null(0)).otherwise(0)
    if "received" in extract.values:
        short = pl.when(is_stopped).then((ordered - pl.col("received.value").abs()).clip(0)).otherwise(short)
    sign = pl.when(is_return | (ORDERED < 0)).then(-1).otherwise(1)
    extract.rows = extract.rows.with_columns(
        (pl.when(closed).then((ordered - short).clip(0)).otherwise(ordered) * sign + 0.0).alias("quantity.loaded"),
        (pl.when(closed).then(0).otherwise(left) * sign + 0.0).alias("open_quantity.value"),
    )
    if {"document", "line", "delivery_date", "open_quantity"} <= extract.headers.keys():
        _share_among_schedule_lines(extract)


def _share_among_schedule_lines(extract: Extract) -> None:
    """ME2N repeats an item's whole quantity on each of its schedule lines."""
    if not extract.is_headed("quantity", "order_quantity"):
        return
    item = ("document", "line", "material")
    repeats = (pl.len() > 1) & (ORDERED.n_unique() == 1) & (pl.col("delivery_date").n_unique() == pl.len())
    repeats &= OPEN.sum().abs() <= ORDERED.first().abs()
    shared = OPEN + pl.when(pl.int_range(pl.len()) == 0).then(ORDERED - OPEN.sum()).otherwise(0)
    extract.rows = extract.rows.with_columns(
        pl.when(repeats.over(item) & ~extract.is_empty("document"))
        .then(shared.over(item))
        .otherwise(ORDERED)
        .alias("quantity.loaded")
    )


def date_undated_lines(extract: Extract, last_day: date | None) -> None:
    """Such a line was placed by its due date, and by the demand's last day. No backfill sees it sooner."""
    given = pl.col("date.value") if "date.value" in extract.rows else pl.lit(None, pl.Date)
    if "delivery_date.value" not in extract.rows or not extract.any(given.is_null()):
        return
    latest = pl.min_horizontal("delivery_date.value", pl.lit(last_day, pl.Date))
    by_month = pl.col("by_month").fill_null(False) if "by_month" in extract.rows else pl.lit(False)
    extract.rows = extract.rows.with_columns(
        given.fill_null(latest).alias("date.value"), undated=pl.when(given.is_null()).then(True), by_month=by_month
    )
    extract.detected["lines with no order date"] = f"taken as placed by their due date, and by {last_day}"


def merge_lines(extracts: list[Extract]) -> None:
    """Where files hold the same line, keep the one that is furthest on, with the most that any says was ordered."""
    open_lists = sorted(
        (each for each in extracts if each.is_open_list),
        key=lambda each: max(dates_in_name(each.source, None), default=date.min),
    )
    days = [max(dates_in_name(each.source, None), default=date.min) for each in open_lists]
    for extract, day in zip(open_lists, days, strict=True):
        if date.min < day < days[-1]:
            # What a later list of open orders no longer has, has come.
            extract.rows = extract.rows.with_columns(pl.lit(0.0).alias("open_quantity.value"))
            extract.is_open_list = False
    _merge([each for each in extracts if {"document", "line"} <= each.headers.keys()], ["document", "line", "material"])
    if open_lists:
        shared = set.intersection(*(set(each.headers) for each in extracts))
        if "document" not in shared:
            party = next((name for name in ("supplier", "location") if name in shared), None)
            dated_by = "delivery_date" if "delivery_date" in shared and "date" not in shared else "date"
            _merge(extracts, [dated_by, "material", *filter(None, [party])], only_with=open_lists)
        elif "line" not in shared:
            _merge(extracts, ["document", "material"], only_with=open_lists)


def _merge(extracts: list[Extract], key: list[str], only_with: list[Extract] | None = None) -> None:
    if len(extracts) < 2:
        return

    def keys(extract: Extract) -> pl.Expr:
        names = [name for name in key if not name.endswith("date")]
        parts = [
            each if name == "document" else each.fill_null("")
            for name, each in zip(names, match_keys(extract, names), strict=True)
        ]
        return pl.concat_str(*parts, *(pl.col(f"{name}.value") for name in key if name not in names), separator="\n")

    lines = pl.concat(
        each.rows.group_by(key=keys(each))
        .agg(ordered=ORDERED.sum(), left=pl.when(OPEN.count() > 0).then(OPEN.abs().sum()))
        .with_columns(
            file=number,
            is_open_list=each.is_open_list,
            anchors=only_with is None or any(each is other for other in only_with),
        )
        for number, each in enumerate(extracts)
    ).drop_nulls("key")
    lines = lines.filter((pl.len().over("key") > 1) & pl.col("anchors").any().over("key"))
    # A list of open orders may give only what is left as a line's quantity.
    most = pl.col("ordered").sort_by(pl.col("ordered").abs()).last()
    best = (
        lines.sort("is_open_list", "left", "file", descending=[True, False, False], nulls_last=True)
        .group_by("key", maintain_order=True)
        .agg(
            pl.col("file").first(),
            more=pl.when(pl.col("is_open_list").first()).then(most - pl.col("ordered").first()).otherwise(0.0),
        )
    )
    for number, each in enumerate(extracts):
        found = each.rows.select(key=keys(each)).join(best, on="key", how="left", maintain_order="left")
        more = found.select(pl.col("more").fill_null(0) * pl.col("key").is_first_distinct()).to_series()
        each.rows = each.rows.with_columns(ORDERED + more)
        each.leave_out("document line already counted", pl.lit(found["file"] != number))

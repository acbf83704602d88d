"""Say of each row of stock what it is held for. Which kinds a plan may use is not decided here."""

from collections.abc import Collection, Set

import polars as pl

from assets.extracts.findings import Findings, listed, quoted
from assets.extracts.meaning.jobs import reference_in
from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.identifiers import code_in, match_key
from assets.extracts.vocabulary import STOCK_COLUMNS, header_key, meanings, words


def set_kinds(extract: Extract, findings: Findings) -> None:
    """Stock that is blocked or in inspection is that, whoever it is held for."""
    held_for, state = (_kinds(extract, name, findings) for name in ("kind", "stock_type"))
    job, is_unmarked = reference_in(extract, "job"), extract.text_or_null("kind").is_null()
    if not extract.is_headed("job", "special_stock_number"):
        held_for = pl.when(is_unmarked & job.is_not_null()).then(pl.lit("project")).otherwise(held_for)
    is_sold = reference_in(extract, "sales_order").is_not_null() & is_unmarked & (held_for == "free")
    held_for = pl.when(is_sold).then(pl.lit("sales_order")).otherwise(held_for)
    extract.rows = extract.rows.with_columns(
        pl.when(state == "free").then(held_for).otherwise(state).alias("kind.value"),
        pl.when(held_for == "project").then(job).alias("job.value"),
    )


def block_expired_lots(extract: Extract, findings: Findings) -> None:
    """Those that had expired when they were counted. Only the latest count of a file is worth a warning."""
    if "expiry_date" not in extract.values:
        return
    counted = pl.when("by_month").then(pl.col("date.value").dt.month_end()).otherwise("date.value")
    has_expired = (pl.col("expiry_date.value") <= counted) & (pl.col("kind.value") != "blocked")
    extract.flag(
        findings.warnings,
        "expiry_date",
        has_expired & (counted == counted.max()) & (pl.col("quantity.value") > 0),
        lambda text: (
            f"the lot expired on {quoted(text)}, so it counts as blocked stock. If it can be used, correct the date."
        ),
    )
    extract.rows = extract.rows.with_columns(
        pl.when(has_expired).then(pl.lit("blocked")).otherwise("kind.value").alias("kind.value")
    )


def _kinds(extract: Extract, name: str, findings: Findings) -> pl.Expr:
    if name not in extract.values:
        return pl.lit("free")
    # Q is a project's stock as a special stock, and stock in inspection as a stock type.
    known = (
        meanings("stock_kinds") | meanings("special_stock")
        if name == "kind"
        else meanings("special_stock") | meanings("stock_kinds")
    )
    known |= dict.fromkeys(words("no") - known.keys() | {""}, "free")
    texts = extract.values_in_use(name)
    if unknown := [text for text in texts.drop_nulls() if header_key(text) not in known]:
        findings.warnings.add(
            f"{extract.source}, column {quoted(extract.headers[name])}: {listed(unknown)} is no kind of stock that "
            f'Gridstock knows, and counts as "other". Write {listed(sorted(set(known.values())))}; or, if the column '
            f"is something else, set sources.stock.ignore = [{quoted(extract.headers[name])}].",
            kind="stock kinds",
        )
    return extract.spread(name, pl.Series([known.get(header_key(text or ""), "other") for text in texts]))


def drop_lines_without_stock(extract: Extract, places: Set[str], findings: Findings) -> None:
    """An ERP lists a material wherever it is set up, and lists special stock and stock in transit with no place."""
    unfilled = extract.is_empty("quantity")
    if extract.is_headed("quantity", "unrestricted", "other_quantity"):
        if extract.any(unfilled):
            extract.rewrite("quantity", extract.text("quantity").fill_null("0"))
            value = pl.col("quantity.value")
            extract.rows = extract.rows.with_columns(
                pl.when(extract.text("quantity") == "0").then(0.0).otherwise(value).alias("quantity.value")
            )
    else:
        advice = "the line has no quantity, and was left out as not counted. If there is none in stock, enter a 0."
        extract.flag(findings.warnings, "quantity", unfilled, lambda _: advice)
        extract.leave_out("no quantity", unfilled)
    nowhere, nothing = extract.is_empty("location"), pl.col("quantity.value") == 0
    extract.leave_out("not free, and at no location", nowhere & ~pl.col("kind.value").is_in(["free", "consignment"]))
    is_ours = extract.is_among("location", places, match_key) | extract.is_among("location", places, code_in)
    extract.leave_out("no stock", nothing & (nowhere if extract.has_own_header("location") else ~is_ours))


def set_aside_other_stock(extract: Extract, usable: Collection[str]) -> None:
    """The columns beside the unrestricted stock give rows only where a plan may use their kind."""
    aside = [name for name, kind in STOCK_COLUMNS.items() if name in extract.values and kind not in usable]
    sums = {extract.headers[name]: extract.rows[f"{name}.value"].sum() for name in aside}
    if held := [f"{total:,.10g} under {quoted(header)}" for header, total in sums.items() if total]:
        extract.detected["not usable, and not loaded"] = ", ".join(held)
    extract.rows = extract.rows.drop(f"{name}.value" for name in aside)


def other_stock(extract: Extract) -> list[pl.DataFrame]:
    """Rows for what stands in the columns beside the unrestricted stock."""
    return [
        extract.rows.filter(pl.col(f"{name}.value") != 0).with_columns(
            pl.col(f"{name}.value").alias("quantity.loaded"),
            # What is held for a project is not freed by being in inspection.
            pl.when(pl.col("kind.value") == "free").then(pl.lit(kind)).otherwise("kind.value").alias("kind.value"),
        )
        for name, kind in STOCK_COLUMNS.items()
        if f"{name}.value" in extract.rows
    ]

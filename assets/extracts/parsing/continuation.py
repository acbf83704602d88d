"""Lists that give a document's date and place on its first line only."""

from collections.abc import Set

import polars as pl

from assets.extracts.findings import Findings, listed
from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.totals import TOTAL, says_total

# What a document has once, for all its lines. The first three must be empty on a line that continues one.
OF_THE_DOCUMENT = ("date", "site", "supplier")
ALSO_OF_IT = (
    "document",
    "document_year",
    "movement_type",
    "debit_credit",
    "status",
    "counterpart",
    "location",
    "plant",
)


def fill_continued(extract: Extract, known: Set[str], findings: Findings) -> None:
    if extract.table not in ("demand", "orders") or extract.across or "date" not in extract.values:
        return
    if not extract.any(extract.is_empty("date")):
        return
    shared = [name for name in OF_THE_DOCUMENT if name in extract.values]
    is_first = ~extract.is_empty("date")
    continues = pl.all_horizontal(extract.is_empty(name) for name in shared) & (is_first.cum_sum() > 0)
    continues &= pl.col("quantity.value").is_not_null() & ~extract.is_empty("material")
    continues &= ~extract.spread("material", says_total(extract, "material", known))
    if "label" in extract.rows:
        continues &= ~extract.text("label").str.contains(TOTAL).fill_null(False)
    has_document = "document" in extract.rows
    if has_document:
        document = extract.text("document")
        continues &= document.is_null() | (document == pl.when(is_first).then(document).forward_fill())
    elif extract.positions.get("material", 0) < extract.positions.get("date", 0):
        return  # such a list is grouped by material, and these rows are its subtotals
    rows = extract.rows.with_columns(
        continues=continues.fill_null(False), first=pl.when(is_first).then(pl.int_range(pl.len())).forward_fill()
    )
    if not rows["continues"].any() or _are_subtotals(rows):
        return
    names = [name for name in extract.headers if name in (*shared, *ALSO_OF_IT) or "." in name]
    extract.rows = rows.with_columns(
        pl.when(pl.col("continues") & extract.is_empty(name))
        .then(pl.col(name).gather(pl.col("first").fill_null(0)))
        .otherwise(name)
        .alias(name)
        for name in names
    ).drop("continues", "first")
    headers, count = listed(extract.headers[name] for name in shared), rows["continues"].sum()
    extract.detected["continued rows"] = f"{count:,}, with the {' and '.join(shared)} of the row above"
    if not has_document:
        findings.warnings.add(
            f"{extract.source}, row {rows.filter('continues')['source_row'][0]}: rows with nothing under {headers} "
            f"({count:,} in all) were given those of the row above. If that is wrong, fill them in.",
            kind=(extract.table, "continued"),
        )


def _are_subtotals(rows: pl.DataFrame) -> bool:
    """Whether, for each material, these rows add up to its others."""
    value = pl.col("quantity.value")
    sums = rows.group_by("material").agg(
        these=value.filter("continues").sum(),
        others=value.filter(pl.col("date") != 0).sum(),
        has_any=pl.col("continues").any(),
    )
    return bool(sums.filter("has_any").select(pl.col("these").is_close(pl.col("others"), abs_tol=1e-6).all()).item())

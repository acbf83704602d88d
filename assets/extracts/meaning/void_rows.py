"""Leave out the rows that the file itself says do not count, before anything else about them is checked."""

import polars as pl

from assets.extracts.findings import Findings, listed, quoted
from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.headers import JOINED_BY
from assets.extracts.vocabulary import header_key, words
from assets.runtime.source_settings import SourceSettings

# SAP's categories of document: F is a purchase order, K a contract, and L a scheduling agreement, which is both.
CATEGORIES = {"orders": {"f", "l", ""}, "contracts": {"k", "l", ""}}
BLOCKED = "s"


def is_set(extract: Extract, name: str) -> pl.Expr:
    """Whether each row's flag is set, be it by X, by "true" or by the name of an icon."""
    if name not in extract.values:
        return pl.lit(False)
    return ~extract.is_empty(name) & ~extract.is_among(name, words("no") | {"", "00"})


def drop_void_rows(extract: Extract, settings: SourceSettings, findings: Findings) -> None:
    # SAP cancels a movement by another, so leaving out the first would take it off twice.
    is_undone_by_others = "debit_credit" in extract.values or _has_movement_codes(extract)
    is_undone_by_others &= extract.table != "reservations"
    if "deleted" in extract.values and not is_undone_by_others:
        is_blocked = extract.is_among("deleted", {BLOCKED})
        reason = pl.when(is_blocked).then(pl.lit("blocked")).otherwise(pl.lit("deleted"))
        _stop(extract, reason, is_set(extract, "deleted"), is_blocked)
    if "category" in extract.values:
        is_other = ~extract.is_empty("category") & ~extract.is_among("category", CATEGORIES[extract.table])
        extract.leave_out("a document of category " + extract.text("category"), is_other)
    if "status" in extract.values and extract.headers["status"] not in _filtered(extract, settings):
        _follow_status(extract, is_undone_by_others, findings)
    if "document_type" in extract.values and extract.headers["document_type"] not in _filtered(extract, settings):
        _follow_document_type(extract, findings)
    number = JOINED_BY.get(extract.table)
    if "revision" in extract.values and number in extract.headers:
        revision = pl.col("revision.value")
        extract.leave_out("an earlier revision", (revision < revision.max().over(number)) & ~extract.is_empty(number))


def _stop(extract: Extract, reason: pl.Expr, where: pl.Expr, is_blocked: pl.Expr | None = None) -> None:
    """What an order brought before it was stopped has used its contract, so such a line stays, marked `stopped`."""
    brought = pl.lit(False)
    if extract.table == "orders" and "received" in extract.values:
        brought = pl.col("received.value").abs() > 0
    elif extract.table == "orders" and "open_quantity" in extract.values:
        # A line that is deleted has nothing open, whether it was delivered or not.
        left = pl.col("open_quantity.value").abs()
        brought = (left < pl.col("quantity.value").abs()) & ((left > 0) | (False if is_blocked is None else is_blocked))
    brought = brought.fill_null(False)
    if extract.any(where & brought):
        earlier = pl.col("stopped") if "stopped" in extract.rows else pl.lit(False)
        extract.rows = extract.rows.with_columns(stopped=earlier | (where & brought))
    extract.leave_out(reason, where & ~brought)


def _follow_document_type(extract: Extract, findings: Findings) -> None:
    """A quote or a blanket order brings nothing. A code, such as SAP's ZNB, is a company's own kind of order."""
    extract.leave_out(
        extract.text("document_type") + " is no order", extract.is_among("document_type", words("no_orders"))
    )
    known = words("plain_orders", "return_orders")
    types = extract.values_in_use("document_type").drop_nulls()
    if unknown := sorted(
        each for each in types if header_key(each) not in known and not (each.isupper() and len(each) < 5)
    ):
        header = quoted(extract.headers["document_type"])
        findings.warnings.add(
            f"{extract.source}, column {header}: lines of the kinds {listed(unknown)} count as orders. Say which "
            f"do, in sources.orders.filter = {{ {header} = […] }}."
        )


def _filtered(extract: Extract, settings: SourceSettings) -> set[str]:
    return {extract.headers[f"filter.{key}"] for key in settings.filter}


def _has_movement_codes(extract: Extract) -> bool:
    return "movement_type" in extract.values and bool(extract.values["movement_type"].str.contains(r"^\d{3}").any())


def _follow_status(extract: Extract, is_undone_by_others: bool, findings: Findings) -> None:
    header = extract.headers["status"]
    extract.leave_out("an earlier or a pending revision", extract.is_among("status", words("superseded_statuses")))
    statuses = set(extract.values_in_use("status").drop_nulls())
    good = words("done_statuses", "other_statuses") | (words("open_statuses") if extract.table != "demand" else set())
    good |= words("planned_statuses") if extract.table in ("projects", "reservations") else set()
    void = words("void_statuses")
    if extract.table == "demand" and any(header_key(each) in words("done_statuses") for each in statuses):
        void |= words("unposted_statuses")
    dropped = [] if is_undone_by_others else sorted(each for each in statuses if header_key(each) in void)
    doubtful = sorted(each for each in statuses if header_key(each) not in good and each not in dropped)
    done = []
    if dropped:
        _stop(extract, "status " + extract.text("status"), extract.is_among("status", void))
        done.append(f"rows that are {listed(dropped)} were left out")
    if doubtful and len(statuses) > 1:
        done.append(f"rows that are {listed(doubtful)} were counted like the others")
    if done:
        findings.warnings.add(
            f"{extract.source}, column {quoted(header)}: {', and '.join(done)}. Say which count, in "
            f"sources.{extract.table}.filter = {{ {quoted(header)} = […] }}; or, if all do, set "
            f"sources.{extract.table}.ignore = [{quoted(header)}].",
            kind=(extract.table, "status"),
        )


def drop_lines_without_material(extract: Extract, findings: Findings) -> None:
    """An ERP's documents have lines for freight and services. In a file made by hand, the material was forgotten."""
    marks = {
        "demand": ("document", "movement_type"),
        "receipts": ("document",),
        "reservations": ("movement_type", "work_order"),
        **{table: (key,) for table, key in JOINED_BY.items()},
    }
    if not extract.headers.keys() & set(marks.get(extract.table, ())) or extract.has_own_header("contract"):
        return
    nameless = extract.is_empty("material")
    if extract.table == "demand" and extract.any(nameless):
        extract.flag(
            findings.warnings,
            "material",
            nameless,
            lambda _: "the line has no material, and was left out. If it is an issue of stock, fill it in.",
        )
    extract.leave_out("no material", nameless)

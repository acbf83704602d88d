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
    if "deleted" in extract.values and not is_undone_by_others:
        is_blocked = extract.is_among("deleted", {BLOCKED})
        extract.leave_out(
            pl.when(is_blocked).then(pl.lit("blocked")).otherwise(pl.lit("deleted")), is_set(extract, "deleted")
        )
    if "category" in extract.values:
        is_other = ~extract.is_empty("category") & ~extract.is_among("category", CATEGORIES[extract.table])
        extract.leave_out("a document of category " + extract.text("category"), is_other)
    if "status" in extract.values and extract.headers["status"] not in _filtered(extract, settings):
        _follow_status(extract, is_undone_by_others, findings)
    if (
        extract.table == "contracts"
        and extract.is_headed("quantity", "target_quantity")
        and "year" not in extract.values
    ):
        _drop_value_contracts(extract, findings)


def _filtered(extract: Extract, settings: SourceSettings) -> set[str]:
    return {extract.headers[f"filter.{key}"] for key in settings.filter}


def _has_movement_codes(extract: Extract) -> bool:
    return "movement_type" in extract.values and bool(extract.values["movement_type"].str.contains(r"^\d{3}").any())


def _follow_status(extract: Extract, is_undone_by_others: bool, findings: Findings) -> None:
    header = extract.headers["status"]
    statuses = set(extract.values_in_use("status").drop_nulls())
    good = words("done_statuses", "other_statuses") | (words("open_statuses") if extract.table != "demand" else set())
    void = words("void_statuses")
    if extract.table == "demand" and any(header_key(each) in words("done_statuses") for each in statuses):
        void |= words("unposted_statuses")
    dropped = [] if is_undone_by_others else sorted(each for each in statuses if header_key(each) in void)
    doubtful = sorted(each for each in statuses if header_key(each) not in good and each not in dropped)
    done = []
    if dropped:
        extract.leave_out("status " + extract.text("status"), extract.is_among("status", void))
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


def _drop_value_contracts(extract: Extract, findings: Findings) -> None:
    """A contract for a sum of money has a target quantity of 0, which would otherwise bar the supplier."""
    unsized = (pl.col("quantity.value") == 0) | extract.is_empty("quantity")
    extract.flag(
        findings.warnings,
        "quantity",
        unsized & ~extract.is_empty("material"),
        lambda _: "the item has no target quantity, and was left out. If it is a contract, give it a quantity.",
    )
    extract.leave_out("no target quantity", unsized)


def drop_lines_without_material(extract: Extract, findings: Findings) -> None:
    """An ERP's documents have lines for freight and services. In a file made by hand, the material was forgotten."""
    marks = {"demand": ("document", "movement_type"), **{table: (key,) for table, key in JOINED_BY.items()}}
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

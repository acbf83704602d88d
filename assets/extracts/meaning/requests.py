"""What is still to be issued of a reservation or a project."""

import re
from collections import defaultdict
from collections.abc import Set
from datetime import date

import polars as pl

from assets.extracts.findings import Findings, listed, quoted
from assets.extracts.meaning.movements import FLAGS, directions, type_codes, type_keys
from assets.extracts.meaning.order_lines import OPEN, ORDERED
from assets.extracts.meaning.void_rows import is_set
from assets.extracts.parsing.dates import dates_in_name
from assets.extracts.parsing.extract import Extract
from assets.extracts.vocabulary import words
from assets.runtime.source_settings import SourceSettings


def keep_requests_to_issue(extract: Extract, of_demand: SourceSettings, findings: Findings) -> None:
    """SAP also reserves for transfers, receipts and returns. A request counts if its issue would be demand."""
    if "debit_credit" in extract.values:
        flags = extract.values["debit_credit"].str.to_uppercase().replace_strict(FLAGS, default=None)
        extract.leave_out("a receipt or a return", extract.spread("debit_credit", flags) < 0)
    if "movement_type" not in extract.values:
        return
    issues = {key for key, direction in directions(of_demand).items() if direction > 0}
    issues |= words("likely_issues") if of_demand.issue_types is None else set()
    types, keys = type_codes(extract), type_keys(extract)
    other = types.is_not_null() & ~keys.is_in(list(issues))
    is_standard = types.str.contains("^[1-8][0-9]{2}$") | keys.is_in(list(words("other_movements", "reversals")))
    if len(unknown := types.filter(other & ~is_standard & extract.values_in_use("movement_type").is_not_null())):
        findings.warnings.add(
            f"{extract.source}, column {quoted(extract.headers['movement_type'])}: requests of the types "
            f"{listed(unknown.unique().sort())} were left out. List all that are issues in sources.demand.issue_types."
        )
    reason = extract.spread("movement_type", "movement type " + types + " is not an issue")
    extract.leave_out(reason, extract.spread("movement_type", other))


def set_open_requests(extract: Extract) -> None:
    """Null where the file cannot tell. A request that was closed short asked for no more than it got."""
    if not extract.values.keys() & {"open_quantity", "withdrawn", "complete", "status"}:
        return
    left, asked = pl.lit(None, pl.Float64), ORDERED
    if "open_quantity" in extract.values:
        left = OPEN.clip(0)
    if "withdrawn" in extract.values:
        left = left.fill_null((ORDERED - pl.col("withdrawn.value").abs().fill_null(0)).clip(0))
    elif not extract.has_own_header("open_quantity") and "open_quantity" in extract.values:
        left = left.fill_null(0)  # An ERP leaves a zero out.
    closed = is_set(extract, "complete")
    if "status" in extract.values:
        closed |= extract.is_among("status", words("done_statuses") - {"posted"})
    if "withdrawn" in extract.values:
        asked = pl.when(closed).then(pl.col("withdrawn.value").abs().fill_null(0)).otherwise(ORDERED)
    extract.rows = extract.rows.with_columns(
        asked.alias("quantity.loaded"), pl.when(closed).then(0.0).otherwise(left).alias("open_quantity.value")
    )


def keep_latest_lists(extracts: list[Extract]) -> None:
    """Of files whose names differ only by a day, the last says what is open now."""
    series: dict[str, list[tuple[date, Extract]]] = defaultdict(list)
    for extract in extracts:
        if len(days := dates_in_name(extract.source, None)) == 1:
            series[re.sub(r"\d{8}|\d{4}([-_.]\d\d){2}|(\d\d[-_.]){2}\d{4}", "", extract.source)].append(
                (days.pop(), extract)
            )
    for lists in series.values():
        latest = max(day for day, _ in lists)
        for extract in (extract for day, extract in lists if day < latest):
            extract.leave_out(f"the list of {latest} replaces it", pl.repeat(True, pl.len()))


def drop_unknown_sites(extract: Extract, sites: Set[str], findings: Findings) -> None:
    """An ERP's list has the requests of every plant."""
    if not extract.is_lenient:
        return
    unknown = ~extract.text("site").is_in(list(sites))
    extract.flag(
        findings.warnings,
        "site",
        unknown & (OPEN.fill_null(1) > 0 if "open_quantity.value" in extract.rows else True),
        lambda text: (
            f"{quoted(text)} is not in sites, so the request was left out. Add it there, or name the site's column in "
            "sources.reservations.columns."
        ),
    )
    extract.leave_out("its site is not in sites", unknown)

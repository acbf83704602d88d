"""Check every cell of the rows that are kept."""

from itertools import permutations

import polars as pl

from assets.extracts import limits
from assets.extracts.findings import Findings, place, quoted
from assets.extracts.parsing.dates import YEARS, year_number
from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.headers import ONE_OF
from assets.extracts.parsing.identifiers import DAMAGED, tidy
from assets.extracts.parsing.number_columns import SHARES
from assets.extracts.vocabulary import DURATIONS
from assets.runtime.case_tables import IDENTIFIERS, TABLES
from assets.runtime.source_settings import SourceSettings

# How database dumps and R write an empty cell. A dash is one too, but for a capacity it could mean 0 or no limit.
NULLS = ["null", "\\n", "na"]
NONE = [*NULLS, "-", "–", "—"]
UNLIMITED = [*NULLS, "unlimited", "no limit", "不限", "无限"]
# Reversals, bins that are overdrawn, and returns to a supplier.
SIGNED = ("demand", "stock", "orders", "receipts")
MAY_BE_OVERDRAWN = ("open_target", "open_quantity", "withdrawn")
MOST_DAYS = 3650
DEGREES = {"latitude": 90, "longitude": 180}


def check_ragged(extract: Extract, findings: Findings) -> None:
    if extract.ragged is None or extract.ragged.is_empty():
        return
    kept = extract.ragged.join(extract.rows, on="source_row", how="semi", maintain_order="left")
    kept = kept.with_columns(source_file=pl.lit(extract.source))
    if extract.is_lenient:
        extract.leave_out(
            "does not fit the header", pl.col("source_row").is_in(kept.filter("fatal")["source_row"].implode())
        )
    for fatal in (True, False):
        messages = findings.problems if fatal and not extract.is_lenient else findings.warnings
        messages.add_rows(
            kept.filter(pl.col("fatal") == fatal),
            (extract.table, "ragged"),
            lambda row: f"{place(row)}: {row['fault']}",
        )


def check_cells(extract: Extract, settings: SourceSettings, findings: Findings) -> None:
    table = TABLES[extract.table]
    for name in sorted(extract.in_doubt & extract.lenient):
        if name in table.required:
            extract.leave_out(f"its {name} cannot be read", pl.repeat(True, pl.len()))
        else:
            extract.forget(name)
    if extract.table == "contracts":
        either = [name for name in ONE_OF["contracts"] if name in extract.values]
        nothing = pl.all_horizontal(extract.is_empty(name) for name in either)
        advice = "the cell is empty. Give a year, or valid_from and valid_to."
        extract.refuse(findings, either[0], nothing, lambda _: advice)
    for name in (name for name in table.required if name in extract.values):
        is_empty = extract.is_empty(name)
        if name == "date" and "delivery_date" in extract.values:
            is_empty &= extract.text("delivery_date").is_null()
        extract.refuse(findings, name, is_empty, lambda _: "the cell is empty. Fill it in, or remove the row.")
    if "delivery_date" in extract.values and "date" not in extract.values:
        advice = "the line has neither this nor an order date. Give one of them."
        extract.refuse(findings, "delivery_date", extract.text("delivery_date").is_null(), lambda _: advice)
    for name in (name for name in extract.values if name in IDENTIFIERS):
        _check_identifier(extract, name, findings)
    for name in extract.values.keys() & {"contract", "vendor", "successor", "criticality"}:
        names = [tidy(text) if text and text.lower() not in NONE else None for text in extract.values[name]]
        extract.values[name] = pl.Series(names, dtype=pl.String)
    for name in (name for name in extract.number_columns if name not in extract.in_doubt):
        _check_number(extract, name, settings, findings)
    for name in (name for name in extract.date_columns if name not in extract.in_doubt):
        _check_date(extract, name, settings, findings)
    if "latitude" in table.columns:
        _check_pair(extract, findings)
    if "year" in table.columns and "year" in extract.values:
        years = pl.Series([text and year_number(text) for text in extract.values["year"]], dtype=pl.Int32)
        extract.rows = extract.rows.with_columns(extract.spread("year", years).alias("year.value"))
        extract.refuse(
            findings,
            "year",
            _unparsed(extract, "year"),
            lambda text: (
                f"{quoted(text)} is not a year. Write the year in which the contract year starts, such as 2024."
            ),
        )


def _unparsed(extract: Extract, name: str) -> pl.Expr:
    return pl.col(f"{name}.value").is_null() & extract.spread(name, extract.values[name].is_not_null())


def _check_identifier(extract: Extract, name: str, findings: Findings) -> None:
    extract.values[name] = pl.Series([text and tidy(text) for text in extract.values[name]], dtype=pl.String)
    if name in TABLES[extract.table].optional:
        extract.values[name] = extract.values[name].replace(["NULL", "\\N"], None)
    damaged = extract.values[name].str.contains(DAMAGED)
    if damaged.any() and (extract.table, name) != ("orders", "location"):
        extract.refuse(
            findings,
            name,
            extract.spread(name, damaged),
            lambda text: f"{quoted(text)} is a damaged {name}. Export the column again, as text.",
        )


def _check_number(extract: Extract, name: str, settings: SourceSettings, findings: Findings) -> None:
    value, unparsed = pl.col(f"{name}.value"), _unparsed(extract, name)
    has_unparsed = extract.rows[f"{name}.value"].has_nulls()
    if has_unparsed and name not in TABLES[extract.table].required:
        blanks = UNLIMITED if name in ("capacity", "quantity") else NONE
        unparsed &= ~extract.spread(name, extract.values[name].str.to_lowercase().is_in(blanks))
    mark = f" with decimal = {quoted(settings.decimal)}" if settings.decimal else ""
    advice = "Write a number, or leave it empty for no limit." if name == "capacity" else "Correct it."
    if name in DURATIONS:
        advice = "Write the days, or a time such as 6 weeks."
    if has_unparsed:
        extract.refuse(findings, name, unparsed, lambda text: f"{quoted(text)} is not a number{mark}. {advice}")

    most = DEGREES.get(name) or SHARES.get(name) or (MOST_DAYS if name in DURATIONS else limits.NUMBER)
    least = -most if name in (*DEGREES, *MAY_BE_OVERDRAWN) or extract.table in SIGNED else 0
    if least == 0:
        extract.refuse(findings, name, value < 0, lambda text: f"{quoted(text)} is negative. Give 0 or more.")
    bounds, too_much = f"It must be from {least:g} to {most:g}.", value.abs() > most
    if name == "service_level":
        bounds, too_much = "It must be below 1.", value >= 1
    if name in SHARES:
        bounds += " Write a share as 0.8 or 80%."
    extract.refuse(findings, name, too_much, lambda text: f"{quoted(text)} is not a possible {name}. {bounds}")
    if name in ("pack_size", "price_unit") and extract.headers[name] == name:
        advice = "It must be above 0, or empty."
        extract.refuse(findings, name, value == 0, lambda text: f"{quoted(text)} is not a possible {name}. {advice}")
    elif name in ("pack_size", "min_order", "min_lot", "price_unit"):
        # SAP writes 0 where there is none.
        extract.rows = extract.rows.with_columns(value.replace(0, None))


def _check_pair(extract: Extract, findings: Findings) -> None:
    advice = "is half of a position. Give both latitude and longitude, or neither."
    for name, other in permutations(DEGREES):
        if name in extract.values:
            lacking = (
                extract.text(other).str.to_lowercase().is_in(NONE).fill_null(True) if other in extract.values else True
            )
            extract.refuse(
                findings,
                name,
                pl.col(f"{name}.value").is_not_null() & lacking,
                lambda text: f"{quoted(text)} {advice}",
            )


def _check_date(extract: Extract, name: str, settings: SourceSettings, findings: Findings) -> None:
    setting = f"sources.{extract.table}.date_format"
    advice = (
        f"It must exist, and fit {setting} = {quoted(settings.date_format)}."
        if settings.date_format
        else f"Write a day or month from {YEARS[0]} to {YEARS[-1]} as 2024-01-31 or 2024-01, or set {setting}."
    )
    extract.refuse(findings, name, _unparsed(extract, name), lambda text: f"{quoted(text)} is not a date. {advice}")
    if extract.table == "stock" and extract.rows["by_month"].any():
        findings.warnings.add(
            f"{extract.source} dates stock by month only, which was read as the month's last day. If it is "
            "the stock at the month's start, give that day.",
            kind="stock by month",
        )

"""Extracts that overlap: count each document line once, and warn where there is no key to tell by."""

from collections import defaultdict

import polars as pl

from assets.extracts.findings import Findings, listed, place, quoted
from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.identifiers import match_key

PARTY = {"demand": "site", "orders": "supplier", "receipts": "supplier"}


def drop_repeats(extracts: list[Extract], findings: Findings) -> None:
    """Leave out the rows of demand or orders that an earlier row already gave."""
    keyed = [each for each in extracts if "document" in each.rows]
    by_line = all("line" in each.values for each in keyed)
    if not keyed or (len(keyed) == 1 and not by_line):
        return
    by_year = all("document_year" in each.values for each in keyed)
    keys = [each.rows.select(_key(each, by_line, by_year)) for each in keyed]
    # Hashes only narrow the search; rows are then compared in full.
    hashes = [key.hash_rows() for key in keys]
    everything = pl.concat(hashes)
    if everything.n_unique() == len(everything):
        return
    repeated = everything.filter(~everything.is_first_distinct()).implode()
    rows = pl.concat(
        each.rows.select(
            "source_row",
            *key,
            file=number,
            source_file=pl.lit(each.source),
            date="date.value",
            party=each.text_or_null(PARTY[each.table]),
            material=each.text("material"),
            quantity=pl.col("quantity.loaded").round(9),
        ).filter(hashed.is_in(repeated) & pl.col("document").is_not_null())
        for number, (each, key, hashed) in enumerate(zip(keyed, keys, hashes, strict=True))
    )
    line, content = keys[0].columns, ["date", "party", "material", "quantity"]
    distinct = rows.unique([*line, *content], keep="first", maintain_order=True)
    # A column called Item need not number the lines. It does if no file gives one line two contents.
    within = rows.unique(["file", *line, *content])
    numbered = by_line and keyed[0].table == "demand" and not within.select("file", *line).is_duplicated().any()
    numbered = numbered and not rows["line"].fill_null("0").eq("0").any()
    if numbered:
        _report_conflicts(distinct, line, findings)
    # Otherwise a document may have identical lines, and the nth in one file repeats only the nth in another.
    nth = pl.lit(0) if numbered else pl.int_range(pl.len()).over("file", *line, *content)
    repeats = rows.with_columns(nth=nth).filter(~pl.struct(*line, *content, "nth").is_first_distinct())
    for number, each in enumerate(keyed):
        again = repeats.filter(file=number)["source_row"]
        each.leave_out("document line already counted", pl.col("source_row").is_in(again.implode()))


def _key(extract: Extract, by_line: bool, by_year: bool) -> list[pl.Expr]:
    def normal(name: str) -> pl.Expr:
        keys = pl.Series([text and match_key(text) for text in extract.values[name]], dtype=pl.String)
        return extract.spread(name, keys).alias(name)

    document = extract.text("document")
    if extract.rows.select(document.str.starts_with("0").any() | document.str.ends_with(".0").any()).item():
        document = document.str.strip_suffix(".0").str.strip_chars_start("0").replace("", None)
    # SAP starts its document numbers afresh each year.
    year = normal("document_year") if by_year else pl.col("date.value").dt.year()
    return [document, year, *([normal("line")] if by_line else [])]


def _report_conflicts(distinct: pl.DataFrame, line: list[str], findings: Findings) -> None:
    first = [pl.col(name).first().over(line).alias(f"first_{name}") for name in ("source_file", "source_row")]
    findings.problems.add_rows(
        distinct.with_columns(first).filter(~pl.struct(line).is_first_distinct()),
        "document conflict",
        lambda row: (
            f"{place(row)}: document {quoted(row['document'])}, line {row['line']}, is also in "
            f"{row['first_source_file']}, "
            f"row {row['first_source_row']}, with other values. Remove the older extract; or, if these columns are no "
            'key, set sources.demand.columns = { document = "" }.'
        ),
    )


def warn_of_shared_months(extracts: list[Extract], findings: Findings) -> None:
    """Warn where files cover the same month, unless all their rows have document numbers."""
    if len(extracts) < 2:
        return
    files_in: dict[str, list[Extract]] = defaultdict(list)
    for each in extracts:
        for month in each.rows["date.value"].unique().drop_nulls().dt.strftime("%Y-%m").unique():
            files_in[month].append(each)
    unkeyed = {
        each.source
        for each in extracts
        if "document" not in each.rows or each.rows.select(each.text("document").has_nulls()).item()
    }
    months_of: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for month, files in sorted(files_in.items()):
        if len(files) > 1 and any(each.source in unkeyed for each in files):
            months_of[tuple(each.source for each in files)].append(month)
    for sources, months in months_of.items():
        span = months[0] if len(months) == 1 else f"{len(months)} months from {months[0]} to {months[-1]}"
        findings.warnings.add(
            f"{listed(sources)} overlap: each covers {span}, with no document number to find repeats by. All "
            "their rows were counted. If they repeat each other, remove the overlap.",
            kind=(extracts[0].table, "shared months"),
        )

"""Leave out the rows that are not data: empty rows, rules, page titles, repeated headers and notes.

A row that might be data is never dropped on looks alone: it stays, and is reported if it does not parse.
"""

import re

import polars as pl

from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.headers import ONE_OF
from assets.extracts.parsing.months_across import ACROSS
from assets.extracts.vocabulary import header_key, names_of
from assets.runtime.case_tables import IDENTIFIERS, TABLES

NOTE = (
    r"(?i)^(?:# |(?:notes?|source|remarks?|user|备注|注|说明|制表人?|审核人?|打印时间|导出时间) *[:：]"
    r"|(?:generated|exported|printed|created|prepared) (?:by|on|at|from)\b"
    r"|end of (?:report|list)|page \d|第 *\d+ *页|\(?\d+ (?:rows?|records?)\b)"
)


def always_filled(extract: Extract) -> list[str]:
    """The columns that every row of data fills. A receipt among movements may well have no site."""
    names = [name for name in TABLES[extract.table].required if name in extract.values]
    names += ["delivery_date"] * ("delivery_date" in extract.values and "date" not in extract.values)
    either = [name for name in ONE_OF.get(extract.table, ()) if name in extract.values]
    if len(either) == 1 and extract.table != "prices":
        names += either
    if "date" not in extract.values and "month" in extract.values:
        names.append("month")
    return [name for name in names if name != "site" or "movement_type" not in extract.values]


def is_incomplete(extract: Extract) -> pl.Expr:
    empty = {name: extract.is_empty(name) for name in always_filled(extract)}
    if "date" in empty and "delivery_date" in extract.values:
        empty["date"] &= extract.is_empty("delivery_date")
    return pl.any_horizontal(False, *empty.values())


def drop_furniture(extract: Extract) -> None:
    names = [name for name in extract.columns if extract.is_lenient or name not in extract.lenient]
    if extract.across:
        extract.leave_out("empty", extract.is_empty(ACROSS[extract.table]))
        names = [name for name in names if name not in ("date", "month")]
    has_quantity = "quantity" in extract.values
    suspects = extract.rows
    if has_quantity and not extract.across:
        wordy = ~extract.values["quantity"].str.contains("[0-9]").fill_null(False)
        suspects = suspects.filter(is_incomplete(extract) | extract.spread("quantity", wordy))
    if suspects.is_empty():
        return

    cells = [extract.text(name) for name in names]
    filled = pl.sum_horizontal(cell.is_not_null() for cell in cells)
    joined = pl.concat_str([cell.fill_null("") for cell in cells], separator="\n")
    lone = filled == 1
    # A lone text cannot be a movement, but in a list of suppliers it can be a supplier whose price is missing.
    note = pl.any_horizontal(cell.str.contains(NOTE) for cell in cells) & (is_incomplete(extract) | lone)
    if has_quantity:
        note |= lone & joined.str.contains(r"\p{L}") & extract.is_empty("quantity")
    title = is_incomplete(extract) & joined.str.replace_all("[0-9]+", "0").is_in(_title_shapes(extract, names))
    reason = (
        pl.when(filled == 0)
        .then(pl.lit("empty"))
        .when(joined.str.contains(r"^[-=_+|`:\s]*[-=_`]{2}[-=_+|`:\s]*$"))
        .then(pl.lit("rule"))
        .when(_repeats_header(extract, names))
        .then(pl.lit("repeated header"))
        .when(note | title | _gives_units(extract, names, joined))
        .then(pl.lit("title or note"))
    )
    found = suspects.select("source_row", reason=reason).drop_nulls()
    if len(found):
        by_row = found.unique("source_row")
        extract.leave_out(
            pl.col("source_row").replace_strict(by_row["source_row"], by_row["reason"], default=None),
            pl.col("source_row").is_in(by_row["source_row"].implode()),
        )


def _title_shapes(extract: Extract, names: list[str]) -> list[str]:
    """The titles above the header without their digits, which change from page to page."""
    return [
        re.sub("[0-9]+", "0", shape)
        for title in extract.titles
        if re.search(r"[^\W\d]", shape := "\n".join(title.get(name, "") for name in names)) or not title.get("quantity")
    ]


def _repeats_header(extract: Extract, names: list[str]) -> pl.Expr:
    """The header again, or a second header in another language."""
    keys = [
        name for name in always_filled(extract) if name in names and not (extract.across and name not in IDENTIFIERS)
    ]
    if len(keys) == 1:
        keys = [name for name in names if not (extract.across and name not in IDENTIFIERS)]
    tests = [pl.lit(bool(keys))]
    for name in (name for name in keys if name in extract.values):
        known = {header_key(extract.headers[name])}.union(names_of(extract.table, name) if len(keys) > 1 else ())
        key = extract.values[name].str.normalize("NFKD").str.to_lowercase().str.replace_all(r"[^\p{L}\p{N}]", "")
        tests.append(extract.spread(name, key.is_in(list(known))))
    return pl.all_horizontal(tests)


def _gives_units(extract: Extract, names: list[str], joined: pl.Expr) -> pl.Expr:
    """A row of units right under the header: no digits, and nothing that could be an identifier."""
    unnamed = (
        extract.text(name).str.contains(r"^[(\[（].*[)\]）]$|^-$").fill_null(True)
        for name in names
        if name in IDENTIFIERS
    )
    first = pl.col("source_row") == extract.rows["source_row"][0]
    return first & ~joined.str.contains("[0-9]") & pl.all_horizontal(True, *unnamed)

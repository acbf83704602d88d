"""Leave out the rows that are not data: empty rows, rules, page titles, repeated headers, notes and totals.

A row that might be data is never dropped on looks alone: it stays, and is reported if it does not parse.
"""

import math
import re
from collections.abc import Set

import polars as pl

from assets.extracts.findings import Findings, quoted
from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.headers import ACROSS, ONE_OF
from assets.extracts.parsing.identifiers import match_key
from assets.extracts.parsing.vocabulary import header_key, ranked_names
from assets.runtime.case_tables import IDENTIFIERS, TABLES

NOTE = (
    r"(?i)^(?:# |(?:notes?|source|remarks?|user|备注|注|说明|制表人?|审核人?|打印时间|导出时间) *[:：]"
    r"|(?:generated|exported|printed|created|prepared) (?:by|on|at|from)\b"
    r"|end of (?:report|list)|page \d|第 *\d+ *页|\(?\d+ (?:rows?|records?)\b)"
)
TOTAL_WORD = (
    r"(?:grand |sub-? ?|page )?totals?|(?:overall )?result|sum|(?:zwischen|gesamt)?summe|gesamt|(?:gesamt)?ergebnis"
    r"|total général|(?:本页|本月|本年)?(?:合 *计|总 *计|小 *计|累计|共计)|总和|汇总"
)
TOTAL = rf"(?i)^(?:\*+(?: .*)?|(?:{TOTAL_WORD}) *[:：]?)$"
TOTAL_OF = rf"(?i)^(?:(?:{TOTAL_WORD})(?: for| of)?[ :：]*(.+)|(.+?)[ :-]*(?:{TOTAL_WORD}))$"


def _required(extract: Extract) -> list[str]:
    """The columns that every row of data fills. A receipt among movements may well have no site."""
    names = [name for name in TABLES[extract.table].required if name in extract.values]
    either = [name for name in ONE_OF.get(extract.table, ()) if name in extract.values]
    if len(either) == 1 and extract.table != "prices":
        names += either
    if "date" not in extract.values and "month" in extract.values:
        names.append("month")
    return [name for name in names if name != "site" or "movement_type" not in extract.values]


def _incomplete(extract: Extract) -> pl.Expr:
    return pl.any_horizontal(extract.is_empty(name) for name in _required(extract))


def drop_furniture(extract: Extract) -> None:
    names = [name for name in extract.headers if not name.startswith("filter.")]
    if extract.across:
        extract.leave_out("empty", extract.is_empty(ACROSS[extract.table]))
        names = [name for name in names if name not in ("date", "month")]
    has_quantity = "quantity" in extract.values
    suspects = extract.rows
    if has_quantity and not extract.across:
        wordy = ~extract.values["quantity"].str.contains("[0-9]").fill_null(False)
        suspects = suspects.filter(_incomplete(extract) | extract.spread("quantity", wordy))
    if suspects.is_empty():
        return

    cells = [extract.text(name) for name in names]
    filled = pl.sum_horizontal(cell.is_not_null() for cell in cells)
    joined = pl.concat_str([cell.fill_null("") for cell in cells], separator="\n")
    lone = filled == 1
    # A lone text cannot be a movement, but in a list of suppliers it can be a supplier whose price is missing.
    note = pl.any_horizontal(cell.str.contains(NOTE) for cell in cells) & (_incomplete(extract) | lone)
    if has_quantity:
        note |= lone & joined.str.contains(r"\p{L}") & extract.is_empty("quantity")
    title = _incomplete(extract) & joined.str.replace_all("[0-9]+", "0").is_in(_title_shapes(extract, names))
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
    keys = [name for name in _required(extract) if name in names and not (extract.across and name not in IDENTIFIERS)]
    if len(keys) == 1:
        keys = [name for name in names if not (extract.across and name not in IDENTIFIERS)]
    tests = []
    for name in keys:
        known = {header_key(extract.headers[name])}.union(*ranked_names(extract.table, name) if len(keys) > 1 else ())
        key = extract.values[name].str.normalize("NFKC").str.to_lowercase().str.replace_all(r"[\W_]", "")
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
    return first & ~joined.str.contains("[0-9]") & pl.all_horizontal(unnamed)


def drop_totals(extract: Extract, known: Set[str], findings: Findings) -> None:
    """`known` holds the match keys of the listed places and materials, one of which may be called Total."""
    if "quantity" in extract.values or extract.across:
        _drop_quantity_totals(extract, known, findings)
    else:
        _drop_list_totals(extract, known, findings)


def _says_total(extract: Extract, name: str, known: Set[str]) -> pl.Series:
    """Which values are "Total"; or "1010 Total", where 1010 is a value of the same column."""
    values = extract.values[name]
    subject = values.str.extract_groups(TOTAL_OF).struct.unnest().select(pl.coalesce(pl.all())).to_series()
    says = values.str.contains(TOTAL) | (
        subject.is_in(values.implode()) if name in IDENTIFIERS else subject.is_not_null()
    )
    listed = [text for text in values.filter(says) if match_key(text) in known]
    return (says & ~values.is_in(listed)).fill_null(False)


def _drop_quantity_totals(extract: Extract, known: Set[str], findings: Findings) -> None:
    amount = pl.col(f"{ACROSS.get(extract.table, 'quantity')}.value")
    incomplete = _incomplete(extract)
    marked = pl.repeat(False, pl.len())
    for name in extract.values.keys() & {*IDENTIFIERS, "date", "year", "movement_type"}:
        if (says := _says_total(extract, name, known)).any():
            marked |= extract.spread(name, says)
    suspects = extract.rows.with_row_index().filter(marked | incomplete)
    if "label" in extract.rows:
        # SAP stars its subtotals in a first column of their own, and repeats the keys that they are for.
        starred = extract.rows["label"].str.contains(r"^\s*\*+\s*$").fill_null(False)
        suspects = extract.rows.with_row_index().filter(marked | incomplete | starred)
        marked |= extract.text("label").str.contains(TOTAL).fill_null(False) & incomplete
    if suspects.is_empty():
        return

    whole = extract.rows.select(amount.sum()).item() - suspects.select(amount.sum()).item()
    blanks = [extract.is_empty(name).alias(f"{name}.blank") for name in _required(extract)]
    # Rows with the same cells empty, which together come to the sum of the data, are totals without saying so.
    group = [marked.alias("marked"), *blanks]
    suspects = suspects.with_columns(group)
    shape = [each.meta.output_name() for each in group]
    adds_up = amount.sum().over(shape).is_close(whole, rel_tol=1e-9, abs_tol=1e-6) & amount.is_not_null()
    is_evidence = (pl.sum_horizontal(shape[1:]) > 1) | (pl.len().over(shape) < len(extract.rows) - len(suspects))
    totals = suspects.filter(pl.col("marked") | (adds_up & is_evidence))
    stated = totals.select(amount).to_series().drop_nulls()
    whole = extract.rows.select(amount.sum()).item() - stated.sum()
    sums = totals.group_by(shape).agg(amount.sum()).select(amount).to_series()
    # One total may be the whole, or one level of subtotals; or subtotals and a grand total may make twice the whole.
    candidates: list[float] = [*stated, *sums, float(stated.sum()), float(stated.sum()) / 2]
    if len(stated) and not any(math.isclose(abs(each), abs(whole), rel_tol=1e-6, abs_tol=0.5) for each in candidates):
        findings.warnings.add(
            f"{extract.source}, row {totals['source_row'][-1]} was left out as a total, but the totals do not "
            f"match the other rows, which come to {whole:,.10g}. Check that no rows are missing.",
            kind="total",
        )
    extract.leave_out("total", pl.int_range(pl.len()).is_in(totals["index"].cast(pl.Int64).implode()), counted=False)


def _drop_list_totals(extract: Extract, known: Set[str], findings: Findings) -> None:
    """In a list of suppliers, Total may be a supplier. It is a total if it lacks a value, or holds the others' sums."""
    name = next(name for name in extract.values if name in IDENTIFIERS and name in _required(extract))
    marked = extract.spread(name, _says_total(extract, name, known))
    for other in {"label", "date"}.intersection(extract.rows.columns):
        marked |= extract.text(other).str.contains(TOTAL).fill_null(False) & _incomplete(extract)
    numbers = [pl.col(column) for column in extract.rows.columns if column.endswith(".value")]
    sums = [number.is_close(number.filter(~marked).sum(), rel_tol=1e-4) for number in numbers]
    holds_sums = pl.any_horizontal(False, *sums) & pl.all_horizontal(True, *(each.fill_null(True) for each in sums))
    extract.leave_out("total", marked & (_incomplete(extract) | holds_sums))
    if extract.rows.select(marked.any()).item():
        extract.flag(
            findings.warnings,
            name,
            marked,
            lambda text: f"{quoted(text)} was read as a {name}. If it is a total, remove the row.",
        )

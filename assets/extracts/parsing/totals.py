"""Leave out totals and subtotals, known by their words or by their sums."""

import math
from collections.abc import Set

import polars as pl

from assets.extracts.findings import Findings, quoted
from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.furniture import always_filled, is_incomplete
from assets.extracts.parsing.identifiers import match_key
from assets.extracts.parsing.months_across import ACROSS
from assets.runtime.case_tables import IDENTIFIERS

TOTAL_WORD = (
    r"(?:grand |sub-? ?|page )?totals?|(?:overall )?result|sum|(?:zwischen|gesamt)?summe|gesamt|(?:gesamt)?ergebnis"
    r"|total (?:général|general|geral)|sous-total"
    r"|(?:本页|本月|本年)?(?:合 *计|总 *计|小 *计|累计|共计)|总和|汇总"
)
TOTAL_PARTS = ["*", "tota", "result", "sum", "gesamt", "ergebnis", "计", "总"]  # each of those has one
TOTAL = rf"(?i)^(?:\*+(?: .*)?|(?:{TOTAL_WORD}) *[:：]?)$"
TOTAL_OF = rf"(?i)^(?:(?:{TOTAL_WORD})(?: for| of)?[ :：]*(.+)|(.+?)[ :-]*(?:{TOTAL_WORD}))$"


def drop_totals(extract: Extract, known: Set[str], findings: Findings) -> None:
    """`known` holds the match keys of the listed places and materials, one of which may be called Total."""
    if "quantity" in extract.values or extract.across:
        _drop_quantity_totals(extract, known, findings)
    else:
        _drop_list_totals(extract, known, findings)


def says_total(extract: Extract, name: str, known: Set[str]) -> pl.Series:
    """Which values are "Total"; or "1010 Total", where 1010 is a value of the same column."""
    values = extract.values[name]
    # Compiling the patterns takes longer than reading a small file.
    if not values.str.to_lowercase().str.contains_any(TOTAL_PARTS).any():
        return pl.repeat(False, len(values), eager=True)
    subject = values.str.extract_groups(TOTAL_OF).struct.unnest().select(pl.coalesce(pl.all())).to_series()
    says = values.str.contains(TOTAL) | (
        subject.is_in(values.implode()) if name in IDENTIFIERS else subject.is_not_null()
    )
    listed = [text for text in values.filter(says) if match_key(text) in known]
    return (says & ~values.is_in(listed)).fill_null(False)


def _drop_quantity_totals(extract: Extract, known: Set[str], findings: Findings) -> None:
    amount = pl.col(f"{ACROSS.get(extract.table, 'quantity')}.value")
    incomplete = is_incomplete(extract)
    marked = pl.repeat(False, pl.len())
    for name in extract.values.keys() & {*IDENTIFIERS, "date", "year", "movement_type"}:
        if (says := says_total(extract, name, known)).any():
            marked |= extract.spread(name, says)
    suspects = extract.rows.with_row_index().filter(marked | incomplete)
    if "label" in extract.rows:
        # SAP stars its subtotals in a first column of their own, and repeats the keys that they are for.
        starred = extract.rows["label"].str.contains(r"^\s*\*+\s*$").fill_null(False)
        suspects = extract.rows.with_row_index().filter(marked | incomplete | starred)
        marked |= extract.text("label").str.contains(TOTAL).fill_null(False) & incomplete
    if suspects.is_empty():
        return

    subtotals = _block_totals(extract, suspects, marked, known)
    whole = extract.rows.select(amount.sum()).item() - suspects.select(amount.sum()).item()
    blanks = [extract.is_empty(name).alias(f"{name}.blank") for name in always_filled(extract)]
    # Rows with the same cells empty, which together come to the sum of the data, are totals without saying so.
    group = [marked.alias("marked"), *blanks]
    suspects = suspects.with_columns(group)
    shape = [each.meta.output_name() for each in group]
    adds_up = amount.sum().over(shape).is_close(whole, rel_tol=1e-9, abs_tol=1e-6) & amount.is_not_null()
    is_evidence = (pl.sum_horizontal(shape[1:]) > 1) | (pl.len().over(shape) < len(extract.rows) - len(suspects))
    is_proven = pl.col("index").is_in(subtotals.implode())
    totals = suspects.filter(pl.col("marked") | (adds_up & is_evidence) | is_proven)
    stated = totals.select(amount).to_series().drop_nulls()
    whole = extract.rows.select(amount.sum()).item() - stated.sum()
    sums = totals.group_by(shape).agg(amount.sum()).select(amount).to_series()
    # One total may be the whole, or one level of subtotals; or subtotals and a grand total may make twice the whole.
    candidates: list[float] = [*stated, *sums, float(stated.sum()), float(stated.sum()) / 2]
    are_proven = totals.select(is_proven.all()).item()
    if (
        len(stated)
        and not are_proven
        and not any(math.isclose(abs(each), abs(whole), rel_tol=1e-6, abs_tol=0.5) for each in candidates)
    ):
        findings.warnings.add(
            f"{extract.source}, row {totals['source_row'][-1]} was left out as a total, but the totals do not "
            f"match the other rows, which come to {whole:,.10g}. Check that no rows are missing.",
            kind="total",
        )
    extract.leave_out("total", pl.int_range(pl.len()).is_in(totals["index"].cast(pl.Int64).implode()), counted=False)


def _block_totals(extract: Extract, suspects: pl.DataFrame, marked: pl.Expr, known: Set[str]) -> pl.Series:
    """Those of the suspects that name no material, and hold the sum of the rows back or on to another of them.

    SAP gives such a sum for each unit, under a label that can be anything.
    """
    if extract.across or "material" not in extract.values:
        return suspects["index"].clear()
    materials = extract.values["material"]
    in_data = extract.rows.filter(~is_incomplete(extract))["material"].unique()
    is_label = pl.Series([bool(text and " " in text and match_key(text) not in known) for text in materials])
    nameless = extract.is_empty("material") | (
        extract.spread("material", is_label) & ~pl.col("material").is_in(in_data.implode())
    )
    blanks = pl.sum_horizontal(extract.is_empty(name) for name in always_filled(extract) if name != "material")
    candidates = suspects.filter(marked | (nameless & (blanks > 0)))["index"]
    if candidates.is_empty():
        return candidates
    value, is_candidate = pl.col("quantity.value"), pl.col("index").is_in(candidates.implode())
    rows = extract.rows.with_row_index().with_columns(data=pl.when(is_candidate).then(0).otherwise(value.fill_null(0)))
    found = []
    for group in [pl.lit(0), *[pl.col("unit")] * ("unit" in extract.values)]:
        sums = rows.with_columns(group=group).select(
            "index",
            "group",
            value,
            before=pl.col("data").cum_sum().over("group"),
            all=pl.col("data").sum().over("group"),
        )
        sums = sums.filter(is_candidate & (value != 0))
        edges = pl.concat(
            sums.select("group", edge=edge.round(4) + 0.0) for edge in (pl.col("before"), pl.col("all"), pl.lit(0.0))
        )
        for end in (pl.col("before") - value, pl.col("before") + value):
            found.append(
                sums.with_columns(edge=end.round(4) + 0.0).join(edges, on=["group", "edge"], how="semi")["index"]
            )
    return pl.concat(found).unique()


def _drop_list_totals(extract: Extract, known: Set[str], findings: Findings) -> None:
    """In a list of suppliers, Total may be a supplier. It is a total if it lacks a value, or holds the others' sums."""
    name = next(name for name in extract.values if name in IDENTIFIERS and name in always_filled(extract))
    marked = extract.spread(name, says_total(extract, name, known))
    for other in {"label", "date"}.intersection(extract.rows.columns):
        marked |= extract.text(other).str.contains(TOTAL).fill_null(False) & is_incomplete(extract)
    if not extract.any(marked):
        return
    numbers = [pl.col(column) for column in extract.rows.columns if column.endswith(".value")]
    sums = [number.is_close(number.filter(~marked).sum(), rel_tol=1e-4) for number in numbers]
    holds_sums = pl.any_horizontal(False, *sums) & pl.all_horizontal(True, *(each.fill_null(True) for each in sums))
    extract.leave_out("total", marked & (is_incomplete(extract) | holds_sums))
    if extract.rows.select(marked.any()).item():
        extract.flag(
            findings.warnings,
            name,
            marked,
            lambda text: f"{quoted(text)} was read as a {name}. If it is a total, remove the row.",
        )

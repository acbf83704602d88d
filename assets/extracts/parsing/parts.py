"""Join the parts in which SAP keeps a purchasing document: its head (EKKO), items (EKPO) and schedule lines (EKET)."""

from dataclasses import replace

import polars as pl

from assets.extracts.findings import Findings
from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.headers import JOINED_BY, ONE_OF
from assets.extracts.parsing.identifiers import match_key
from assets.extracts.report import SourceReport

# A schedule line has its own quantities, or none.
NOT_LENT = ("quantity", "open_quantity", "received", "open_target", "line")


def join_parts(extracts: list[Extract], findings: Findings) -> tuple[list[Extract], bool]:
    """The extracts that are whole, and whether all are. An item that has schedule lines gives way to them."""
    lent: list[SourceReport] = []
    items = [each for each in extracts if "material" in each.headers]
    if items and len(items) < len(extracts):
        key = JOINED_BY[items[0].table]
        others = [each for each in extracts if "material" not in each.headers]
        heads = [each for each in others if "line" not in each.headers and "quantity" not in each.headers]
        schedules = [each for each in others if {"line", "quantity"} <= each.headers.keys()]
        by_line = [each for each in items if {key, "line"} <= each.headers.keys()]
        if key == "document" and by_line:
            _join_schedules(schedules, by_line, findings)
        for each in (*items, *schedules) if heads else ():
            if key in each.headers:
                _borrow(each, heads, [key], overruling=("date",))
        spent = [*heads, *(each for each in by_line if each.rows.is_empty() and schedules)]
        if key != "document":
            spent += schedules
        lent = [replace(each.report(), detected=each.detected | {"part": "joined to the others"}) for each in spent]
        extracts = [each for each in extracts if not any(each is other for other in spent)]
    whole = []
    for each in extracts:
        either = ONE_OF.get(each.table, ())
        given = {*each.headers, *(either if each.headers.keys() & either else ())}
        problems = [problem for name, problem in each.lacking.items() if name not in given]
        for at, problem in enumerate(problems):
            findings.problems.add(problem, kind=(each.table, "unreadable", at))
        whole += [] if problems else [each]
    if whole:
        whole[0].parts += lent
    return whole, len(whole) == len(extracts)


def _join_schedules(schedules: list[Extract], items: list[Extract], findings: Findings) -> None:
    key = ["document", "line"]
    for schedule in schedules:
        alone = ~_borrow(schedule, items, key)
        if alone.any():
            findings.warnings.add(
                f"{schedule.source}, row {schedule.rows.filter(alone)['source_row'][0]}: schedule lines whose items "
                f"are in no other file ({alone.sum():,} in all) were left out. Export the items of the same documents.",
                kind="schedule lines",
            )
            schedule.leave_out("its item is in no other file", pl.lit(alone))
    if schedules:
        scheduled = pl.concat(each.rows.select(match_keys(each, key)).to_struct() for each in schedules)
        for item in items:
            item.leave_out("counted by its schedule lines", pl.struct(match_keys(item, key)).is_in(scheduled.implode()))


def match_keys(extract: Extract, names: list[str]) -> list[pl.Expr]:
    def normal(name: str) -> pl.Expr:
        texts = extract.rows.select(extract.text(name)).to_series().unique().drop_nulls()
        keys = pl.Series([match_key(text) for text in texts], dtype=pl.String)
        return extract.text(name).replace_strict(texts, keys, default=None, return_dtype=pl.String)

    return [normal(name).alias(f"key.{name}") for name in names]


def _borrow(extract: Extract, lenders: list[Extract], key: list[str], overruling: tuple[str, ...] = ()) -> pl.Series:
    """Fill an extract's empty cells and absent columns from the lenders' rows. Returns which rows found one."""
    lenders = [each for each in lenders if set(key) <= each.headers.keys()]
    names = {
        name: each.headers[name] if name in each.watched else f"{each.headers[name]} in {each.source}"
        for each in lenders
        for name in each.headers
        if name not in (*NOT_LENT, *key)
    }
    for each in lenders:
        extract.watched |= each.watched
        extract.sampled |= each.sampled
        extract.lenient |= each.lenient & names.keys() - extract.headers.keys()
    on = [f"key.{name}" for name in key]
    offered = pl.concat(
        each.rows.select(*match_keys(each, key), *(each.text_or_null(name).alias(name) for name in names), found=True)
        for each in lenders
    ).unique(on, keep="last", maintain_order=True)
    found = extract.rows.select(match_keys(extract, key)).join(offered, on=on, how="left", maintain_order="left")
    for name, header in names.items():
        own, borrowed = extract.text_or_null(name), pl.lit(found[name])
        extract.rewrite(name, pl.coalesce(borrowed, own) if name in overruling else pl.coalesce(own, borrowed))
        if name in overruling or name not in extract.headers:
            extract.headers[name] = header
    return found["found"].is_not_null()

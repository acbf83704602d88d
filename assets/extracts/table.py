"""Read one table: from its files or its query to checked rows."""

from collections.abc import Callable, Iterable, Set
from functools import partial

import polars as pl

from assets.extracts import limits
from assets.extracts.files.grid import STORED_NUMBER, Grid
from assets.extracts.findings import Findings, listed, quoted
from assets.extracts.meaning.movements import keep_issues, sign_demand
from assets.extracts.meaning.stock_kinds import set_kinds
from assets.extracts.parsing.cells import check_cells, check_ragged
from assets.extracts.parsing.date_columns import join_calendar, parse_dates
from assets.extracts.parsing.extract import Extract, load_extract
from assets.extracts.parsing.furniture import drop_furniture, drop_totals
from assets.extracts.parsing.headers import HeaderFinder
from assets.extracts.parsing.identifiers import match_key
from assets.extracts.parsing.number_columns import parse_numbers
from assets.runtime.case_tables import TABLES
from assets.runtime.errors import InputError
from assets.runtime.source_settings import SourceSettings

Opener = Callable[[], list[Grid]]


def read_table(
    openers: Iterable[Opener], finder: HeaderFinder, known: Set[str], findings: Findings
) -> tuple[list[Extract], bool]:
    """The extracts that could be read, and whether that is all of them. `known` is as for `drop_totals`."""
    settings = finder.settings
    extracts: list[Extract] = []
    complete = True
    for opener in openers:
        try:
            extracts += map(partial(_load, finder, findings), opener())
        except InputError as error:
            complete = False
            for at, problem in enumerate(error.problems):
                findings.problems.add(problem, kind=(finder.table, "unreadable", at))
        if sum(len(each.rows) for each in extracts) > limits.ROWS:
            findings.problems.add(f"{finder.table} has more than {limits.ROWS:,} rows, the limit. Sum it by month.")
            return [], False

    parse_numbers(extracts, settings, findings)
    for extract in extracts:
        drop_totals(extract, known, findings)
        check_ragged(extract, findings)
    _apply_filters(extracts, settings, findings)
    for extract in extracts:
        keep_issues(extract, settings, findings)
    parse_dates(extracts, settings, findings)
    for extract in extracts:
        check_cells(extract, settings, findings)
        if "quantity" in extract.values:
            extract.rows = extract.rows.with_columns(pl.col("quantity.value").alias("quantity.loaded"))
        if "price_unit.value" in extract.rows and "unit_cost.value" in extract.rows:
            per = pl.col("price_unit.value").replace(0, None).fill_null(1)
            extract.rows = extract.rows.with_columns(pl.col("unit_cost.value") / per)
        if finder.table == "stock":
            set_kinds(extract, findings)
    if finder.table == "demand":
        sign_demand(extracts, settings, findings)
    return extracts, complete


def _load(finder: HeaderFinder, findings: Findings, grid: Grid) -> Extract:
    layout = finder.find(grid, findings)
    extract = load_extract(finder.table, grid, layout)
    drop_furniture(extract)
    if extract.across and extract.table == "demand" and "date" in extract.values:
        _warn_of_empty_months(extract, list(layout.months.values()), findings)
    join_calendar(extract)
    return extract


def _warn_of_empty_months(extract: Extract, months: list[str], findings: Findings) -> None:
    """Empty columns at either end are months to come or unknown. One between others may have meant zero."""
    in_use = set(extract.values_in_use("date"))
    filled = [at for at, month in enumerate(months) if month in in_use]
    if filled and (empty := [month for month in months[filled[0] : filled[-1]] if month not in in_use]):
        findings.warnings.add(
            f"{extract.source}: nothing is entered under {listed(empty)}, which therefore counts as unknown. "
            "If there was no demand, enter a 0."
        )


def _apply_filters(extracts: list[Extract], settings: SourceSettings, findings: Findings) -> None:
    for key, wanted in settings.filter.items():
        name, keys = f"filter.{key}", {match_key(value) for value in wanted}
        unseen = set(keys)
        for extract in extracts:
            found = pl.Series([match_key(text or "") for text in extract.values[name]], dtype=pl.String)
            unseen -= set(found)
            extract.leave_out(f"filtered out by {quoted(key)}", ~extract.spread(name, found.is_in(list(keys))))
        if extracts and unseen:
            findings.warnings.add(
                f"sources.{extracts[0].table}.filter: no row has {quoted(key)} equal to "
                f"{listed(value for value in wanted if match_key(value) in unseen)}."
            )


def assemble(table: str, extracts: list[Extract]) -> pl.DataFrame:
    """The table's rows, with exactly its schema."""
    schema = TABLES[table].schema

    def column(extract: Extract, name: str) -> pl.Expr:
        if name == "source_file":
            return pl.lit(extract.source)
        for parsed in (f"{name}.loaded", f"{name}.value"):
            if parsed in extract.rows:
                return pl.col(parsed)
        if name in extract.values:
            return extract.spread(name, extract.values[name].str.strip_prefix(STORED_NUMBER))
        return pl.col(name) if name in extract.rows else pl.lit(None)

    frames = [
        each.rows.select(column(each, name).cast(kind).alias(name) for name, kind in schema.items())
        for each in extracts
    ]
    return pl.concat([schema.to_frame(), *frames], rechunk=False)

"""Read one table: from its files or its query to checked rows."""

from collections.abc import Callable, Iterable

import polars as pl

from assets.extracts import limits
from assets.extracts.files import unread
from assets.extracts.files.discovery import is_open_list
from assets.extracts.files.grid import STORED_NUMBER, Grid
from assets.extracts.findings import Findings, listed, quoted
from assets.extracts.meaning.models import read_models
from assets.extracts.meaning.money import apply_price_unit
from assets.extracts.meaning.movements import keep_issues, sign_demand
from assets.extracts.meaning.namesakes import is_meant, may_be_namesake, pass_over, shares_a_material
from assets.extracts.meaning.order_lines import set_open_quantities
from assets.extracts.meaning.places import Known, keep_plants_apart, turn_returns
from assets.extracts.meaning.stock_kinds import drop_lines_without_stock, other_stock, set_aside_other_stock, set_kinds
from assets.extracts.meaning.units import find_noted_unit
from assets.extracts.meaning.unread_columns import warn_of_unread_columns
from assets.extracts.meaning.void_rows import drop_lines_without_material, drop_void_rows
from assets.extracts.parsing.calendar import join_calendar
from assets.extracts.parsing.cells import check_cells, check_ragged
from assets.extracts.parsing.continuation import fill_continued
from assets.extracts.parsing.date_columns import parse_dates
from assets.extracts.parsing.extract import Extract, load_extract
from assets.extracts.parsing.furniture import drop_furniture
from assets.extracts.parsing.headers import JOINED_BY, HeaderFinder, OwnOutputError
from assets.extracts.parsing.identifiers import match_key
from assets.extracts.parsing.number_columns import parse_numbers
from assets.extracts.parsing.parts import join_parts
from assets.extracts.parsing.totals import drop_totals
from assets.runtime.case_tables import TABLES
from assets.runtime.errors import InputError
from assets.runtime.source_settings import SourceSettings

Opener = Callable[[], list[Grid]]


def read_table(
    openers: Iterable[Opener], finder: HeaderFinder, known: Known, findings: Findings
) -> tuple[list[Extract], bool]:
    """The extracts that could be read, and whether that is all of them."""
    table, settings = finder.table, finder.settings
    extracts, complete = _open_all(openers, finder, known, findings)
    if table in JOINED_BY:
        extracts, are_whole = join_parts(extracts, findings)
        complete &= are_whole

    parse_numbers(extracts, settings, findings)
    for extract in extracts:
        fill_continued(extract, known.everything, findings)
        drop_totals(extract, known.everything, findings)
        check_ragged(extract, findings)
        turn_returns(extract, known, findings)
    _apply_filters(extracts, settings, findings)
    for extract in extracts:
        drop_void_rows(extract, settings, findings)
        keep_issues(extract, settings, findings)
        drop_lines_without_material(extract, findings)
        keep_plants_apart(extract, known, findings)
        if table == "stock":
            set_kinds(extract, findings)
            drop_lines_without_stock(extract, known.suppliers | known.warehouses, findings)
    parse_dates(extracts, settings, findings)
    for extract in extracts:
        check_cells(extract, settings, findings)
        warn_of_unread_columns(extract, findings)
        apply_price_unit(extract, findings)
        if "unit" not in settings.columns:
            find_noted_unit(extract)
        if "quantity" in extract.values:
            extract.rows = extract.rows.with_columns(pl.col("quantity.value").alias("quantity.loaded"))
        if "model" in extract.values:
            read_models(extract, "model" in settings.columns, findings)
        if table == "stock":
            set_aside_other_stock(extract, settings.usable)
        if table == "orders":
            set_open_quantities(extract, findings)
    if table == "demand":
        sign_demand(extracts, settings, findings)
    return extracts, complete


def _open_all(
    openers: Iterable[Opener], finder: HeaderFinder, known: Known, findings: Findings
) -> tuple[list[Extract], bool]:
    extracts: list[Extract] = []
    complete = True
    for opener in openers:
        in_doubt = may_be_namesake(finder.table, finder.settings)
        try:
            for grid in opener():
                in_doubt = in_doubt and not is_meant(finder.table, grid)
                extract = _load(finder, findings, grid)
                if in_doubt and not shares_a_material(extract, known.materials):
                    advice = f"To read it all the same, name it in sources.{finder.table}.path."
                    pass_over(finder.table, f"{grid.source} has none of the case's materials. {advice}", findings)
                else:
                    extracts.append(extract)
        except OwnOutputError as error:
            findings.warnings.add(error.problems[0], kind=unread.KIND)
        except InputError as error:
            if in_doubt:
                pass_over(finder.table, error.problems[0], findings)
            else:
                complete = False
                for at, problem in enumerate(error.problems):
                    findings.problems.add(problem, kind=(finder.table, "unreadable", at))
        if sum(len(each.rows) for each in extracts) > limits.ROWS:
            findings.problems.add(f"{finder.table} has more than {limits.ROWS:,} rows, the limit. Sum it by month.")
            return [], False
    return extracts, complete


def _load(finder: HeaderFinder, findings: Findings, grid: Grid) -> Extract:
    is_open = finder.table == "orders" and (is_open_list(grid.source) or is_open_list(grid.detected.get("sheet", "")))
    layout = (finder.for_another_file(grid) if is_open else finder).find(grid, findings)
    extract = load_extract(finder.table, grid, layout)
    extract.is_open_list = is_open
    drop_furniture(extract)
    if extract.across and extract.table == "demand" and "date" in extract.values:
        _warn_of_empty_months(extract, list(layout.months.values()), findings)
    join_calendar(extract, finder.settings, findings)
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
    if not extracts:
        return schema.to_frame()

    def column(extract: Extract, name: str) -> pl.Expr:
        if name == "source_file":
            return pl.lit(extract.source)
        for parsed in (f"{name}.loaded", f"{name}.value"):
            if parsed in extract.rows:
                return pl.col(parsed)
        if name == "document" and name in extract.rows:
            return extract.text(name).str.strip_prefix(STORED_NUMBER)
        if name in extract.values:
            return extract.spread(name, extract.values[name].str.strip_prefix(STORED_NUMBER))
        return pl.col(name) if name in extract.rows else pl.lit(None)

    frames = [
        rows.select(column(each, name).cast(kind).alias(name) for name, kind in schema.items())
        for each in extracts
        for rows in (each.rows, *other_stock(each))
    ]
    return pl.concat(frames, rechunk=False)

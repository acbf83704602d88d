"""Read one table: from its files or its query to checked rows."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import polars as pl

from assets.extracts import limits
from assets.extracts.files import unread
from assets.extracts.files.discovery import is_open_list
from assets.extracts.files.grid import STORED_NUMBER, Grid
from assets.extracts.findings import Findings, listed, quoted
from assets.extracts.meaning.jobs import reference_in, set_jobs
from assets.extracts.meaning.models import read_models
from assets.extracts.meaning.money import apply_price_unit
from assets.extracts.meaning.movements import keep_issues, sign_demand
from assets.extracts.meaning.namesakes import is_meant, may_be_namesake, pass_over, shares_a_material
from assets.extracts.meaning.order_lines import set_open_quantities
from assets.extracts.meaning.places import Listed, keep_plants_apart, turn_returns
from assets.extracts.meaning.receipts import keep_receipts, place_receipts, sign_receipts, split_off_receipts
from assets.extracts.meaning.requests import keep_requests_to_issue, set_open_requests
from assets.extracts.meaning.stock_kinds import (
    block_expired_lots,
    drop_lines_without_stock,
    other_stock,
    set_aside_other_stock,
    set_kinds,
)
from assets.extracts.meaning.supply_terms import (
    add_up_lead_time,
    clear_unset_levels,
    drop_price_breaks,
    settle_contract,
)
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


@dataclass(frozen=True)
class Reading:
    """What a table is read in the light of."""

    finder: HeaderFinder
    known: Listed
    findings: Findings
    of_demand: SourceSettings  # which movements are issues


def read_table(openers: Iterable[Opener], reading: Reading) -> tuple[list[Extract], bool]:
    """The extracts that could be read, and whether that is all of them. Movements may give receipts among them."""
    table, settings, findings = reading.finder.table, reading.finder.settings, reading.findings
    extracts, complete = _open_all(openers, reading.finder, reading.known, findings)
    if table in JOINED_BY:
        extracts, are_whole = join_parts(extracts, findings)
        complete &= are_whole

    # 1. Numbers, first, since a total is known by its sum.
    parse_numbers(extracts, settings, findings)
    # 2. Which rows are data, and whole. A filter needs their cells filled in.
    for extract in extracts:
        _find_the_data(extract, reading)
    _apply_filters(extracts, settings, findings)
    # 3. Which of those count. Nothing in the others can then be refused.
    for extract in extracts:
        drop_void_rows(extract, settings, findings)
    receipts = [each for each in map(split_off_receipts, extracts) if each]
    for extract in (*extracts, *receipts):
        _keep_what_counts(extract, reading)
    # 4. Dates, for all files together, since one may show another's order of day and month. Then every cell.
    parse_dates([*extracts, *receipts], settings, findings)
    for extract in (*extracts, *receipts):
        check_cells(extract, settings, findings)
    warn_of_unread_columns(extracts, settings, findings)
    # 5. What the sound cells mean. Up to here, quantities are as the file writes them.
    for extract in (*extracts, *receipts):
        _work_out(extract, reading)
    if table == "demand":
        sign_demand(extracts, settings, findings)
    return [*extracts, *receipts], complete


def _find_the_data(extract: Extract, reading: Reading) -> None:
    known, findings = reading.known, reading.findings
    fill_continued(extract, known.everything, findings)  # or a line with no date would pass for a total
    drop_totals(extract, known.everything, findings)
    check_ragged(extract, findings)  # a total may be shorter than the header
    turn_returns(extract, known, findings)


def _keep_what_counts(extract: Extract, reading: Reading) -> None:
    known, findings = reading.known, reading.findings
    match extract.table:
        case "demand":
            keep_issues(extract, reading.finder.settings, findings)
        case "reservations":
            keep_requests_to_issue(extract, reading.of_demand, findings)
        case "receipts":
            keep_receipts(extract)
    drop_lines_without_material(extract, findings)
    if extract.table == "receipts":
        place_receipts(extract, known.suppliers | known.warehouses)
    else:
        keep_plants_apart(extract, known, findings)
    if extract.table == "stock":
        set_kinds(extract, findings)
        drop_lines_without_stock(extract, known.suppliers | known.warehouses, findings)  # goes by place and kind


def _work_out(extract: Extract, reading: Reading) -> None:
    settings, findings = reading.finder.settings, reading.findings
    apply_price_unit(extract, findings)
    if "unit" not in settings.columns:
        find_noted_unit(extract)
    if "quantity" in extract.values:
        extract.rows = extract.rows.with_columns(pl.col("quantity.value").alias("quantity.loaded"))
    match extract.table:
        case "suppliers":
            add_up_lead_time(extract)
            drop_price_breaks(extract, findings)
        case "warehouses":
            add_up_lead_time(extract)
            clear_unset_levels(extract)
        case "prices":
            drop_price_breaks(extract, findings)
        case "contracts":
            settle_contract(extract, findings)
            drop_price_breaks(extract, findings)
        case "materials" if "model" in extract.values:
            read_models(extract, "model" in settings.columns, findings)
        case "stock":
            block_expired_lots(extract, findings)
            set_aside_other_stock(extract, settings.usable)
        case "orders":
            set_jobs(extract)
            set_open_quantities(extract, findings)
        case "projects" | "reservations":
            set_jobs(extract)
            set_open_requests(extract)
        case "receipts":
            sign_receipts(extract)


def _open_all(
    openers: Iterable[Opener], finder: HeaderFinder, known: Listed, findings: Findings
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
            if in_doubt or finder.is_lenient:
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
            return reference_in(extract, name).str.strip_prefix(STORED_NUMBER)
        if name in extract.values:
            return extract.spread(name, extract.values[name].str.strip_prefix(STORED_NUMBER))
        return pl.col(name) if name in extract.rows else pl.lit(None)

    frames = [
        rows.select(column(each, name).cast(kind).alias(name) for name, kind in schema.items())
        for each in extracts
        for rows in (each.rows, *other_stock(each))
    ]
    return pl.concat(frames, rechunk=False)

"""Read and check a whole case. Nothing here writes anywhere."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from assets.extracts.files import unread
from assets.extracts.files.discovery import COMMON_NAMES, SourceFile, find_files, not_read, rivalry
from assets.extracts.findings import Findings
from assets.extracts.meaning.checks import CaseChecks
from assets.extracts.meaning.contract_use import missing_call_offs
from assets.extracts.meaning.jobs import spelt_alike
from assets.extracts.meaning.money import reconcile_currencies
from assets.extracts.meaning.namesakes import pass_over
from assets.extracts.meaning.order_lines import date_undated_lines, merge_lines
from assets.extracts.meaning.order_parties import drop_other_purchases, place_orders
from assets.extracts.meaning.outliers import last_real_day
from assets.extracts.meaning.overlaps import PARTY, drop_repeats, warn_of_shared_months
from assets.extracts.meaning.places import Listed
from assets.extracts.meaning.receipts import net_of_reversals
from assets.extracts.meaning.requests import drop_unknown_sites, keep_latest_lists
from assets.extracts.meaning.term_checks import TermChecks
from assets.extracts.meaning.units import reconcile_units
from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.headers import HeaderFinder
from assets.extracts.parsing.identifiers import canonical_names, match_key
from assets.extracts.report import SourceReport
from assets.extracts.sources import Source, absent_fingerprint, files_fingerprint, settings_fit
from assets.extracts.table import Reading, assemble, read_table
from assets.runtime.case_tables import IDENTIFIERS, TABLES
from assets.runtime.errors import InputError
from assets.runtime.settings import Settings
from assets.runtime.source_settings import SourceSettings

# The tables that list things come first, each with its column: the others are read in the light of their names.
LISTS = {"sites": "site", "suppliers": "supplier", "warehouses": "warehouse", "materials": "material"}


@dataclass(frozen=True)
class Extracts:
    """Every table of a case, with what was understood of its sources.

    Identifiers are spelt alike across tables, so a table's rows can change when only another's fingerprint does.
    """

    tables: dict[str, pl.DataFrame]
    reports: dict[str, list[SourceReport]]
    warnings: list[str]
    fingerprints: dict[str, str]


def source_files(folder: Path, settings: Settings) -> dict[str, list[Path]]:
    """The files that each table would be read from: none if it is absent, in a database, or in doubt."""
    return {table: [file.path for file in files or ()] for table, files in _find_quietly(folder, settings).items()}


def unread_files(folder: Path, settings: Settings, extracts: Extracts) -> list[str]:
    """The data files and sheets in the case's folder from which no table was taken."""
    opened = {path for paths in source_files(folder, settings).values() for path in paths}
    return not_read(folder, opened, {report.source for reports in extracts.reports.values() for report in reports})


def source_fingerprints(folder: Path, settings: Settings) -> dict[str, str | None]:
    """The fingerprints that `read_case` would give, without parsing. None where only reading can tell."""
    found = _find_quietly(folder, settings)
    return {
        table: None if source.url is not None or found[table] is None else files_fingerprint(source, found[table] or [])
        for table, source in _sources(settings).items()
    }


def read_case(folder: Path, settings: Settings) -> Extracts:
    """Raises InputError with every problem found."""
    findings, sources, today = Findings(), _sources(settings), date.today()
    extracts, fingerprints, complete = _read_tables(folder, sources, findings)
    days = [each.rows["date.value"].unique() for each in extracts["demand"]]
    last_day = last_real_day(pl.concat(days), today) if days else None
    _reconcile(extracts, sources, last_day, findings)

    tables = {table: assemble(table, extracts[table]) for table in TABLES}
    tables |= spelt_alike(tables, "job", "projects", "reservations", "stock", "orders")
    tables |= spelt_alike(tables, "document", "orders", "receipts")
    tables["receipts"] = net_of_reversals(tables["receipts"])
    call_offs = missing_call_offs(extracts["contracts"], tables, last_day)
    reports = {
        table: [report for each in extracts[table] for report in (each.report(), *each.parts)] for table in TABLES
    }
    CaseChecks(tables, reports, complete, findings).run()
    TermChecks(tables, reports, findings).run(today, last_day)
    tables["orders"] = pl.concat([tables["orders"], call_offs])
    if problems := findings.problems.lines():
        # A misnamed file explains a missing table, and the unknown names that follow from it.
        raise InputError(*problems, *findings.warnings.lines(kind=unread.KIND))
    return Extracts(tables, reports, findings.warnings.lines(), {table: fingerprints[table] for table in TABLES})


def _read_tables(
    folder: Path, sources: dict[str, SourceSettings], findings: Findings
) -> tuple[dict[str, list[Extract]], dict[str, str], set[str]]:
    """Each table's extracts and its fingerprint, and which tables were read in full."""
    files = find_files(folder, sources, findings)
    extracts: dict[str, list[Extract]] = {table: [] for table in dict.fromkeys((*LISTS, *TABLES))}
    fingerprints: dict[str, str] = {}
    complete: set[str] = set()
    listed: dict[str, set[str]] = {table: set() for table in LISTS}
    among_movements: list[Extract] = []
    for table in extracts:
        if not settings_fit(table, sources[table], findings) or (found := files[table]) is None:
            continue
        if not found and sources[table].url is None:
            fingerprints[table] = absent_fingerprint(sources[table])
            complete.add(table)
            continue
        if table in COMMON_NAMES:
            listed["materials"] |= _keys(extracts["demand"], "material")
        known = Listed(**listed)
        places = known.sites if table == "reservations" else known.suppliers | known.warehouses
        finder = HeaderFinder(table, sources[table], places)
        source = Source(folder, found, finder, findings)
        read, is_whole = read_table(source.openers(), Reading(finder, known, findings, sources["demand"]))
        extracts[table] = [each for each in read if each.table == table]
        among_movements += [each for each in read if each.table != table]
        fingerprints[table] = source.fingerprint()
        if is_whole:
            complete.add(table)
        if table in LISTS:
            listed[table] = _keys(extracts[table], LISTS[table])
        is_by_name = table in COMMON_NAMES and sources[table].path is None
        if is_by_name and (rivals := rivalry(table, [each.source for each in extracts[table]])):
            if finder.is_lenient:
                pass_over(table, rivals, findings)
                extracts[table] = []
            else:
                findings.problems.add(rivals)
    extracts["receipts"] = extracts["receipts"] or among_movements
    return extracts, fingerprints, complete


def _reconcile(
    extracts: dict[str, list[Extract]], sources: dict[str, SourceSettings], last_day: date | None, findings: Findings
) -> None:
    """What takes more than one table: first names, then which rows are ours, then units and money, then repeats."""
    everything = [each for found in extracts.values() for each in found]
    _respell(everything, findings)

    sites = {name for each in extracts["sites"] for name in each.values_in_use("site").drop_nulls()}
    keep_latest_lists(extracts["reservations"])
    for extract in extracts["reservations"]:
        drop_unknown_sites(extract, sites, findings)
    drop_other_purchases(extracts, findings)
    place_orders(extracts, findings)

    reconcile_units(everything, sources, findings)
    reconcile_currencies(everything, sources, findings)

    for extract in extracts["orders"]:
        date_undated_lines(extract, last_day)
    for table in PARTY:
        warn_of_shared_months(whole_lists := [each for each in extracts[table] if not each.is_open_list], findings)
        if table == "orders":
            merge_lines(extracts[table])
        drop_repeats(whole_lists, findings)


def _sources(settings: Settings) -> dict[str, SourceSettings]:
    return {table: settings.sources.get(table, SourceSettings()) for table in TABLES}


def _find_quietly(folder: Path, settings: Settings) -> dict[str, list[SourceFile] | None]:
    try:
        return find_files(folder, _sources(settings), Findings())
    except InputError:
        return dict.fromkeys(TABLES)


def _keys(extracts: list[Extract], column: str) -> set[str]:
    return {match_key(text) for each in extracts for text in each.values_in_use(column).drop_nulls()}


def _respell(extracts: list[Extract], findings: Findings) -> None:
    columns = [(each, name) for each in extracts for name in each.values if name in IDENTIFIERS]
    spellings: dict[tuple[str, str], list[pl.DataFrame]] = {}
    for each, name in columns:
        first_rows = each.rows.lazy().group_by(name).agg(pl.col("source_row").min(), rows=pl.len()).sort("source_row")
        spellings.setdefault((each.table, name), []).append(
            first_rows.select("source_row", "rows", text=each.text(name), source_file=pl.lit(each.source))
            .drop_nulls()
            .collect()
        )
    renames = canonical_names({key: pl.concat(frames) for key, frames in spellings.items()}, findings)
    for each, name in columns:
        each.values[name] = each.values[name].replace(renames[name])

"""Find the files of each table in a case folder."""

import glob
import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from assets.extracts.files.spreadsheet import sheet_names
from assets.extracts.files.unread import warn_if_misnamed
from assets.extracts.findings import Findings, listed, quoted
from assets.runtime.case_tables import LENIENT_TABLES, TABLES
from assets.runtime.errors import InputError
from assets.runtime.source_settings import SourceSettings

OUTPUT = ("plans", "backtests", "simulation", "sweep", "experiments", "warehouse.duckdb", "plan.xlsx")
WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
# Notes, scripts, databases and half-finished copies that live beside extracts.
NOT_EXTRACTS = re.compile(
    r"^[.~]|~$|^readme|^thumbs\.db$|^_success$|\.(md|pdf|docx?|pptx?|png|jpe?g|py|ipynb|sh|bat|ps1|sql|toml|ini|log|lnk"
    r"|bak|tmp|part|crdownload|crc|duckdb|wal|db|sqlite3?)$",
    re.IGNORECASE,
)
OPEN_LIST = re.compile(r"(?i)(?:^|[/\[])\s*open[-_ ]?orders?(?:[-_. ]*\d[-_.\d]{3,})?\s*(?:\.[a-z.]+\d?)?(?:$|[/\[\]])")
# Tables whose names are common words. What bears such a name and does not fit is taken to be something else.
COMMON_NAMES = ("projects", "forecasts", "one_offs", "firm", *LENIENT_TABLES)


@dataclass(frozen=True)
class SourceFile:
    path: Path
    name: str  # as shown and stored: relative, with forward slashes


def table_named(name: str) -> str | None:
    """The table that a file's stem or a sheet is named for, in any case, singular or plural."""
    word = re.sub("(?<=one)[-_ ]?(?=off)", "_", name.strip().casefold()).removesuffix("s")
    return next((table for table in TABLES if table.removesuffix("s") == word), None)


def is_open_list(name: str) -> bool:
    """Whether a file, its folder or a sheet is named for the orders that are still open."""
    return bool(OPEN_LIST.search(name))


def find_files(
    folder: Path, sources: Mapping[str, SourceSettings], findings: Findings
) -> dict[str, list[SourceFile] | None]:
    """Each table's files: none when it is absent or in a database, and None when that is in doubt or an error."""
    found: dict[str, list[SourceFile] | None] = {}
    for table, source in sources.items():
        if source.url is not None:
            found[table] = []
        elif source.path is not None:
            found[table] = _named(folder, _matches(folder, source.path)) or None
            if found[table] is None:
                findings.problems.add(
                    f"sources.{table}.path = {quoted(source.path)} matches no file. A path is relative to the case."
                )
    claimed = {file.path for files in found.values() for file in files or ()}
    entries = [path for path in _children(folder) if path.name.casefold() not in OUTPUT]
    workbooks = _workbooks(entries, findings)
    sheets = {path: tables for path, names in workbooks.items() if (tables := set(map(table_named, names)) - {None})}
    spare = [path for path in entries if not any(path == each or path in each.parents for each in claimed)]
    for table in (table for table in TABLES if table not in found):
        own = [path for path in spare if table_named(_stem(path)) == table and _files_in(path)]
        books = [path for path, tables in sheets.items() if table in tables and path not in own]
        if table in COMMON_NAMES:
            # One table's workbook may well call its only sheet Forecast.
            books = [
                path for path in books if len(workbooks[path]) > 1 or not (table_named(_stem(path)) or path in claimed)
            ]
        # A workbook that is another table's may carry sheets for looking things up; a table's own file outranks those.
        own += [path for path in books if not own or (path in spare and not table_named(_stem(path)))]
        dated = [path for path in spare if table_named(_undated(path)) == table]
        is_doubtful = len(own) > 1 and table not in COMMON_NAMES
        if is_doubtful:
            findings.problems.add(_rivals(table, [path.name for path in own]))
        paths = [file for path in own or dated for file in _files_in(path)]
        found[table] = None if is_doubtful else _named(folder, paths)
        spare = [path for path in spare if path not in (own or dated) or path in sheets]
        claimed.update(own or dated)
    open_lists = [
        path
        for path in entries
        if (path in spare and is_open_list(path.name)) or any(map(is_open_list, workbooks.get(path, ())))
    ]
    if (orders := found["orders"]) is not None:
        paths = [file for path in open_lists for file in _files_in(path)]
        found["orders"] = orders + _named(folder, [path for path in paths if all(path != each.path for each in orders)])
    claimed.update(open_lists)
    _warn_of_unread([path for path in spare if path not in claimed], workbooks, sources, found, findings)
    return found


def rivalry(table: str, sources: list[str]) -> str | None:
    """For a table with a common name, only the files that fit it can be each other's rivals."""
    entries = dict.fromkeys(re.split(r"[/\[]", source)[0] for source in sources)
    are_a_series = table in LENIENT_TABLES and all(_undated(Path(name)) != _stem(Path(name)) for name in entries)
    return _rivals(table, list(entries)) if len(entries) > 1 and not are_a_series else None


def not_read(folder: Path, opened: Collection[Path], sources: Collection[str]) -> list[str]:
    """The data files in a case's folder that no table opened, and the sheets that are none of the `sources`."""
    names = []
    for entry in (path for path in _children(folder) if path.name.casefold() not in OUTPUT):
        files = _files_in(entry)
        rest = [file.relative_to(folder).as_posix() for file in files if file not in opened]
        names += [f"{entry.name}/"] if entry.is_dir() and rest and len(rest) == len(files) else rest
    for path, sheets in _workbooks(sorted(path for path in opened if path.parent == folder), Findings()).items():
        if len(sheets) > 1:
            names += [name for sheet in sheets if (name := f"{path.name}[{sheet}]") not in sources]
    return names


def _rivals(table: str, names: list[str]) -> str:
    return f"{listed(names)} could each be the {table} table. Remove all but one, or name one in sources.{table}.path."


def _stem(path: Path) -> str:
    return (
        path.name if path.is_dir() else re.sub(r"(\.[a-z]\w*?)?(\.gz)?$", "", path.name, count=1, flags=re.IGNORECASE)
    )


def _undated(path: Path) -> str:
    return re.sub(r"[-_. ]*\d[-_.\d]{3,}$", "", _stem(path))


def _children(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not NOT_EXTRACTS.search(path.name))
    except OSError as error:
        raise InputError(f"The folder {folder.name} cannot be read: {error.strerror}.") from None


def _files_in(path: Path) -> list[Path]:
    """A file itself, or all that lies in a folder. A broken link is kept, so that reading it is reported."""
    if not path.is_dir():
        return [path] if path.is_file() or not path.exists() else []
    return [
        file for child in _children(path) if not (child.is_dir() and child.is_symlink()) for file in _files_in(child)
    ]


def _matches(folder: Path, pattern: str) -> list[Path]:
    pattern = os.path.expanduser(pattern.replace("\\", "/"))  # noqa: PTH111 (Path's raises on "~$lock.xlsx")
    if os.path.isfile(folder / pattern):  # noqa: PTH113 (Path's raises on a name that is too long)
        return [folder / pattern]
    if os.path.isdir(folder / pattern):  # noqa: PTH112
        pattern = f"{glob.escape(pattern)}/*"
    # Unlike Path.glob, this takes an absolute pattern.
    paths = sorted(folder / each for each in glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
    output = [folder / name for name in OUTPUT]
    files = (file for path in paths if not NOT_EXTRACTS.search(path.name) for file in _files_in(path))
    return list(dict.fromkeys(file for file in files if not any(each in (file, *file.parents) for each in output)))


def _named(folder: Path, paths: list[Path]) -> list[SourceFile]:
    """Names relative to the case; or, for files elsewhere, to the folder that holds them all."""
    if not all(path.is_relative_to(folder) for path in paths):
        folder = Path(os.path.commonpath([path.parent for path in paths]))
    names = (path.relative_to(folder).as_posix().encode(errors="replace").decode() for path in paths)
    return [SourceFile(path, name) for path, name in zip(paths, names, strict=True)]


def _workbooks(entries: list[Path], findings: Findings) -> dict[Path, list[str]]:
    """Each workbook, with the names of its sheets."""
    books = {}
    for path in entries:
        if path.suffix.casefold() in WORKBOOKS and path.is_file():
            try:
                books[path] = sheet_names(path)
            except InputError:
                # SAP's .xls is text, and a table's own file is reported on when it is read.
                if path.suffix.casefold() != ".xls" and not table_named(_stem(path)):
                    findings.warnings.add(f"{path.name} cannot be opened as a workbook, so no table was taken from it.")
    return books


def _warn_of_unread(
    unread: list[Path],
    workbooks: Mapping[Path, list[str]],
    sources: Mapping[str, SourceSettings],
    found: Mapping[str, list[SourceFile] | None],
    findings: Findings,
) -> None:
    unplaced = [table for table in TABLES if table not in sources or not (sources[table].path or sources[table].url)]
    absent = [table for table in unplaced if found[table] == []]
    for path in unread:
        warn_if_misnamed(path.name, _stem(path), unplaced, absent, findings)
    chosen = [source.sheet.strip().casefold() for source in sources.values() if source.sheet]
    for path, names in workbooks.items():
        tables = set(map(table_named, names)) - {None}
        # The sheets of one table's workbook are called anything, and one of them was read.
        if path in unread or (len(names) > 1 and tables and (len(tables) > 1 or not table_named(_stem(path)))):
            misspelt = [table for table in unplaced if table not in tables] if len(tables) > 1 else absent
            for name in names:
                if not (table_named(name) or is_open_list(name)) and not any(
                    fnmatchcase(name.strip().casefold(), each) for each in chosen
                ):
                    warn_if_misnamed(f"{path.name}[{name}]", name, misspelt, absent, findings)

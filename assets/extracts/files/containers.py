"""Open a file by what it holds, whatever its extension says."""

import fnmatch
import gzip
import io
import re
import zlib
from dataclasses import replace
from typing import Protocol

import polars as pl

from assets.extracts import limits
from assets.extracts.files.delimited import text_grid
from assets.extracts.files.discovery import SourceFile, is_open_list, table_named
from assets.extracts.files.encoding import to_utf8
from assets.extracts.files.grid import Grid, column_text, frame_body
from assets.extracts.files.spreadsheet import Workbook
from assets.extracts.files.web_page import archived_pages, is_archive, is_page, page_grid
from assets.extracts.findings import Findings, listed, quoted
from assets.runtime.errors import InputError
from assets.runtime.source_settings import SourceSettings

GZIP, PARQUET, ZIP, OLD_EXCEL = b"\x1f\x8b", b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Wanted(Protocol):
    """The table that is sought, so that the right sheet and delimiter can be chosen."""

    table: str
    settings: SourceSettings

    def recognised(self, row: list[str]) -> int: ...

    def fits(self, grid: Grid) -> bool: ...


def read_bytes(file: SourceFile) -> bytes:
    try:
        if file.path.stat().st_size > limits.FILE_BYTES:
            raise _too_large(file)
        return file.path.read_bytes()
    except OSError as error:
        raise InputError(f"{file.name} cannot be read: {error.strerror}.") from None


def open_grids(file: SourceFile, content: bytes, finder: Wanted, findings: Findings) -> list[Grid]:
    """The grid in a file; or several, where the `sheet` setting matches several sheets."""
    if content.startswith(GZIP):
        content = _gunzip(file, content)
    if content.startswith(PARQUET):
        return [_parquet_grid(content, file.name)]
    if content.startswith((ZIP, OLD_EXCEL)):
        return _sheet_grids(Workbook(content, file.name), finder, findings)
    if is_archive(content):
        return _page_grids(archived_pages(content, file.name), file.name, finder)
    if is_page(content):
        return _page_grids([(content, None)], file.name, finder)
    content, encoding = to_utf8(content, file.name, finder.table, finder.settings.encoding)
    if not content or content.isspace():
        raise InputError(f"{file.name} is empty. Export it again, or remove it.")
    if is_page(content):  # in UTF-16
        return _page_grids([(content, "utf-8")], file.name, finder)
    if re.match(rb"(?i)\s*(<\?xml|<!doctype|%PDF)", content):
        raise InputError(f"{file.name} is XML or PDF. Open it in Excel and save it as XLSX or CSV.")
    grid = text_grid(content, file.name, finder.recognised)
    return [replace(grid, detected={"form": "text", "encoding": encoding, **grid.detected})]


def typed_grid(frame: pl.DataFrame, source: str, form: str, headers: list[str] | None = None) -> Grid:
    """A grid whose header is not a row of it, so that its first row of data is row 1."""
    frame = pl.DataFrame([_readable(column) for column in frame])
    sample = zip(*(column_text(column).fill_null("") for column in frame.head(limits.HEADER_ROW)), strict=True)
    head = [headers or frame.columns, *map(list, sample)]
    return Grid(source, head, frame_body(frame, header_rows=1), {"form": form}, point_is_usual=True)


def _readable(column: pl.Series) -> pl.Series:
    """A column that can be written as text. One that cannot, such as a list, is of no use to us and is emptied."""
    try:
        column_text(column.drop_nulls().head(limits.HEADER_ROW))
    except pl.exceptions.PolarsError:
        return pl.repeat(None, len(column), dtype=pl.String, eager=True).alias(column.name)
    return column


def _too_large(file: SourceFile) -> InputError:
    return InputError(
        f"{file.name} holds more than {limits.size(limits.FILE_BYTES)}, the limit. Split it into a folder of files."
    )


def _gunzip(file: SourceFile, content: bytes) -> bytes:
    try:
        # Measured first and kept only then, so that a file that unpacks without end costs no memory.
        with gzip.open(io.BytesIO(content)) as stream:
            while stream.read(2**20):
                if stream.tell() > limits.FILE_BYTES:
                    raise _too_large(file)
        return gzip.decompress(content)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{file.name} is a gzip file that is damaged or cut short. Export it again.") from None


def _parquet_grid(content: bytes, source: str) -> Grid:
    try:
        scan = pl.scan_parquet(io.BytesIO(content))
        if scan.select(pl.len()).collect().item() > limits.ROWS:
            raise InputError(f"{source} has more than {limits.ROWS:,} rows, the limit. Sum it by month when exporting.")
        return typed_grid(scan.collect(), source, "Parquet")
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise InputError(f"{source} is a Parquet file that is damaged or cut short. Export it again.") from None


def _page_grids(pages: list[tuple[bytes, str | None]], name: str, finder: Wanted) -> list[Grid]:
    """Excel archives each sheet as a page of its own, and SAP has just one."""
    grids = [grid for page, charset in pages if (grid := page_grid(page, charset, name, finder.table, finder.settings))]
    if not grids:
        raise InputError(f"{name} is a web page with no table. Open it in Excel and save it as XLSX or CSV.")
    fitting = [grid for grid in grids if finder.fits(grid)]
    if len(fitting) > 1:
        raise InputError(f"{name} holds several sheets that could be {finder.table}. Save it as XLSX.")
    return [max(fitting or grids, key=lambda grid: max(map(finder.recognised, grid.head)))]


def _sheet_grids(book: Workbook, finder: Wanted, findings: Findings) -> list[Grid]:
    setting = f"sources.{finder.table}.sheet"
    if book.uncalculated:
        raise InputError(f"{book.name} has formulas that were saved without results. Open it in Excel and save it.")
    visible = [name for name in book.sheets if name not in book.hidden]
    if (wanted := finder.settings.sheet) is not None:
        names = [name for name in book.sheets if name.strip().casefold() == wanted.strip().casefold()]
        names = names or [name for name in visible if fnmatch.fnmatchcase(name.casefold(), wanted.casefold())]
        if not names:
            raise InputError(f"{book.name} has no sheet {quoted(wanted)} ({setting}). It has {listed(book.sheets)}.")
        return [book.grid(name) for name in names]

    names = [name for name in visible if table_named(name) == finder.table]
    if finder.table == "orders" and (open_lists := [name for name in visible if is_open_list(name)]):
        return [book.grid(name) for name in (*names, *open_lists)]
    names = names or [name for name in book.hidden if table_named(name) == finder.table]
    grids = [book.grid(name) for name in names or visible]
    fitting = [grid for grid in grids if finder.fits(grid)]
    if not names and len(fitting) > 1:
        fitting = [grid for grid in fitting if not table_named(grid.detected["sheet"])] or fitting
    if len(fitting) > 1:
        raise InputError(
            f"{book.name} has several sheets that could be {finder.table}: "
            f"{listed(grid.detected['sheet'] for grid in fitting)}. Name one in {setting}, or give a pattern such as "
            '"*" to read them all.'
        )
    if not grids:
        raise InputError(f"{book.name} has no visible sheet. Name one of {listed(book.sheets)} in {setting}.")
    # With none that fits, the nearest one gives the most useful message.
    chosen = max(fitting or grids, key=lambda grid: max(map(finder.recognised, grid.head), default=-1))
    if chosen.detected["sheet"] in book.hidden:
        findings.warnings.add(f"{chosen.source} is a hidden sheet, and was read as {finder.table}.")
    return [chosen]

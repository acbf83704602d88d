"""A frame as a sheet of a workbook, in which users' text stays text."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import polars as pl
import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from assets.report.cells import with_rows

SHEET_ROW_LIMIT = 1_048_000
FORMATS = {
    "gap": "0.000%",
    **dict.fromkeys(("fill_rate", "expected_fill"), "0.0%"),
    **dict.fromkeys(("order_date", "delivery_date", "valid_from", "valid_to", "sign_by"), "yyyy-mm-dd"),
    **dict.fromkeys(("date", "new_date", "runs_out", "back_on"), "yyyy-mm-dd"),
}
INK = "#1f3a4d"


class Workbook(xlsxwriter.Workbook):
    """XlsxWriter makes all of it but the tables' rows, which go in as it is saved."""

    def __init__(self, content: BytesIO) -> None:
        super().__init__(content, {"in_memory": True})
        self.rows: dict[str, tuple[pl.DataFrame, int]] = {}  # by a sheet's file: its frame, and the row of its first


@contextmanager
def new_workbook(path: Path) -> Iterator[Workbook]:
    """Built in memory, so that a full disk is an ordinary OSError on `path` and leaves no temporary files."""
    outline, whole = BytesIO(), BytesIO()
    with Workbook(outline) as book:
        yield book
    with ZipFile(outline) as source, ZipFile(whole, "w", ZIP_DEFLATED) as target:
        for entry in source.infolist():
            content = source.read(entry)
            if entry.filename in book.rows:
                content = with_rows(content.decode(), *book.rows[entry.filename]).encode()
            target.writestr(entry, content, ZIP_DEFLATED, compresslevel=3)
    path.write_bytes(whole.getvalue())


def add_pointer(book: Workbook, name: str, rows: int, limit: int, whereabouts: str, hidden: bool = False) -> None:
    sheet = _new_sheet(book, name, hidden)
    sheet.write_string(0, 0, f"This table is not shown: it has {rows:,} rows, and the limit here is {limit:,}.")
    sheet.write_string(1, 0, f"All of it is in {whereabouts}.")
    sheet.set_column(0, 0, 90, book.add_format({"bold": True, "font_color": INK}))


def add_sheet(
    book: Workbook,
    name: str,
    frame: pl.DataFrame,
    heading: Sequence[str] = (),
    exact: Sequence[str] = (),
    hidden: bool = False,
) -> None:
    """A published table has no `heading`, so that programs find its column names in the first row.

    The `exact` columns are shown unrounded, since a copy or a CSV file saved from Excel takes what is shown.
    """
    if frame.height > SHEET_ROW_LIMIT:
        add_pointer(book, name, frame.height, SHEET_ROW_LIMIT, "warehouse.duckdb", hidden)
        return
    sheet = _new_sheet(book, name, hidden)
    for row, line in enumerate(heading):
        sheet.write_string(row, 0, line, book.add_format({"bold": True, "font_size": 13} if row == 0 else {}))
    top = len(heading) + 1 if heading else 0
    header = book.add_format({"bold": True, "font_color": "white", "bg_color": INK})
    for position, column in enumerate(frame):
        sheet.set_column(
            position, position, _width(column), book.add_format({"num_format": _number_format(column, exact)})
        )
        sheet.write_string(top, position, column.name, header)
    if frame.height:
        book.rows[f"xl/worksheets/sheet{len(book.worksheets())}.xml"] = frame, top + 1
    sheet.autofilter(top, 0, top + frame.height, frame.width - 1)
    sheet.ignore_errors({"number_stored_as_text": "A1:Z1048576"})
    sheet.freeze_panes(top + 1, 0)
    sheet.repeat_rows(top)
    sheet.fit_to_pages(1, 0)
    if heading:
        sheet.set_tab_color(INK)


def _new_sheet(book: Workbook, name: str, hidden: bool) -> Worksheet:
    sheet = book.add_worksheet(name)
    if hidden:
        sheet.hide()
    return sheet


def _number_format(column: pl.Series, exact: Sequence[str]) -> str:
    if column.name in FORMATS:
        return FORMATS[column.name]
    if column.dtype.is_float():
        return "General" if column.name in exact else "#,##0.00"
    if column.dtype.is_integer():
        return "#,##0"
    return {pl.Date: "yyyy-mm", pl.String: "@"}.get(type(column.dtype), "General")


def _width(column: pl.Series) -> int:
    """Room for the heading and its filter button. Bytes are counted because Chinese characters are wide."""
    longest = int(column.drop_nulls().str.len_bytes().to_numpy().max(initial=0)) if column.dtype == pl.String else 12
    return min(max(longest + 2, len(column.name) + 4), 70)

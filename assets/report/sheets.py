"""A frame as a sheet of a workbook, in which users' text stays text."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

SHEET_ROW_LIMIT = 1_048_000
FORMATS = {
    "gap": "0.000%",
    "fill_rate": "0.0%",
    **dict.fromkeys(("order_date", "delivery_date", "valid_from", "valid_to"), "yyyy-mm-dd"),
}
INK = "#1f3a4d"


def add_pointer(book: Workbook, name: str, rows: int, limit: int, whereabouts: str) -> None:
    sheet = book.add_worksheet(name)
    sheet.write_string(0, 0, f"This table is not shown: it has {rows:,} rows, and the limit here is {limit:,}.")
    sheet.write_string(1, 0, f"All of it is in {whereabouts}.")
    sheet.set_column(0, 0, 90, book.add_format({"bold": True, "font_color": INK}))


def add_sheet(
    book: Workbook, name: str, frame: pl.DataFrame, heading: Sequence[str] = (), exact: Sequence[str] = ()
) -> None:
    """A published table has no `heading`, so that programs find its column names in the first row.

    The `exact` columns are shown unrounded, since a copy or a CSV file saved from Excel takes what is shown.
    """
    if frame.height > SHEET_ROW_LIMIT:
        add_pointer(book, name, frame.height, SHEET_ROW_LIMIT, "warehouse.duckdb")
        return
    sheet = book.add_worksheet(name)
    for row, line in enumerate(heading):
        sheet.write_string(row, 0, line, book.add_format({"bold": True, "font_size": 13} if row == 0 else {}))
    top = len(heading) + 1 if heading else 0
    header = book.add_format({"bold": True, "font_color": "white", "bg_color": INK})
    for position, column in enumerate(frame):
        sheet.set_column(
            position, position, _width(column), book.add_format({"num_format": _number_format(column, exact)})
        )
        sheet.write_string(top, position, column.name, header)
        write = _cell_writer(sheet, column)
        for row, value in enumerate(_cell_values(column), top + 1):
            if value is not None:
                write(row, position, value)
    sheet.autofilter(top, 0, top + frame.height, frame.width - 1)
    sheet.ignore_errors({"number_stored_as_text": "A1:Z1048576"})
    sheet.freeze_panes(top + 1, 0)
    sheet.repeat_rows(top)
    sheet.fit_to_pages(1, 0)
    if heading:
        sheet.set_tab_color(INK)


def _cell_values(column: pl.Series) -> pl.Series:
    if column.dtype == pl.Date:
        # Excel's day numbers, for a whole column at once.
        return (column - date(1899, 12, 30)).dt.total_days()
    return column.replace("", None) if column.dtype == pl.String else column


def _cell_writer(sheet: Worksheet, column: pl.Series) -> Callable[..., object]:
    """Cells are written by their column's type, so that no text is taken for a formula, a link or a number."""
    if column.dtype == pl.String:
        return partial(_write_text, sheet) if column.str.starts_with("<r>").any() else sheet.write_string
    return sheet.write_boolean if column.dtype == pl.Boolean else sheet.write_number


def _write_text(sheet: Worksheet, row: int, position: int, text: str) -> None:
    if text.startswith("<r>"):
        # XlsxWriter takes such text for its own markup and leaves it unescaped, unless it comes in pieces.
        sheet.write_rich_string(row, position, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, position, text)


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
    longest = max(column.str.len_bytes().drop_nulls().unique(), default=0) if column.dtype == pl.String else 12
    return min(max(longest + 2, len(column.name) + 4), 70)

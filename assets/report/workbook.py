"""`plan.xlsx`: the decisions, then the published tables."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from io import BytesIO
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from assets.report import tables
from assets.report.decisions import decisions
from assets.report.wording import MODEL_TITLES, counted
from assets.runtime.warehouse.tables import PUBLISHED

# Writing cells is slow. When the tables together are longer than the first limit, only the short ones are shown.
ALL_TABLES_ROW_LIMIT, SHORT_TABLE_ROW_LIMIT = 100_000, 10_000
SHEET_ROW_LIMIT = 1_048_000
PERCENTAGES = {"gap": "0.000%", "fill_rate": "0.0%"}
INK = "#1f3a4d"


def write_workbook(connection: DuckDBPyConnection, plan_month: date, path: Path) -> None:
    plans = tables.plans(connection, plan_month)
    decided = decisions(connection, plan_month)
    notes = _notes(plans)
    lengths = {name: tables.row_count(connection, name, plan_month) for name in PUBLISHED}
    limit = ALL_TABLES_ROW_LIMIT if sum(lengths.values()) <= ALL_TABLES_ROW_LIMIT else SHORT_TABLE_ROW_LIMIT
    # Built in memory, so that a full disk is an ordinary OSError on `path` and leaves no temporary files.
    content = BytesIO()
    with Workbook(content, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        book.set_properties({"title": f"Supply plan for {plan_month:%B %Y}"})
        contracts = decided.contracts.with_columns(
            contract=pl.when("signed_already").then(pl.lit("signed already")).otherwise(pl.lit("to sign"))
        )
        _add_sheet(
            book,
            "Sign",
            _side_by_side(contracts, plans, "supplier", "contract", "capacity"),
            [f"Contracts: whole units to call off from {plan_month:%B %Y} to the end of the contract year", *notes],
        )
        if lengths["openings"]:
            _add_sheet(
                book,
                "Open",
                _side_by_side(decided.openings.with_columns(units=1), plans, "warehouse"),
                ["Warehouses to open: 1 means open it", *notes],
            )
        _add_sheet(
            book,
            "Order",
            _side_by_side(decided.orders, plans, "kind", "location", "unit_cost"),
            [f"Orders for {plan_month:%B %Y}, in whole units", *notes],
        )
        for name, rows in lengths.items():
            if rows > limit:
                _add_pointer(book, name, rows, limit, f"{name}.csv, beside this workbook")
            else:
                _add_sheet(book, name, tables.published(connection, name, plan_month))
        _add_sheet(book, "warnings", tables.warnings(connection, plan_month))
    path.write_bytes(content.getvalue())


def _notes(plans: pl.DataFrame) -> list[str]:
    models = "; ".join(f"{model.upper()}: {MODEL_TITLES[model].lower()}" for model in plans["model"].unique().sort())
    notes = [f"Each model's column is a plan of its own: follow one. {models}."]
    if missing := plans.filter(~pl.col("usable")).height:
        notes.append(f"{counted(missing, 'plan')} could not be made. The summary sheet says which, and why.")
    if unproven := plans.filter(status="feasible").height:
        notes.append(f"{counted(unproven, 'plan')} stopped before being proven best. The summary sheet gives the gap.")
    return notes


def _side_by_side(rows: pl.DataFrame, plans: pl.DataFrame, *columns: str) -> pl.DataFrame:
    """A column of `units` for each model: 0 where its plan takes none, and empty where it has no plan."""
    planned = {model: plans.filter("usable", model=model)["material"] for model in plans["model"].unique().sort()}
    return (
        rows.join(plans.select(*tables.PLAN, "name", "unit"), on=tables.PLAN)
        .group_by("material", "name", "unit", *columns)
        .agg(pl.col("units").filter(pl.col("model") == model).sum().alias(model.upper()) for model in planned)
        .with_columns(
            pl.when(pl.col("material").is_in(materials.implode())).then(pl.col(model.upper()))
            for model, materials in planned.items()
        )
        .sort("material", *columns)
        .drop(name for name in ("name", "unit") if plans[name].is_null().all())
    )


def _add_pointer(book: Workbook, name: str, rows: int, limit: int, whereabouts: str) -> None:
    sheet = book.add_worksheet(name)
    sheet.write_string(0, 0, f"This table is not shown: it has {rows:,} rows, and the limit here is {limit:,}.")
    sheet.write_string(1, 0, f"All of it is in {whereabouts}.")
    sheet.set_column(0, 0, 90, book.add_format({"bold": True, "font_color": INK}))


def _add_sheet(book: Workbook, name: str, frame: pl.DataFrame, heading: Sequence[str] = ()) -> None:
    """A published table has no `heading`, so that programs find its column names in the first row."""
    if frame.height > SHEET_ROW_LIMIT:
        _add_pointer(book, name, frame.height, SHEET_ROW_LIMIT, "warehouse.duckdb")
        return
    sheet = book.add_worksheet(name)
    for row, line in enumerate(heading):
        sheet.write_string(row, 0, line, book.add_format({"bold": True, "font_size": 13} if row == 0 else {}))
    top = len(heading) + 1 if heading else 0
    header = book.add_format({"bold": True, "font_color": "white", "bg_color": INK})
    for position, column in enumerate(frame):
        sheet.set_column(position, position, _width(column), book.add_format({"num_format": _number_format(column)}))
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


def _number_format(column: pl.Series) -> str:
    if column.dtype.is_float():
        return PERCENTAGES.get(column.name, "#,##0.00")
    if column.dtype.is_integer():
        return "#,##0"
    return {pl.Date: "yyyy-mm", pl.String: "@"}.get(type(column.dtype), "General")


def _width(column: pl.Series) -> int:
    """Room for the heading and its filter button. Bytes are counted because Chinese characters are wide."""
    longest = max(column.str.len_bytes().drop_nulls().unique(), default=0) if column.dtype == pl.String else 12
    return min(max(longest + 2, len(column.name) + 4), 70)

"""CSV files that Excel opens correctly and programs still read."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection

from assets.report.tables import published_parts
from assets.runtime.warehouse.tables import SCHEMAS

# Text that a spreadsheet would run. Apostrophes already in front count too, so that the guard can be undone.
FORMULA = r"^'*[=+\-@\t\r]"
# An ERP's upload takes 200 and 0.00001, and may refuse 200.0 and 1e-5.
FOR_UPLOAD = ("orders", "levels", "advice")


def write_csv_files(connection: DuckDBPyConnection, plan_month: date, folder: Path, schema: str = "published") -> None:
    for name in SCHEMAS[schema]:
        _write_parts(published_parts(connection, name, plan_month, schema), folder / f"{name}.csv", name in FOR_UPLOAD)


def write_csv(frame: pl.DataFrame, path: Path) -> None:
    _write_parts([frame], path)


def _write_parts(parts: Iterable[pl.DataFrame], path: Path, plain_numbers: bool = False) -> None:
    """UTF-8 with the mark by which Excel knows it, and an apostrophe before text that looks like a formula."""
    text = pl.col(pl.String)
    guarded = pl.when(text.str.contains(FORMULA)).then("'" + text).otherwise(text).name.keep()
    with path.open("wb") as file:
        for n, part in enumerate(parts):
            part.with_columns(guarded).write_csv(
                file, include_bom=n == 0, include_header=n == 0, float_scientific=False if plain_numbers else None
            )

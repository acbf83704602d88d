"""Reading a month's derived tables as they are stored, whichever release derived them."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import polars as pl

from assets.runtime.warehouse.connection import Connection
from assets.runtime.warehouse.tables import query

COLUMNS = "SELECT column_name FROM duckdb_columns() WHERE schema_name = 'derived' AND table_name = ?"


def stored(connection: Connection, name: str, plan_month: date, columns: Mapping[str, Any]) -> pl.DataFrame:
    """A table that is absent has no rows, and a column that is absent is null."""
    present = {column for (column,) in connection.execute(COLUMNS, [name]).fetchall()}
    if not present:
        return pl.DataFrame(schema=columns)
    listed = ", ".join(f'"{column}"' if column in present else f'NULL AS "{column}"' for column in columns)
    rows = query(connection, f"SELECT {listed} FROM derived.{name} WHERE plan_month = ?", [plan_month])
    return rows.cast(pl.Schema(columns))

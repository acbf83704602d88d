"""What Dagster's UI shows of a table: its size, columns, first rows and warnings."""

from collections.abc import Mapping
from typing import Any

import dagster as dg
import polars as pl

from assets.runtime.warehouse.connection import Connection
from assets.runtime.warehouse.tables import matching, query

PREVIEW_ROWS = 10
SHOWN_WARNINGS = 20


def table_metadata(connection: Connection, table: str, **key: object) -> dict[str, Any]:
    """For the rows of `table` that have `key`."""
    rows = f"FROM {table} WHERE {matching(key)}"
    values = list(key.values())
    columns = [dg.TableColumn(name, kind) for name, kind, *_ in connection.execute(f"DESCRIBE {table}").fetchall()]
    return {
        "dagster/table_name": table,
        "dagster/row_count": connection.execute(f"SELECT count(*) {rows}", values).fetchall()[0][0],
        "dagster/column_schema": dg.TableSchema(columns),
        "preview": preview(query(connection, f"{rows} LIMIT {PREVIEW_ROWS}", values)),
    }


def preview(frame: pl.DataFrame) -> dg.MetadataValue[Any]:
    """A table, not Markdown, so that users' text is shown as it is."""
    frame = frame.with_columns(pl.selectors.list().list.len().cast(pl.String) + " values")
    text = frame.with_columns(pl.selectors.float().round(4)).cast(pl.String).fill_null("")
    schema = dg.TableSchema([dg.TableColumn(name) for name in text.columns])
    return dg.MetadataValue.table([dg.TableRecord(row) for row in text.iter_rows(named=True)], schema)


def warning_checks(asset: dg.AssetKey, descriptions: Mapping[str, str]) -> list[dg.AssetCheckSpec]:
    return [dg.AssetCheckSpec(name, asset=asset, description=text) for name, text in descriptions.items()]


def warning_result(asset: dg.AssetKey, check: str, messages: list[str]) -> dg.AssetCheckResult:
    """A check that warns, and blocks nothing."""
    return dg.AssetCheckResult(
        asset_key=asset,
        check_name=check,
        passed=not messages,
        severity=dg.AssetCheckSeverity.WARN,
        metadata={"count": len(messages), "warnings": dg.MetadataValue.text("\n".join(messages[:SHOWN_WARNINGS]))},
    )

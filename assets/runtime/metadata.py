"""What Dagster's UI shows of a table: its size, columns, first rows and warnings."""

import re
import string
from collections.abc import Mapping
from typing import Any

import dagster as dg
import polars as pl

from assets.runtime.warehouse.connection import Connection
from assets.runtime.warehouse.tables import matching, query

PREVIEW_ROWS, FEW_ROWS = 5, 2_000
PREVIEW_CHARACTERS = 60
SHOWN_WARNINGS = 20
_MARKS = re.compile(f"[{re.escape(string.punctuation)}]")


def table_metadata(connection: Connection, table: str, **key: object) -> dict[str, Any]:
    """For the rows of `table` that have `key`."""
    rows, values = f"FROM {table} WHERE {matching(key)}", list(key.values())
    first = query(connection, f"{rows} LIMIT {FEW_ROWS}", values)  # A second query costs more than these rows.
    count = first.height
    if count == FEW_ROWS:
        ((count,),) = connection.execute(f"SELECT count(*) {rows}", values).fetchall()
    return frame_metadata(connection, table, first) | {"dagster/row_count": count}


def frame_metadata(connection: Connection, table: str, rows: pl.DataFrame) -> dict[str, Any]:
    """For rows of `table` that are in memory."""
    relation = connection.sql(f"FROM {table}")
    columns = [dg.TableColumn(name, str(kind)) for name, kind in zip(relation.columns, relation.types, strict=True)]
    return {
        "dagster/table_name": table,
        "dagster/row_count": rows.height,
        "dagster/column_schema": dg.TableSchema(columns),
        "preview": preview(rows.head(PREVIEW_ROWS)),
    }


def preview(frame: pl.DataFrame) -> dg.MetadataValue[Any]:
    """Markdown, which Dagster stores many times quicker than a table of its own."""
    header, *rows = (" | ".join(map(_shown, row)) for row in (frame.columns, *frame.iter_rows()))
    return dg.MetadataValue.md("\n".join(f"| {line} |" for line in (header, " | ".join("-" * frame.width), *rows)))


def _shown(value: object) -> str:
    """With every mark escaped, so that users' text is shown as it is."""
    if isinstance(value, list):
        return f"{len(value)} values"
    text = "" if value is None else str(round(value, 4) if isinstance(value, float) else value)
    text = text if len(text) <= PREVIEW_CHARACTERS else f"{text[:PREVIEW_CHARACTERS]}…"
    return _MARKS.sub(r"\\\g<0>", " ".join(text.split()))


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

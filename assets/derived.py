"""What every asset of the schema `derived` does with its frame."""

from collections.abc import Mapping
from datetime import date

import dagster as dg
import polars as pl

from assets.metadata import table_metadata, warning_result
from assets.run import Run
from assets.warehouse.tables import replace


def materialize(
    run: Run, name: str, frame: pl.DataFrame, plan_month: date, warnings: Mapping[str, pl.DataFrame] | None = None
) -> dg.MaterializeResult:
    """Store a month's table. Each of `warnings` is a check's findings, with the columns material and message."""
    run.store_derived(name, frame, plan_month)
    checks = []
    with run.warehouse.transaction() as connection:
        for check, found in (warnings or {}).items():
            replace(connection, "derived.warnings", found, plan_month=plan_month, kind=check)
            checks.append(warning_result(dg.AssetKey(["derived", name]), check, found["message"].to_list()))
        metadata = table_metadata(connection, f"derived.{name}", plan_month=plan_month)
    return dg.MaterializeResult(metadata=metadata, check_results=checks)

"""Dagster's view of the published tables and files."""

from collections.abc import Iterator

import dagster as dg

from assets.comparison.assets import KEY as COMPARISON
from assets.published.publishing import REPORT, WORKBOOK, month_folder, publish
from assets.report.changes import changes, summarise_changes
from assets.runtime.metadata import table_metadata
from assets.runtime.partitions import PLAN_MONTHS, plan_month
from assets.runtime.run import Run
from assets.runtime.warehouse.tables import PUBLISHED
from assets.solutions.assets import KEYS

FILES = {
    "csv": ("The published tables as CSV files.", "csv", ""),
    "workbook": ("plan.xlsx: the decisions and the published tables, for Excel.", "excel", WORKBOOK),
    "report": ("report.html: the decisions, the models side by side, and what changed.", "file", REPORT),
}
# Columns whose values the plan takes from a derived table. The others are the solutions' own.
ORIGINS = {
    "material": ("materials", "material"),
    "scenario": ("scenarios", "scenario"),
    "month": ("scenarios", "month"),
    "supplier": ("opening_state", "location"),
    "warehouse": ("opening_state", "location"),
    "location": ("opening_state", "location"),
    "origin": ("lanes", "origin"),
    "destination": ("lanes", "destination"),
    "site": ("lanes", "destination"),
}


@dg.multi_asset(
    specs=[
        *(
            dg.AssetSpec(
                ["published", name],
                deps=[*KEYS.values(), COMPARISON],
                description=text,
                group_name="published",
                kinds={"duckdb"},
            )
            for name, text in PUBLISHED.items()
        ),
        *(
            dg.AssetSpec(
                ["files", name],
                deps=[["published", table] for table in PUBLISHED],
                description=text,
                group_name="files",
                kinds={kind},
            )
            for name, (text, kind, _) in FILES.items()
        ),
    ],
    partitions_def=PLAN_MONTHS,
)
def published(context: dg.AssetExecutionContext, gridstock: dg.ResourceParam[Run]) -> Iterator[dg.MaterializeResult]:
    """One step, since a month's tables and files change together or not at all."""
    month = plan_month(context)
    publish(gridstock, month)
    with gridstock.warehouse.read() as connection:
        tables = {name: table_metadata(connection, f"published.{name}", plan_month=month) for name in PUBLISHED}
        solved = [column[0] for column in connection.execute("DESCRIBE solutions.dm").fetchall()]
        tables["summary"]["since last month"] = "\n".join(summarise_changes(changes(connection, month)))
    for name, metadata in tables.items():
        columns = [column.name for column in metadata["dagster/column_schema"].columns]
        lineage = dg.TableColumnLineage({column: _sources(column, solved) for column in columns})
        yield dg.MaterializeResult(
            asset_key=["published", name], metadata=metadata | {"dagster/column_lineage": lineage}
        )
    rows = sum(metadata["dagster/row_count"] for metadata in tables.values())
    for name, (_, _, file) in FILES.items():
        path = dg.MetadataValue.path(month_folder(gridstock.warehouse, month) / file)
        yield dg.MaterializeResult(asset_key=["files", name], metadata={"path": path, "dagster/row_count": rows})


def _sources(column: str, solved: list[str]) -> list[dg.TableColumnDep]:
    if column in ORIGINS:
        table, source = ORIGINS[column]
        return [dg.TableColumnDep(dg.AssetKey(["derived", table]), source)]
    return [dg.TableColumnDep(key, column if column in solved else "plan_id") for key in KEYS.values()]

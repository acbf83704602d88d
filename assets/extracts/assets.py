"""Dagster's view of the sources and the loaded extracts."""

import json
from collections.abc import Iterator

import dagster as dg

from assets.extracts.loading import ReadAhead, load_extracts
from assets.runtime.case_tables import TABLES
from assets.runtime.metadata import table_metadata, warning_checks, warning_result
from assets.runtime.run import Run
from assets.runtime.warehouse.tables import select

DEMAND = dg.AssetKey(["extracts", "demand"])


def _read_from(table: str) -> list[str]:
    """The movements that give the demand may give the receipts too."""
    return [table, *["demand"] * (table == "receipts")]


sources = [
    dg.AssetSpec(
        ["sources", name],
        description=f"The case's files, sheet or query for `{name}`. {table.description}",
        group_name="sources",
        kinds={"file"},
        metadata={
            "dagster/column_schema": dg.TableSchema(
                [
                    dg.TableColumn(column, str(table.schema[column]), "Required." if column in table.required else "")
                    for column in table.columns
                ]
            )
        },
    )
    for name, table in TABLES.items()
]


@dg.multi_asset(
    specs=[
        dg.AssetSpec(
            ["extracts", name],
            deps=[["sources", each] for each in _read_from(name)],
            description=f"{table.description} Each row keeps its file and row number.",
            group_name="extracts",
            kinds={"duckdb", "polars"},
        )
        for name, table in TABLES.items()
    ],
    check_specs=warning_checks(DEMAND, {"read_without_doubt": "No file of the case gave cause for a warning."}),
    can_subset=True,
)
def extracts(
    context: dg.AssetExecutionContext, gridstock: dg.ResourceParam[Run], read_ahead: dg.ResourceParam[ReadAhead]
) -> Iterator[dg.MaterializeResult | dg.AssetCheckResult]:
    """The tables refer to each other, so they are checked and loaded together, whichever are selected."""
    reloaded = load_extracts(gridstock, read_ahead.take())
    with gridstock.warehouse.read() as connection:
        loads = select(connection, "meta.loads").to_dicts()
        tables = {name: table_metadata(connection, f"extracts.{name}") for name in TABLES}
        warnings = select(connection, "derived.warnings", kind="extracts")["message"].to_list()
    fingerprints = {load["name"]: load["fingerprint"] for load in loads}
    for load in (load for load in loads if dg.AssetKey(["extracts", load["name"]]) in context.selected_asset_keys):
        if reloaded:
            rows = sum(report["rows_read"] for report in json.loads(load["report"]))
            context.log_event(dg.AssetObservation(["sources", load["name"]], metadata={"dagster/row_count": rows}))
        yield dg.MaterializeResult(
            asset_key=["extracts", load["name"]],
            metadata=tables[load["name"]] | {"reading": load["reading"] or "The case has none.", "reloaded": reloaded},
            data_version=dg.DataVersion("".join(fingerprints[each] for each in _read_from(load["name"]))),
        )
    if context.selected_asset_check_keys:
        yield warning_result(DEMAND, "read_without_doubt", warnings)

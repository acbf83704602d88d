"""Dagster's view of the published and recommended tables, and of the files."""

from collections.abc import Iterator

import dagster as dg

from assets.comparison.assets import KEY as COMPARISON
from assets.published.columns import described, lineage
from assets.published.publishing import RECOMMENDED_FOLDER, REPORT, WORKBOOK, month_folder, publish
from assets.published.recommending import is_approved, notices_of
from assets.report.changes import changes, summarise_changes
from assets.runtime.metadata import SHOWN_WARNINGS, table_metadata
from assets.runtime.partitions import PLAN_MONTHS, plan_month
from assets.runtime.run import Run
from assets.runtime.warehouse.tables import SCHEMAS, select
from assets.solutions.assets import KEYS
from solver.settings import MODELS

# Each one's description, kind, path in the month's folder, and the schemas that it is written from.
FILES = {
    "csv": ("The published tables as CSV files.", "csv", "", ["published"]),
    "recommended": (
        "orders.csv, levels.csv and the other recommended tables.",
        "csv",
        RECOMMENDED_FOLDER,
        ["recommended"],
    ),
    "workbook": ("plan.xlsx: the orders to place, the decisions and the tables.", "excel", WORKBOOK, list(SCHEMAS)),
    "report": ("report.html: what to place, chase and keep, and why.", "file", REPORT, list(SCHEMAS)),
}
SOLUTIONS = {"published": [KEYS[model] for model in MODELS], "recommended": list(KEYS.values())}
OTHER_SOURCES = {"published": COMPARISON, "recommended": dg.AssetKey(["derived", "materials"])}
STOCK_AND_DEMAND = ("position", "opening_state", "needs", "lead_times", "prices", "safety_stocks", "levels")
# Of the tables that are worked out beside the plans, and not by them.
DERIVED_SOURCES = {
    "advice": (*STOCK_AND_DEMAND, "contract_periods"),
    "cover": STOCK_AND_DEMAND,
    "levels": ("levels",),
    "stock_curve": ("stock_curve",),
}


@dg.multi_asset(
    specs=[
        *(
            dg.AssetSpec(
                [schema, name],
                deps=[
                    *SOLUTIONS[schema],
                    OTHER_SOURCES[schema],
                    *(["derived", source] for source in DERIVED_SOURCES.get(name, ())),
                ],
                description=text,
                group_name=schema,
                kinds={"duckdb"},
                skippable=True,
            )
            for schema, tables in SCHEMAS.items()
            for name, text in tables.items()
        ),
        *(
            dg.AssetSpec(
                ["files", name],
                deps=[[schema, table] for schema in schemas for table in SCHEMAS[schema]],
                description=text,
                group_name="files",
                kinds={kind},
                skippable=True,
            )
            for name, (text, kind, _, schemas) in FILES.items()
        ),
    ],
    partitions_def=PLAN_MONTHS,
    can_subset=True,
)
def published(context: dg.AssetExecutionContext, gridstock: dg.ResourceParam[Run]) -> Iterator[dg.MaterializeResult]:
    """One step, since a month's tables and files change together or not at all, whichever of them are selected."""
    month = plan_month(context)
    publish(gridstock, month)
    with gridstock.warehouse.read() as connection:
        filled = [each for each in SCHEMAS if select(connection, f"{each}.summary", plan_month=month).height]
        tables = {
            (schema, name): described(name, table_metadata(connection, f"{schema}.{name}", plan_month=month))
            for schema, names in SCHEMAS.items()
            for name in names
            if schema in filled or name == "summary" or dg.AssetKey([schema, name]) in context.selected_asset_keys
        }
        solved = connection.sql("FROM solutions.dm").columns
        tables["published", "summary"]["since last month"] = "\n".join(summarise_changes(changes(connection, month)))
        notices = notices_of(connection, month)[:SHOWN_WARNINGS]
        tables["recommended", "summary"] |= {"approved": is_approved(connection, month), "warnings": "\n".join(notices)}
    for notice in notices:
        context.log.warning(notice)

    results = {}
    for (schema, name), metadata in tables.items():
        columns = [column.name for column in metadata["dagster/column_schema"].columns]
        results[schema, name] = metadata | {
            "dagster/column_lineage": lineage(schema, name, columns, SOLUTIONS[schema], solved)
        }
    for name, (_, _, file, schemas) in FILES.items():
        rows = sum(metadata["dagster/row_count"] for (schema, _), metadata in tables.items() if schema in schemas)
        path = dg.MetadataValue.path(month_folder(gridstock.warehouse, month) / file)
        results["files", name] = {"path": path, "dagster/row_count": rows}
    for parts, metadata in results.items():
        if (key := dg.AssetKey(parts)) in context.selected_asset_keys:
            yield dg.MaterializeResult(asset_key=key, metadata=metadata)

"""Dagster's view of the demand tables."""

import dagster as dg

from assets.demand import history
from assets.demand.steps import STEPS
from assets.runtime.derived import step_assets
from assets.runtime.metadata import table_metadata
from assets.runtime.run import Run
from assets.runtime.warehouse.tables import query


@dg.asset(key_prefix="derived", group_name="demand", kinds={"duckdb", "polars"}, deps=[["extracts", "demand"]])
def monthly_demand(gridstock: dg.ResourceParam[Run]) -> dg.MaterializeResult:
    """Issues less reversals, by material, site and month. `quantity` counts a negative sum as 0."""
    if not gridstock.is_derived("monthly_demand"):
        with gridstock.warehouse.read() as connection:
            rows = query(connection, "SELECT * EXCLUDE (source_file, source_row) FROM extracts.demand")
        gridstock.store_derived("monthly_demand", history.monthly_demand(rows))
    with gridstock.warehouse.read() as connection:
        return dg.MaterializeResult(metadata=table_metadata(connection, "derived.monthly_demand"))


tables = step_assets(STEPS, "demand")

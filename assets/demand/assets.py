"""Dagster's view of the demand tables."""

from contextlib import suppress

import dagster as dg

from assets.demand import history
from assets.demand.steps import STEPS
from assets.runtime.derived import step_assets
from assets.runtime.errors import InputError
from assets.runtime.fingerprints import fingerprint
from assets.runtime.metadata import table_metadata
from assets.runtime.run import Run
from assets.runtime.warehouse.tables import query

MONTHLY_DEMAND = dg.AssetKey(["derived", "monthly_demand"])
# Its metadata tell the sensor what a load found, so that the sensor itself need read nothing.
NEXT_MONTH, EXTRACTS = "next month to plan", "fingerprint of the extracts"


@dg.asset(key=MONTHLY_DEMAND, group_name="demand", kinds={"duckdb", "polars"}, deps=[["extracts", "demand"]])
def monthly_demand(gridstock: dg.ResourceParam[Run]) -> dg.MaterializeResult:
    """Issues less reversals, by material, site and month. `quantity` counts a negative sum as 0."""
    if not gridstock.is_derived("monthly_demand"):
        with gridstock.warehouse.read() as connection:
            rows = query(connection, "SELECT * EXCLUDE (source_file, source_row) FROM extracts.demand")
        gridstock.store_derived("monthly_demand", history.monthly_demand(rows))
    with gridstock.warehouse.read() as connection:
        metadata = table_metadata(connection, "derived.monthly_demand")
    with suppress(InputError):  # No month has ended.
        metadata[NEXT_MONTH] = f"{history.default_plan_month(gridstock.monthly_demand, gridstock.settings):%Y-%m}"
    return dg.MaterializeResult(metadata=metadata | {EXTRACTS: fingerprint(gridstock.input_fingerprints)})


tables = step_assets(STEPS, "demand")

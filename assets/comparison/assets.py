"""Dagster's view of the comparison."""

from typing import Any

import dagster as dg

from assets.comparison.comparing import compare_month
from assets.runtime.metadata import preview, table_metadata
from assets.runtime.partitions import PLAN_MONTHS, plan_month
from assets.runtime.run import Run
from assets.runtime.warehouse.tables import query
from assets.solutions.assets import KEYS

KEY = dg.AssetKey(["history", "outcomes"])


@dg.asset(key=KEY, deps=KEYS.values(), partitions_def=PLAN_MONTHS, group_name="comparison", kinds={"python", "duckdb"})
def comparison(context: dg.AssetExecutionContext, gridstock: dg.ResourceParam[Run]) -> dg.MaterializeResult:
    """Each plan's first stage held fixed against each past year, with VSS and EVPI in `history.gains`.

    `report.compare` turns it on or off. By default it is worked out only for a case small enough to be quick.
    """
    month = plan_month(context)
    worked_out = compare_month(gridstock, month)
    with gridstock.warehouse.read() as connection:
        table = table_metadata(connection, "history.outcomes")
        rows = query(
            connection,
            """SELECT material, model, scenario, total_cost, fill_rate
               FROM solutions.latest JOIN history.outcomes USING (plan_id) WHERE plan_month = ? ORDER BY ALL""",
            [month],
        )
    own: dict[str, Any] = {
        "dagster/row_count": rows.height,
        "preview": preview(rows.head(20)),
        "worked out": worked_out,
    }
    return dg.MaterializeResult(metadata=table | own)

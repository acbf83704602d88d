"""Assets are partitioned by planning month alone. Materials fan out inside an asset."""

import os
from datetime import date

import dagster as dg

from assets.runtime.months import EARLIEST_MONTH, MONTHS_AHEAD

# `gridstock ui` sets this, so that the UI offers the case's own months and not decades of empty ones.
FIRST_MONTH_VARIABLE = "GRIDSTOCK_FIRST_MONTH"

PLAN_MONTHS = dg.MonthlyPartitionsDefinition(
    start_date=os.environ.get(FIRST_MONTH_VARIABLE, f"{EARLIEST_MONTH:%Y-%m}"), fmt="%Y-%m", end_offset=MONTHS_AHEAD + 2
)


def plan_month(context: dg.AssetExecutionContext) -> date:
    return date.fromisoformat(f"{context.partition_key}-01")

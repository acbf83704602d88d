"""Assets are partitioned by planning month alone. Materials fan out inside an asset."""

import os
from contextlib import AbstractContextManager
from datetime import UTC, date, datetime, timedelta

import dagster as dg

from assets.runtime.months import EARLIEST_MONTH, MONTHS_AHEAD

# `gridstock ui` sets this, so that the UI offers the case's own months and not decades of empty ones.
FIRST_MONTH_VARIABLE = "GRIDSTOCK_FIRST_MONTH"
# It also sets this: how many months after the current one it offers. Its "Latest" is the last of them.
MONTHS_AHEAD_VARIABLE = "GRIDSTOCK_MONTHS_AHEAD"


def _months(ahead: int) -> dg.MonthlyPartitionsDefinition:
    return dg.MonthlyPartitionsDefinition(
        start_date=os.environ.get(FIRST_MONTH_VARIABLE, f"{EARLIEST_MONTH:%Y-%m}"),
        fmt="%Y-%m",
        end_offset=1 + ahead,
        timezone="Etc/GMT-14",  # where a month begins first, so that it exists for a schedule in any zone
    )


PLAN_MONTHS = _months(int(os.environ.get(MONTHS_AHEAD_VARIABLE, MONTHS_AHEAD + 1)))


def planning_ahead() -> AbstractContextManager[object]:
    """In the block, every month that can be planned is a partition, however few the environment offers."""
    return dg.partition_loading_context(effective_dt=datetime.now(UTC) + timedelta(days=31 * (MONTHS_AHEAD + 1)))


def is_plan_month(text: str) -> bool:
    return text in _months(MONTHS_AHEAD + 2).get_partition_keys()


def plan_month(context: dg.AssetExecutionContext) -> date:
    return date.fromisoformat(f"{context.partition_key}-01")

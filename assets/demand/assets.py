"""Dagster's view of the demand tables."""

from typing import Any

import dagster as dg

from assets.demand import checks, history
from assets.demand import scenarios as derive
from assets.derived import materialize
from assets.metadata import table_metadata, warning_checks
from assets.partitions import PLAN_MONTHS, plan_month
from assets.run import Run
from assets.warehouse.tables import query

TABLE: dict[str, Any] = {"key_prefix": "derived", "group_name": "demand", "kinds": {"duckdb", "polars"}}


@dg.asset(**TABLE, deps=[["extracts", "demand"]])
def monthly_demand(gridstock: dg.ResourceParam[Run]) -> dg.MaterializeResult:
    """Issues less reversals, by material, site and month. `quantity` counts a negative sum as 0."""
    if not gridstock.is_derived("monthly_demand"):
        with gridstock.warehouse.read() as connection:
            rows = query(connection, "SELECT material, site, date, quantity FROM extracts.demand")
        gridstock.store_derived("monthly_demand", history.monthly_demand(rows))
    with gridstock.warehouse.read() as connection:
        return dg.MaterializeResult(metadata=table_metadata(connection, "derived.monthly_demand"))


@dg.asset(
    **TABLE,
    partitions_def=PLAN_MONTHS,
    deps=[monthly_demand],
    check_specs=warning_checks(
        dg.AssetKey(["derived", "scenarios"]),
        {
            "missing_months": "No month is missing from the history.",
            "outlying_quantities": "No site's month is far above its usual demand.",
            "returns_above_issues": "No site returned more in a month than it was issued.",
        },
    ),
)
def scenarios(context: dg.AssetExecutionContext, gridstock: dg.ResourceParam[Run]) -> dg.MaterializeResult:
    """Equally likely courses of demand over the horizon, each a past year. `source_month` is where a number is from."""
    month, monthly = plan_month(context), gridstock.monthly_demand
    frame = derive.scenarios(monthly, month, gridstock.settings)
    warnings = checks.check_history(monthly, frame, month, gridstock.settings)
    return materialize(gridstock, "scenarios", frame, month, warnings)


@dg.asset(**TABLE, partitions_def=PLAN_MONTHS, deps=[scenarios])
def means(context: dg.AssetExecutionContext, gridstock: dg.ResourceParam[Run]) -> dg.MaterializeResult:
    """Each site's mean demand over the scenarios, by month: what DM plans for."""
    month = plan_month(context)
    return materialize(gridstock, "means", derive.means(gridstock.derived("scenarios", month)), month)


@dg.asset(**TABLE, partitions_def=PLAN_MONTHS, deps=[scenarios, means])
def bounds(context: dg.AssetExecutionContext, gridstock: dg.ResourceParam[Run]) -> dg.MaterializeResult:
    """The least and greatest demand over the scenarios, and the swing above the mean that RM2 guards against."""
    month = plan_month(context)
    frame = derive.bounds(gridstock.derived("scenarios", month), gridstock.derived("means", month))
    return materialize(gridstock, "bounds", frame, month)

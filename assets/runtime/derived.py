"""Dagster's view of a step: a partitioned asset that stores its table and its warnings."""

import dagster as dg

from assets.runtime.metadata import table_metadata, warning_checks, warning_result
from assets.runtime.partitions import PLAN_MONTHS, plan_month
from assets.runtime.run import Run
from assets.runtime.steps import Step
from assets.runtime.warehouse.tables import replace


def step_asset(step: Step, group: str) -> dg.AssetsDefinition:
    key = dg.AssetKey(["derived", step.name])

    @dg.asset(
        key=key,
        description=step.description,
        deps=[source.split(".") for source in step.reads],
        group_name=group,
        kinds={"duckdb", "polars"},
        partitions_def=PLAN_MONTHS,
        check_specs=warning_checks(key, {name: check.description for name, check in step.checks.items()}),
    )
    def derive(context: dg.AssetExecutionContext, gridstock: dg.ResourceParam[Run]) -> dg.MaterializeResult:
        month = gridstock.month(plan_month(context))
        gridstock.store_derived(step.name, step.derive(month), month.plan_month)
        warnings = {name: check.find(month) for name, check in step.checks.items()}
        with gridstock.warehouse.transaction() as connection:
            for name, found in warnings.items():
                replace(connection, "derived.warnings", found, plan_month=month.plan_month, kind=name)
            metadata = table_metadata(connection, f"derived.{step.name}", plan_month=month.plan_month)
        results = [warning_result(key, name, found["message"].to_list()) for name, found in warnings.items()]
        return dg.MaterializeResult(metadata=metadata, check_results=results)

    return derive

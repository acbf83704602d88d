"""Dagster's view of a stage's steps: partitioned assets that store their tables and their warnings."""

from collections.abc import Iterator, Sequence

import dagster as dg

from assets.runtime.metadata import frame_metadata, warning_checks, warning_result
from assets.runtime.partitions import PLAN_MONTHS, plan_month
from assets.runtime.run import Run
from assets.runtime.steps import Step


def step_assets(steps: Sequence[Step], group: str) -> dg.AssetsDefinition:
    """They run as one of Dagster's steps, since one of those costs more than most of these tables."""
    keys = {step.name: dg.AssetKey(["derived", step.name]) for step in steps}
    checked = {name: keys[step.name] for step in steps for name in step.checks}

    @dg.multi_asset(
        name=group,
        specs=[
            dg.AssetSpec(
                keys[step.name],
                description=step.description,
                deps=[source.split(".") for source in dict.fromkeys(step.reads)],
                group_name=group,
                kinds={"duckdb", "polars"},
                partitions_def=PLAN_MONTHS,
                skippable=True,
            )
            for step in steps
        ],
        check_specs=[
            spec
            for step in steps
            for spec in warning_checks(keys[step.name], {name: each.description for name, each in step.checks.items()})
        ],
        can_subset=True,
    )
    def derive(
        context: dg.AssetExecutionContext, gridstock: dg.ResourceParam[Run]
    ) -> Iterator[dg.MaterializeResult | dg.AssetCheckResult]:
        month, checks = plan_month(context), context.selected_asset_check_keys
        wanted = {*context.selected_asset_keys, *(check.asset_key for check in checks)}
        found = gridstock.derive([name for name, key in keys.items() if key in wanted], month)
        with gridstock.warehouse.read() as connection:
            tables = {
                key: frame_metadata(connection, f"derived.{name}", gridstock.derived(name, month))
                for name, key in keys.items()
                if key in context.selected_asset_keys
            }
        for key, metadata in tables.items():
            yield dg.MaterializeResult(asset_key=key, metadata=metadata)
        for name, warnings in found.items():
            if dg.AssetCheckKey(checked[name], name) in checks:
                yield warning_result(checked[name], name, warnings["message"].to_list())

    return derive

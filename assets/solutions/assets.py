"""Dagster's view of the models' solutions."""

from collections.abc import Iterator
from typing import Any

import dagster as dg
import polars as pl

from assets.runtime.metadata import preview, table_metadata, warning_checks, warning_result
from assets.runtime.partitions import PLAN_MONTHS, plan_month
from assets.runtime.run import IN_REQUEST, Run
from assets.runtime.warehouse.tables import query
from assets.solutions.checking import record_solutions, verify_stored
from assets.solutions.problems import DEMAND_TABLES, NETWORK_TABLES
from assets.solutions.solving import solve_month
from solver.settings import ALL_MODELS, MODELS

DESCRIPTIONS = {
    "dm": "DM: each material's cheapest plan for the mean demand.",
    "rm1": "RM1: each material's cheapest plan over all the scenarios, paying for any shortage.",
    "rm2": "RM2: each material's cheapest plan that withstands a budget of upward swings.",
    "rolling": "rolling: each material's orders from its forecast, by the day, keeping its levels, in whole packs.",
}
KEYS = {model: dg.AssetKey(["solutions", model]) for model in ALL_MODELS}
LEFT_OUT = {"not solved": "plan.models leaves this model out. Any earlier plans of it stay as they are."}


@dg.multi_asset(
    specs=[
        dg.AssetSpec(
            key,
            deps=[["derived", name] for name in (*DEMAND_TABLES[model], *NETWORK_TABLES)],
            description=DESCRIPTIONS[model],
            group_name="solutions",
            kinds={"python", "duckdb"},
            partitions_def=PLAN_MONTHS,
            skippable=True,
        )
        for model, key in KEYS.items()
    ],
    check_specs=[
        spec
        for key in KEYS.values()
        for spec in (
            dg.AssetCheckSpec(
                "verified",
                asset=key,
                blocking=True,
                description="The stored quantities keep every rule, at the stated cost.",
            ),
            *warning_checks(key, {"all_optimal": "Every material with a history has a plan proven within the gap."}),
        )
    ],
    can_subset=True,
)
def solutions(
    context: dg.AssetExecutionContext, gridstock: dg.ResourceParam[Run]
) -> Iterator[dg.MaterializeResult | dg.AssetCheckResult]:
    """One step serves all the models, so that one model's quick plans fill the wait for another's slow one."""
    month = plan_month(context)
    selected = {*context.selected_asset_keys, *(check.asset_key for check in context.selected_asset_check_keys)}
    asked = gridstock.models = tuple(model for model, key in KEYS.items() if key in selected)
    if gridstock.models == ALL_MODELS:
        gridstock.models = tuple(model for model in ALL_MODELS if model in gridstock.settings.plan.models)
    gridstock.for_paper |= not set(gridstock.models).isdisjoint(MODELS)
    gridstock.derive_the_rest(month)
    plan_ids, reused = solve_month(gridstock, month)
    broken = verify_stored(gridstock, month, plan_ids)
    record_solutions(gridstock, month, plan_ids, broken)
    gridstock.has_solved = True

    checks = []
    for model in asked:  # Even those that plan.models leaves out, or Dagster would skip the publishing.
        key = KEYS[model]
        with gridstock.warehouse.read() as connection:
            table = table_metadata(connection, f"solutions.{model}", plan_month=month)
            plans = query(connection, f"FROM solutions.{model} WHERE {IN_REQUEST}", gridstock.request(month))
        if key in context.selected_asset_keys:
            unchanged = sum(each == model for _, each in reused)
            own = _figures(plans) | {"unchanged": unchanged} if model in gridstock.models else LEFT_OUT
            yield dg.MaterializeResult(asset_key=key, metadata=table | own)
        short = plans.filter(~pl.col("status").is_in(["optimal", "no_history"]))
        messages = [f"{row['material']} is {row['status']}: {row['message']}" for row in short.to_dicts()]
        checks.append(warning_result(key, "all_optimal", messages))
        violations = [f"{material}: {found[0]}" for (material, each), found in broken.items() if each == model]
        checks.append(
            dg.AssetCheckResult(
                asset_key=key, check_name="verified", passed=not violations, description="\n".join(violations) or None
            )
        )
    selected_checks = {(check.asset_key, check.name) for check in context.selected_asset_check_keys}
    yield from (check for check in checks if (check.asset_key, check.check_name) in selected_checks)


def _figures(plans: pl.DataFrame) -> dict[str, Any]:
    """Dagster plots the numbers across months."""
    numbers = plans.select(pl.col("total_cost", "seconds").sum(), pl.col("gap").max(), pl.col("fill_rate").mean())
    shown = ("material", "status", "total_cost", "gap", "fill_rate", "solver", "method", "seconds")
    return {
        **{name: value for name, value in numbers.row(0, named=True).items() if value is not None},
        **{name: ", ".join(sorted(plans[name].drop_nulls().unique())) for name in ("solver", "method")},
        "preview": preview(plans.sort("total_cost", descending=True, nulls_last=True).select(shown).head(20)),
    }

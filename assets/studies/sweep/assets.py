"""Dagster's view of the sweep."""

from datetime import date

import dagster as dg
from pydantic import Field

from assets.demand.history import default_plan_month
from assets.runtime.errors import InputError
from assets.runtime.partitions import is_plan_month
from assets.runtime.run import Run
from assets.studies.publishing import SOURCES, ModelChoice, log_notes, study_result
from assets.studies.sweep.points import sweep_points
from assets.studies.sweep.sweeping import sweep_folder, sweep_month


class SweepOptions(ModelChoice):
    vary: list[str] = Field(
        default=["factor.demand=0.8,1,1.2"], description="What to vary, such as plan.budget=0,1,2. Several are crossed."
    )
    month: str = Field(default="", description="YYYY-MM. Empty: the month after the last one in demand.")


@dg.asset(key_prefix="published", deps=SOURCES, group_name="sweep", kinds={"python", "duckdb"})
def sweep(
    context: dg.AssetExecutionContext, config: SweepOptions, gridstock: dg.ResourceParam[Run]
) -> dg.MaterializeResult:
    """The latest what-ifs: cost and fill rate at each combination of settings. The published plans are left alone."""
    points = sweep_points(gridstock.case, gridstock.settings, config.vary)
    if not config.month:
        month = default_plan_month(gridstock.monthly_demand.rename({"month": "date"}), gridstock.settings)
    elif is_plan_month(config.month):
        month = date.fromisoformat(f"{config.month}-01")
    else:
        raise InputError(f"month is {config.month!r}; it must be a planning month, written as YYYY-MM.")
    log_notes(sweep_month(gridstock, month, points, config.chosen()), "sweep")
    return study_result(gridstock.warehouse, context.asset_key, sweep_folder(gridstock.warehouse))

"""Dagster's view of the backtest."""

import dagster as dg
from pydantic import Field

from assets.runtime.partitions import PLAN_MONTHS
from assets.runtime.run import Run
from assets.studies.backtest.backtesting import backtest_year, year_folder
from assets.studies.publishing import SOURCES, ModelChoice, study_result
from solver.settings import ALL_MODELS

# A contract year is named by the year in which it starts. The offset takes in the current one, as a part year.
YEARS = dg.TimeWindowPartitionsDefinition(
    start=str(PLAN_MONTHS.start.year), cron_schedule="0 0 1 1 *", fmt="%Y", end_offset=1
)


class Contenders(ModelChoice):
    models: list[str] = Field(default=list(ALL_MODELS), description=ModelChoice.model_fields["models"].description)


@dg.asset(key_prefix="published", deps=SOURCES, partitions_def=YEARS, group_name="backtest", kinds={"python", "duckdb"})
def backtest(
    context: dg.AssetExecutionContext, config: Contenders, gridstock: dg.ResourceParam[Run]
) -> dg.MaterializeResult:
    """What each model would have cost in a past year, planned once or replanned monthly, beside hindsight."""
    year = int(context.partition_key)
    notes = backtest_year(gridstock, year, config.chosen())
    return study_result(gridstock.warehouse, "backtest", year_folder(gridstock.warehouse, year), notes, year=year)

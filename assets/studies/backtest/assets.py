"""Dagster's view of the backtest."""

from collections.abc import Iterator

import dagster as dg
from pydantic import Field

from assets.runtime.partitions import PLAN_MONTHS
from assets.runtime.run import Run
from assets.studies.backtest.backtesting import backtest_year, year_folder
from assets.studies.publishing import SOURCES, ModelChoice, log_notes, study_result
from solver.settings import ALL_MODELS

# A contract year is named by the year in which it starts. The offset takes in the current one, as a part year.
YEARS = dg.TimeWindowPartitionsDefinition(
    start=str(PLAN_MONTHS.start.year), cron_schedule="0 0 1 1 *", fmt="%Y", end_offset=1
)


class Contenders(ModelChoice):
    models: list[str] = Field(default=list(ALL_MODELS), description=ModelChoice.model_fields["models"].description)


DESCRIPTIONS = {
    "published": "What the paper's models would have cost in a past year, planned once or monthly, beside hindsight.",
    "recommended": "The same for every model, rolling among them, with the contracts that ended inside their band.",
}


@dg.multi_asset(
    name="published__backtest",  # Run configurations name it.
    specs=[
        dg.AssetSpec(
            [schema, "backtest"],
            deps=SOURCES,
            description=description,
            partitions_def=YEARS,
            group_name="backtest",
            kinds={"python", "duckdb"},
            skippable=True,
        )
        for schema, description in DESCRIPTIONS.items()
    ],
    can_subset=True,
)
def backtest(
    context: dg.AssetExecutionContext, config: Contenders, gridstock: dg.ResourceParam[Run]
) -> Iterator[dg.MaterializeResult]:
    """Both tables are filled by one replay, whichever is selected."""
    year = int(context.partition_key)
    log_notes(backtest_year(gridstock, year, config.chosen()), "backtest")
    for key in sorted(context.selected_asset_keys):
        yield study_result(gridstock.warehouse, key, year_folder(gridstock.warehouse, year), year=year)

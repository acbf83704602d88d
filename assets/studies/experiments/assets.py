"""Dagster's view of the experiments."""

import math

import dagster as dg
from pydantic import Field

from assets.runtime.errors import InputError
from assets.runtime.run import Run
from assets.studies.experiments.running import PAGE, experiments_folder, run_experiments
from assets.studies.experiments.trials import trials
from assets.studies.publishing import SOURCES


class ExperimentOptions(dg.Config):
    shortage_costs: list[float] = Field(
        default=[25.0, 30.0, 35.0, 40.0, 45.0, 50.0, 60.0, 80.0], description="ω at each point of Figure 1."
    )
    budgets: list[float] = Field(default=[0.0, 0.5, 1.0, 2.0, 3.0, 4.0], description="γ at each point of Figure 2.")
    seconds: float = Field(default=20.0, description="The time limit of Algorithm 1, and of each point of a curve.")


@dg.asset(deps=SOURCES, group_name="experiments", kinds={"python"})
def paper_experiments(config: ExperimentOptions, gridstock: dg.ResourceParam[Run]) -> dg.MaterializeResult:
    """The source paper's Table 3 and Figures 1 and 2, on one material. The published plans are left alone."""
    for name, values in (("shortage_costs", config.shortage_costs), ("budgets", config.budgets)):
        if not values or not all(0 <= value < math.inf for value in values):
            raise InputError(f"{name} is {values}; it must list one or more numbers, none of them negative.")
    if not 0 < config.seconds < math.inf:
        raise InputError(f"seconds is {config.seconds}; it must be a number above 0.")
    run_experiments(gridstock, list(trials(config.shortage_costs, config.budgets)), config.seconds)
    return dg.MaterializeResult(
        metadata={"page": dg.MetadataValue.path(experiments_folder(gridstock.warehouse) / PAGE)}
    )

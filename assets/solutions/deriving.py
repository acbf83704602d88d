"""A month derived in memory, by the very steps that the assets run, for work that leaves the stored tables alone."""

from datetime import date
from functools import cache

import polars as pl

from assets.demand import steps as demand
from assets.demand.history import monthly_demand
from assets.levels import steps as levels
from assets.network import steps as network
from assets.runtime.case_tables import Tables
from assets.runtime.settings import Settings
from assets.runtime.steps import Case, Month

STEPS = {step.name: step for step in (*demand.STEPS, *network.STEPS, *levels.STEPS)}


def derive_month(
    case: Case, plan_month: date, settings: Settings, as_of: date | None = None, given: Tables | None = None
) -> Month:
    """Each table that is not `given` is derived when it is first asked for."""

    @cache
    def derived(name: str) -> pl.DataFrame:
        return given[name] if given and name in given else STEPS[name].derive(month)

    month = Month(case, plan_month, settings, as_of, derived)
    return month


def case_of(tables: Tables) -> Case:
    """For extracts that were read and not loaded."""
    rows = tables["demand"]
    return Case(tables, monthly_demand(rows), lambda first, last: rows.filter(pl.col("date").is_between(first, last)))


def warnings_of(month: Month) -> dict[str, pl.DataFrame]:
    """What every step's checks find, by check."""
    return {name: check.find(month) for step in STEPS.values() for name, check in step.checks.items()}

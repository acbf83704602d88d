"""A case folder's problems, without Dagster or a warehouse."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from assets.demand.history import monthly_demand
from assets.extracts.case import read_case
from assets.settings import load_settings
from assets.solutions.problems import build_problems, derive_month
from solver import Problem


def case_problems(
    folder: Path, month: str, overrides: Sequence[str] = (), only: Sequence[str] = ()
) -> dict[str, Problem | None]:
    """Each material's DM problem in `month` (YYYY-MM); None where it has no history."""
    settings = load_settings(folder, overrides)
    tables = read_case(folder, settings).tables
    plan_month = date.fromisoformat(f"{month}-01")
    derived = derive_month(tables, monthly_demand(tables["demand"]), plan_month, settings, only)
    return build_problems(derived, plan_month, settings.plan)

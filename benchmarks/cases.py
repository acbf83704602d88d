"""A case folder's problems, without Dagster or a warehouse."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from assets.extracts.case import read_case
from assets.runtime.settings import load_settings
from assets.solutions.deriving import case_of, derive_month
from assets.solutions.problems import build_problems
from solver import Problem


def case_problems(
    folder: Path, month: str, overrides: Sequence[str] = (), only: Sequence[str] = ()
) -> dict[str, Problem | None]:
    """Each material's DM problem in `month` (YYYY-MM); None where it has no history."""
    settings = load_settings(folder, overrides)
    tables = read_case(folder, settings).tables
    plan_month = date.fromisoformat(f"{month}-01")
    return build_problems(derive_month(case_of(tables), plan_month, settings), only)

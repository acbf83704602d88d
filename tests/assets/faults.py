"""The reference cases of inputs that went wrong, planned without Dagster."""

import csv
from datetime import date

import pytest

import solver
from assets.extracts.loading import read_within_limits
from assets.runtime.settings import load_settings
from assets.solutions.deriving import case_of, derive_month, warnings_of
from assets.solutions.problems import problems_of


def expected_of(reference, group):
    """The rows of expected.csv, by case."""
    with (reference / "faults" / "expected.csv").open(encoding="utf-8") as file:
        return {row["case"]: row for row in csv.DictReader(file) if row["group"] == group}


def assert_holds(reference, row):
    """Every filled figure of a row, and its warning."""
    case = reference / "faults" / row["case"]
    settings = load_settings(case)
    extracts = read_within_limits(case, settings)
    tables = extracts.tables
    month = derive_month(case_of(tables), date.fromisoformat(f"{row['month']}-01"), settings)
    plans = [solver.solve(problem) for problem in problems_of(month, [row["model"]]).values()]
    found = {
        "demand": tables["demand"]["quantity"].sum(),
        "bought": sum(plan.first_stage.stocked.sum() + plan.first_stage.bought.sum() for plan in plans),
        "total_cost": sum(plan.total_cost for plan in plans),
    }
    expected = {name: float(row[name]) for name in found if row[name]}
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=settings.solver.gap, abs=0.01), found
    warnings = [*extracts.warnings, *(text for rows in warnings_of(month).values() for text in rows["message"])]
    assert row["warning_names"] in "\n".join(warnings)

"""The optima in the reference folder's `expected.csv`: OR-Library's published ones, and a separate implementation's."""

import csv
from functools import cache

import pytest
from attrs import evolve

from benchmarks.cases import case_problems
from solver import SolverSettings, solve

CASES = ("small", "cap41", "cap64", "cap93", "cap124", "jiangsu", "cote-divoire")
FIT_THE_PIP_LICENCE = ("small", "cap41", "cap64", "cap93", "cap124")


def expected_rows(reference):
    with (reference / "cases" / "expected.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def month_problems(folder, month, overrides):
    return case_problems(folder, month, overrides.split())


def disagreements(reference, case, settings):
    """Solve each of the case's rows, and describe those whose plan does not agree."""
    rows = [row for row in expected_rows(reference) if row["case"] == case]
    assert rows
    found = []
    for row in rows:
        problems = month_problems(reference / "cases" / case, row["month"], row["settings"])
        (chosen,) = [each for material, each in problems.items() if row["material"] in ("", material)]
        plan = solve(evolve(chosen, model=row["model"]), settings)
        least, most = float(row["optimum_at_least"]), float(row["optimum_at_most"])
        slack = 0.01 + 1e-6 * most
        agrees = (
            plan.status == "optimal"
            and settings.name in ("auto", plan.solver)
            and plan.total_cost >= least - slack
            and plan.lower_bound <= most + slack
            and plan.gap <= settings.gap
        )
        if not agrees:
            found.append(f"{row}: {plan.status}, cost {plan.total_cost}, bound {plan.lower_bound}. {plan.message}")
    return found


def test_no_row_is_left_out(reference):
    assert {row["case"] for row in expected_rows(reference)} == set(CASES)


@pytest.mark.parametrize("case", CASES)
def test_highs_agrees_with_every_row(reference, case):
    assert disagreements(reference, case, SolverSettings(name="highs", method="direct")) == []


@pytest.mark.parametrize("case", FIT_THE_PIP_LICENCE)
def test_gurobi_agrees_where_its_licence_allows(reference, case):
    assert disagreements(reference, case, SolverSettings(name="gurobi", method="direct")) == []


@pytest.mark.parametrize("name", ["highs", "gurobi"])
def test_a_gap_of_zero_gives_the_optimum_itself(reference, name):
    assert disagreements(reference, "small", SolverSettings(name=name, method="direct", gap=0)) == []

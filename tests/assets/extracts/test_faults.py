"""The reference cases in which a file's meaning was missed."""

import csv
from datetime import date

import pytest

import solver
from assets.extracts.loading import read_within_limits
from assets.runtime.errors import InputError
from assets.runtime.settings import load_settings
from assets.solutions.deriving import case_of, derive_month
from assets.solutions.problems import as_model, build_problems

READ = (
    "price-per-1000",
    "expired-price",
    "zero-price",
    "ledger-receipts-as-demand",
    "odoo-returns",
    "fiscal-period",
    "alv-subtotals-by-unit",
    "continuation-rows",
    "me2n-vendor-and-name",
    "mhtml-export",
    "odata-date",
    "future-rows",
)
REFUSED = ("mixed-currency", "units-summed-german")


@pytest.fixture(scope="module")
def expected(reference):
    with (reference / "faults" / "expected.csv").open(encoding="utf-8") as file:
        return {row["case"]: row for row in csv.DictReader(file) if row["group"] == "meaning"}


def test_every_case_is_tried(expected):
    assert set(expected) == {*READ, *REFUSED}


@pytest.mark.parametrize("name", READ)
def test_the_plan_is_the_right_one(reference, expected, name):
    row, folder = expected[name], reference / "faults" / name
    settings = load_settings(folder)
    extracts = read_within_limits(folder, settings)
    assert row["warning_names"] in "\n".join(extracts.warnings)
    if row["demand"]:
        assert extracts.tables["demand"]["quantity"].sum() == float(row["demand"])
    if row["bought"]:
        month = derive_month(case_of(extracts.tables), date.fromisoformat(f"{row['month']}-01"), settings)
        plans = [solver.solve(as_model(problem, row["model"])) for problem in build_problems(month).values()]
        bought = [plan.first_stage.stocked.sum() + plan.first_stage.bought.sum() for plan in plans]
        assert sum(bought) == pytest.approx(float(row["bought"]), abs=0.01)
    if row["total_cost"]:
        assert sum(plan.total_cost for plan in plans) == pytest.approx(float(row["total_cost"]), rel=5e-4)


@pytest.mark.parametrize("name", REFUSED)
def test_the_refusal_names_the_cause(reference, expected, name):
    folder = reference / "faults" / name
    with pytest.raises(InputError, match=expected[name]["or_refusal_names"]):
        read_within_limits(folder, load_settings(folder))

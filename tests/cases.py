"""Problems and case folders for tests."""

from datetime import date

from attrs import evolve

from assets.demand.history import monthly_demand
from assets.extracts.case import read_case
from assets.settings import load_settings
from assets.solutions.problems import build_problems, derive_month


def case_problems(folder, month, overrides=(), only=()):
    settings = load_settings(folder, overrides)
    tables = read_case(folder, settings).tables
    plan_month = date.fromisoformat(f"{month}-01")
    derived = derive_month(tables, monthly_demand(tables["demand"]), plan_month, settings, only)
    return build_problems(derived, plan_month, settings.plan)


def reference_problem(reference, case, month, model, material=None, overrides=()):
    (problem,) = case_problems(reference / "cases" / case, month, overrides, [material] if material else ()).values()
    return evolve(problem, model=model)

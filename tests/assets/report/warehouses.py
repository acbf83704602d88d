"""Warehouses with real plans in them, made without Dagster so that a test can afford one of its own."""

import duckdb
import polars as pl

from assets.advice.situation import situation_of
from assets.extracts.case import read_case
from assets.published.advising import advise
from assets.runtime.settings import load_settings
from assets.runtime.warehouse.formats import create_schema
from assets.runtime.warehouse.tables import append, now, replace
from assets.solutions.deriving import STEPS, case_of, derive_month
from assets.solutions.problems import problems_of
from assets.solutions.rows import to_rows
from solver import Plan, solve

SUMMARY = ("status", "total_cost", "lower_bound", "gap", "fill_rate", "solver", "method", "message", "firm_cost")


def new_warehouse(path=":memory:"):
    connection = duckdb.connect(path)
    create_schema(connection)
    return connection


def publish(connection, case, month, models=("dm", "rm1", "rm2"), overrides=(), only=()):
    """A plan's id is `month/material/model`. Those of the model that is followed are recommended."""
    settings = load_settings(case, overrides)
    tables = read_case(case, settings).tables
    derived = derive_month(case_of(tables), month, settings)
    replace(connection, "extracts.sites", tables["sites"])
    for name in STEPS:
        replace(connection, f"derived.{name}", derived[name], plan_month=month)
    for (material, model), problem in problems_of(derived, models, only).items():
        plan, rows = Plan(status="no_history", message="It has no past demand."), {}
        if problem:
            plan = solve(problem, settings.solver)
            rows = to_rows(problem, plan)
        rows["plans"] = pl.DataFrame([{name: getattr(plan, name) for name in SUMMARY}]).with_columns(
            plan_month=month,
            solved_at=now(),
            material=pl.lit(material),
            model=pl.lit(model),
            settings=pl.lit(settings.model_dump_json()),
        )
        rows["publications"] = pl.DataFrame({"run_id": ["run"]})
        if model == settings.plan.follow:
            rows["recommendations"] = pl.DataFrame({"run_id": ["run"], "outdated": [False]})
        for table, frame in rows.items():
            append(connection, f"history.{table}", frame.with_columns(plan_id=pl.lit(f"{month}/{material}/{model}")))
    advise(connection, month, situation_of(derived), derived["stock_curve"])

"""Which plan a solve starts from, and what a run with a time limit leaves on record."""

from datetime import date

import duckdb

from assets.runtime.run import Run
from assets.runtime.settings import load_settings
from assets.runtime.warehouse.connection import Warehouse
from assets.solutions.batches import Batch
from assets.solutions.deriving import STEPS
from assets.solutions.earlier import reusable_plans, starting_points
from assets.solutions.problems import run_problems
from assets.solutions.recording import Recorder
from assets.solutions.solving import plan_fingerprint, solve_month
from solver import Plan
from tests.pipelines.harness import sql

JULY, AUGUST = date(2024, 7, 1), date(2024, 8, 1)


def run_on(case, *overrides, **options):
    return Run("test", case, load_settings(case, overrides), Warehouse(case, 0), steps=STEPS, **options)


def fingerprints_of(run, month):
    return {key: plan_fingerprint(run, key, problem) for key, problem in run_problems(run, month).items()}


def starts(run, month):
    fingerprints = fingerprints_of(run, month)
    return starting_points(run, month, fingerprints, fingerprints)


def test_only_a_plan_of_the_same_problem_is_gone_on_from(planned):
    run = run_on(planned, materials=("pole",))
    same = starts(run, JULY)
    assert {model for _, model in same} == set(run.models)
    ((bound,),) = sql(planned, "SELECT lower_bound FROM solutions.rm1 WHERE material = 'pole'")
    assert same["pole", "rm1"].lower_bound == bound

    assert not starts(run, AUGUST)


def test_a_table_of_another_as_of_day_is_derived_again(planned):
    day = date(2024, 3, 20)
    assert run_on(planned).is_derived("materials", JULY)
    assert set(run_on(planned, as_of=day).derived("materials", JULY)["as_of"]) == {day}
    assert not run_on(planned).is_derived("materials", JULY)


def test_a_further_try_replaces_the_first_on_record(planned):
    run, key = run_on(planned, models=("dm",)), ("pole", "dm")
    recorder = Recorder(run, JULY, fingerprints_of(run, JULY))
    for message in ("first", "second"):
        recorder.keep(Batch({key: Plan(status="infeasible", message=message)}, {}))
    recorder.finish()
    assert sql(planned, "SELECT message FROM history.plans WHERE run_id = 'test'") == [("second",)]


def test_with_no_time_at_all_an_unchanged_plan_stands_and_a_missing_one_is_made(planned):
    with duckdb.connect(planned / "warehouse.duckdb") as connection:
        connection.execute("UPDATE history.plans SET status = 'feasible', lower_bound = 1 WHERE material = 'pole'")
        connection.execute("DELETE FROM history.plans WHERE material = 'cable'")
    ((standing,),) = sql(planned, "SELECT plan_id FROM solutions.dm")
    plan_ids, reused = solve_month(run_on(planned, "solver.run_time_limit=0.001", models=("dm",)), JULY)
    assert (plan_ids["pole", "dm"], reused) == (standing, {("pole", "dm")})
    ((cost,),) = sql(planned, "SELECT total_cost FROM history.plans WHERE plan_id = ?", plan_ids["cable", "dm"])
    assert cost > 0


def test_a_plan_that_only_its_rounding_keeps_from_optimal_is_not_solved_again(planned):
    with duckdb.connect(planned / "warehouse.duckdb") as connection:
        connection.execute(
            "UPDATE history.plans SET status = 'feasible', stopped_by = if(material = 'pole', 'rounding', 'time_limit')"
        )
    run = run_on(planned, models=("rolling",))
    assert set(reusable_plans(run, JULY, fingerprints_of(run, JULY))) == {("pole", "rolling")}

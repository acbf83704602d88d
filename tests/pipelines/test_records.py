"""Plans are records: what is solved again, what is kept, and what may be published."""

import json
from datetime import date

import dagster as dg
import duckdb
import pytest

from assets.demand.history import monthly_demand
from assets.extracts.case import read_case
from assets.extracts.loading import load_extracts
from assets.published.publishing import publish
from assets.runtime.case_tables import TABLES
from assets.runtime.run import Run
from assets.runtime.settings import ScheduleSettings, load_settings
from assets.runtime.version import VERSION
from assets.runtime.warehouse.connection import Warehouse
from assets.runtime.warehouse.tables import PUBLISHED
from assets.solutions.checking import record_solutions, verify_stored
from assets.solutions.deriving import STEPS
from assets.solutions.solving import solve_month
from pipelines.graph import build_definitions
from tests.pipelines.harness import append_to, files_in, gridstock, published_tables, sql, write_case

JULY, MONTH = ("--month", "2024-07"), date(2024, 7, 1)
REUSE = "solver.reuse_feasible=true"
CURRENT = "SELECT material, model, plan_id FROM history.current_plans"


def plan_july(case, *overrides, **request):
    """What the job does once the month has been planned before, without Dagster: in half the time."""
    run = Run("run", case, load_settings(case, overrides), Warehouse(case, 0), steps=STEPS, has_solved=True, **request)
    with run.warehouse.keeping_open():
        if load_extracts(run, None):
            run.store_derived("monthly_demand", monthly_demand(read_case(case, run.settings).tables["demand"]))
        run.derive_the_rest(MONTH)
        plan_ids, _ = solve_month(run, MONTH)
        record_solutions(run, MONTH, plan_ids, verify_stored(run, MONTH, plan_ids))
        publish(run, MONTH)


def changed_plans(case, *overrides, options=(), **request):
    """With `options`, by the command."""
    before = set(sql(case, CURRENT))
    if options:
        gridstock("plan", case, *JULY, *options)
    else:
        plan_july(case, *overrides, **request)
    after = set(sql(case, CURRENT))
    assert len(after) == len(before)
    return sorted(row[:2] for row in after - before)


def materialise(case, selection, settings=()):
    """As the UI does."""
    definitions = build_definitions(case, case, ScheduleSettings(), studies=False)
    return definitions.resolve_job_def("plan").execute_in_process(
        run_config={"resources": {"gridstock": {"config": {"settings": list(settings)}}}},
        partition_key="2024-07",
        asset_selection=[dg.AssetKey(key.split("/")) for key in selection],
    )


def test_only_what_changed_is_solved_again(planned):
    (planned / "plans/2024-07/my notes.txt").write_text("keep me")
    assert changed_plans(planned, "solver.time_limit=200") == []
    append_to(planned / "demand.csv", "2023-08-02,North,pole,25\n")
    assert changed_plans(planned, options=("--force", "--material", "CABLE", "--model", "rm2")) == [("cable", "rm2")]
    assert "pole: the plans of dm, rm1, rm2 were made" in str(sql(planned, "SELECT message FROM derived.warnings"))
    assert changed_plans(planned) == [("pole", "dm"), ("pole", "rm1"), ("pole", "rm2"), ("pole", "rolling")]
    assert not sql(planned, "FROM derived.warnings")
    assert sql(planned, "SELECT count(*) FROM history.plans") == [(13,)]
    assert (planned / "plans/2024-07/my notes.txt").read_text() == "keep me"


def test_a_replan_keeps_the_earlier_plan_until_it_is_pruned(planned):
    first = sql(planned, "SELECT * FROM history.allocations ORDER BY ALL")
    assert changed_plans(planned, options=("--model", "rm2", "--set", "plan.budget=0.5")) == [
        ("cable", "rm2"),
        ("pole", "rm2"),
    ]
    assert set(first) < set(sql(planned, "SELECT * FROM history.allocations"))
    ((run_id, version, settings, inputs),) = sql(
        planned, "SELECT run_id, version, settings, input_fingerprints FROM solutions.rm2 WHERE material = 'pole'"
    )
    assert (version, json.loads(settings)["plan"]["budget"]) == (VERSION, 0.5)
    assert json.loads(inputs)["demand"]
    with dg.DagsterInstance.from_config(str(planned / ".gridstock/dagster")) as instance:
        assert instance.get_run_by_id(run_id).is_success
    assert gridstock("history", planned, *JULY).count("plan.budget=0.5") == 2

    current, later = published_tables(planned), "2999-01-01"
    assert "0 plan(s)" in gridstock("prune", planned, "--before", "2020-01-01", "--yes")
    assert "2 plan(s)" in gridstock("prune", planned, "--before", later)
    assert sql(planned, "SELECT count(*) FROM history.plans") == [(10,)]
    gridstock("prune", planned, "--before", later, "--yes")
    for table in ("plans", "allocations", "publications"):
        assert sql(planned, f"SELECT count(DISTINCT plan_id) FROM history.{table}") == [(8,)]
    assert published_tables(planned) == current


def mark(case, status, material):
    with duckdb.connect(case / "warehouse.duckdb") as connection:
        connection.execute(
            "UPDATE history.plans SET status = ? WHERE material = ? AND model = 'dm'", [status, material]
        )


def test_a_plan_that_ended_short_of_optimal_is_solved_again(planned):
    mark(planned, "feasible", "pole")
    output = gridstock("plan", planned, *JULY)
    assert "1 to solve, 7 unchanged" in output
    assert "Solving 1 unchanged plan(s) again" in output
    assert "solver.reuse_feasible" in output
    assert sql(planned, "SELECT DISTINCT status FROM published.summary") == [("optimal",)]


def test_a_feasible_plan_is_kept_on_request_unless_there_is_more_time_or_a_change(planned):
    mark(planned, "feasible", "pole")
    mark(planned, "failed", "cable")
    assert changed_plans(planned, REUSE) == [("cable", "dm")]
    assert changed_plans(planned, REUSE, "solver.time_limit=301") == [("pole", "dm")]
    # The proven plan now stands, though the stopped one is still on record.
    mark(planned, "feasible", "cable")
    append_to(planned / "demand.csv", "2023-08-02,North,cable,25\n")
    assert changed_plans(planned, REUSE, models=("dm",)) == [("cable", "dm")]
    assert "reuse_feasible" not in gridstock("history", planned)


def test_a_material_that_left_the_case_leaves_the_published_tables(planned):
    write_case(planned, ("cable",))
    assert "0 to solve" in gridstock("plan", planned, *JULY, "--set", "plan.follow=rm1")
    assert sql(planned, "SELECT DISTINCT material FROM published.summary") == [("cable",)]
    assert sql(planned, "SELECT material, model FROM recommended.summary") == [("cable", "rm1")]
    assert sql(planned, "SELECT count(*) FROM history.plans") == [(8,)]


def test_the_blocking_check_keeps_a_damaged_plan_from_being_published(planned):
    plan_july(planned, "plan.history_years=1", models=("dm",))
    with duckdb.connect(planned / "warehouse.duckdb") as connection:
        connection.execute(
            "UPDATE history.purchases SET quantity = quantity - 1 "
            "WHERE plan_id NOT IN (SELECT plan_id FROM history.current_plans)"
        )
    tables, files = published_tables(planned), files_in(planned / "plans")
    assert "failed verification" in gridstock("plan", planned, *JULY, expect=1)
    assert (published_tables(planned), files_in(planned / "plans")) == (tables, files)
    assert changed_plans(planned) == [("cable", "dm"), ("pole", "dm")]
    assert sql(planned, "SELECT bool_and(verified) FROM history.current_plans") == [(True,)]


def test_a_solution_alone_takes_overrides_but_never_stale_inputs(planned):
    result = materialise(planned, ["solutions/rm1"], ["plan.shortage_cost=11"])
    (event,) = result.get_asset_materialization_events()
    assert event.materialization.metadata["fill_rate"].value < 0.9
    assert sql(planned, "SELECT min(fill_rate) > 0.9 FROM published.summary") == [(True,)]
    materialise(planned, ["solutions/dm"], ["plan.history_years=1"])
    assert sql(planned, "SELECT count(DISTINCT scenario) FROM derived.scenarios") == [(1,)]


def test_solutions_that_are_published_alone_never_pass_for_newer_ones(planned):
    append_to(planned / "demand.csv", "2023-08-02,North,pole,25\n")
    materialise(planned, [f"extracts/{name}" for name in TABLES])
    files = ["files/csv", "files/workbook", "files/report"]  # a selection that leaves `recommended` out
    materialise(planned, [*(f"published/{name}" for name in PUBLISHED), *files])
    assert "pole: the plans of dm, rm1, rm2 were made" in str(sql(planned, "SELECT message FROM derived.warnings"))
    assert "4 to solve" in gridstock("backfill", planned, "--from", "2024-07", "--to", "2024-07")


def test_every_asset_is_described_with_its_columns_and_rows(planned_once):
    definitions = build_definitions(planned_once, planned_once, ScheduleSettings())
    assert all(spec.description and spec.group_name != "default" for spec in definitions.resolve_all_asset_specs())
    with dg.DagsterInstance.from_config(str(planned_once / ".gridstock/dagster")) as instance:
        for key in definitions.resolve_job_def("plan").asset_layer.executable_asset_keys:
            metadata = instance.get_latest_materialization_event(key).asset_materialization.metadata
            expected = {"dagster/row_count"} | {
                "files": {"path"},
                "solutions": {"dagster/column_schema", "total_cost", "gap", "solver", "seconds"},
                "published": {"dagster/column_schema", "dagster/column_lineage", "preview"},
            }.get(key.path[0], {"dagster/column_schema"})
            assert expected <= metadata.keys(), key


@pytest.mark.slow
def test_a_backfill_loads_once_resumes_and_never_looks_ahead(tmp_path):
    case = write_case(tmp_path / "case", stock="date,location,material,quantity\n2024-01-31,Hub,cable,30\n")
    span = ("--model", "dm", "--model", "rm1", "--from", "2023-12", "--to")
    gridstock("backfill", case, *span, "2024-01")
    loaded = sql(case, "SELECT loaded_at FROM meta.loads")
    output = gridstock("backfill", case, *span, "2024-02")
    assert output.count("published already") == 2
    assert "DM since 2024-01" in output
    assert sql(case, "SELECT loaded_at FROM meta.loads") == loaded
    assert sorted(path.name for path in (case / "plans").iterdir()) == ["2023-12", "2024-01", "2024-02"]

    before = published_tables(case)
    append_to(case / "demand.csv", "2024-02-01,North,cable,9000\n2024-09-01,South,cable,9000\n")
    append_to(case / "stock.csv", "2024-02-02,Hub,cable,190\n")
    (case / "contracts.csv").write_text("supplier,material,year,quantity\nBolt,cable,2025,500\n")
    (case / "orders.csv").write_text("date,supplier,material,quantity\n2024-02-01,Acme,cable,700\n")
    gridstock("backfill", case, *span, "2024-02", "--out", tmp_path / "again")
    assert published_tables(tmp_path / "again") == before

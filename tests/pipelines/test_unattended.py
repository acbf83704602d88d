"""The sensor, killed runs and the months on offer, on Dagster's real history but with no daemon."""

import json
import os
import runpy
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from datetime import UTC, datetime

import dagster as dg
import pytest

from assets.runtime import partitions
from assets.runtime.settings import ScheduleSettings
from assets.runtime.warehouse.connection import Warehouse
from assets.runtime.warehouse.tables import PUBLISHED
from pipelines.abandoned import OUTPUT_TAG, end_abandoned_runs
from pipelines.graph import build_definitions
from pipelines.instance import open_instance
from pipelines.retries import RETRY_TAG, retry
from tests.assets.published.windows import open_in_excel
from tests.pipelines.harness import append_to, sql, write_case

STATUS = dg.DagsterRunStatus


@pytest.fixture
def instance(tmp_path):
    with open_instance(Warehouse(tmp_path, 0)) as opened:
        yield opened


class Daemon:
    """Ticks the sensor, and runs what it asks for."""

    def __init__(self, case, instance):
        self._definitions, self._instance = build_definitions(case, case, ScheduleSettings(), studies=False), instance
        self.context = dg.build_sensor_context(instance=instance, definitions=self._definitions)

    def tick(self):
        return self._definitions.resolve_sensor_def("extracts_changed")(self.context)

    def run(self, request):
        return self._definitions.resolve_job_def(request.job_name).execute_in_process(
            instance=self._instance,
            partition_key=request.partition_key,
            asset_selection=request.asset_selection,
            tags=request.tags,
            run_config=request.run_config,
            raise_on_error=False,
        )


def test_the_sensor_waits_until_the_files_stop_changing(tmp_path, instance):
    daemon = Daemon(write_case(tmp_path), instance)
    append_to(tmp_path / "gridstock.toml", "[schedule]\nsettle_seconds = 86400\n")
    assert "have not changed" in daemon.tick().skip_message
    (tmp_path / "plans").mkdir()
    (tmp_path / "warehouse.duckdb").touch()
    assert "have not changed" in daemon.tick().skip_message
    append_to(tmp_path / "demand.csv", "2025-01-20,North,cable,77\n")
    for _ in range(2):
        assert "may still be being written" in daemon.tick().skip_message


@pytest.mark.parametrize(
    ("setting", "replans"),
    [
        ("# a remark\n[warehouse]\nlock_timeout = 5\n[solver]\nworkers = 3\n", False),
        ('cron = "0 7 2 * *"\n', False),
        ("[solver]\ngap = 0.01\n", True),
        ('[sources.demand]\nthrough = "2024-12-31"\n', True),
    ],
)
def test_only_a_setting_that_bears_on_a_plan_starts_a_run(tmp_path, instance, setting, replans):
    daemon = Daemon(write_case(tmp_path), instance)
    append_to(tmp_path / "gridstock.toml", "[schedule]\nsettle_seconds = 0\n")
    daemon.tick()
    append_to(tmp_path / "gridstock.toml", setting)
    assert isinstance(daemon.tick(), dg.RunRequest) == replans


def test_a_run_reads_the_database_and_never_the_tick(tmp_path, instance):
    case, erp, away = write_case(tmp_path), tmp_path / "erp.db", tmp_path / ".away"
    with closing(sqlite3.connect(erp)) as connection, connection:
        connection.execute("CREATE TABLE issues (date, site, material, quantity)")
        rows = [line.split(",") for line in (case / "demand.csv").read_text("utf-8").splitlines()[1:]]
        connection.executemany("INSERT INTO issues VALUES (?, ?, ?, ?)", rows)
    (case / "demand.csv").unlink()
    settings = (case / "gridstock.toml").read_text().replace("[plan]", '[plan]\nmodels = ["dm", "rolling"]')
    settings += '[sources.demand]\nurl = "sqlite:///erp.db"\nquery = "SELECT * FROM issues"\n'
    (case / "gridstock.toml").write_text(settings + "[schedule]\nsettle_seconds = 0\n")
    daemon = Daemon(case, instance)

    def tick():
        """With the database out of reach, where a tick that read the case could not find the month."""
        erp.rename(away)
        result = daemon.tick()
        away.rename(erp)
        return result

    tick()
    append_to(case / "sites.csv", "West,32,118\n")
    load = tick()
    assert load.job_name == "load"
    assert daemon.run(load).success
    plan = tick()
    assert (plan.job_name, plan.partition_key) == ("plan", "2025-01")
    erp.rename(away)
    assert daemon.run(plan).success
    away.rename(erp)
    assert sql(case, "SELECT model FROM history.current_plans ORDER BY 1") == [("dm",), ("rolling",)]
    assert "have not changed" in tick().skip_message

    append_to(case / "gridstock.toml", "query_every_hours = 24\n")
    assert "have not changed" in tick().skip_message
    daemon.context.update_cursor(json.dumps(json.loads(daemon.context.cursor) | {"loaded_at": 0}))
    assert daemon.run(tick()).success
    assert [tick().skip_message for _ in range(2)] == ["The extracts have not changed."] * 2


def test_a_load_that_fails_is_not_repeated(tmp_path, instance):
    daemon = Daemon(write_case(tmp_path), instance)
    append_to(tmp_path / "gridstock.toml", "[schedule]\nsettle_seconds = 0\n")
    daemon.tick()
    append_to(tmp_path / "demand.csv", "2024-01-20,Nowhere,cable,77\n")
    assert not daemon.run(daemon.tick()).success
    assert "could not be loaded" in daemon.tick().skip_message
    assert "have not changed" in daemon.tick().skip_message


def test_a_plan_that_met_an_open_file_is_tried_again_until_it_is_published(tmp_path, instance, monkeypatch):
    case = write_case(tmp_path)
    settings = (case / "gridstock.toml").read_text().replace("[plan]", '[plan]\nmodels = ["dm"]')
    (case / "gridstock.toml").write_text(settings + "[schedule]\nsettle_seconds = 0\n[warehouse]\nlock_timeout = 0\n")
    notes = case / "plans/2025-01/notes.xlsx"
    notes.parent.mkdir(parents=True)
    notes.touch()
    daemon, held = Daemon(case, instance), open_in_excel(monkeypatch, notes)
    daemon.tick()
    append_to(case / "sites.csv", "West,32,118\n")
    assert daemon.run(daemon.tick()).success
    plan = daemon.tick()
    failed = daemon.run(plan)
    assert not failed.success

    by_hand = add_run(instance, STATUS.SUCCESS, **{"dagster/partition": "2025-01"})
    assert "have not changed" in daemon.tick().skip_message
    instance.delete_run(by_hand)
    instance.add_run_tags(failed.run_id, {RETRY_TAG: "40"})
    assert "will be tried again" in daemon.tick().skip_message
    assert isinstance(retry(instance, "plan", time.time() + 1800), dg.RunRequest)
    instance.add_run_tags(failed.run_id, {RETRY_TAG: "0"})

    held.clear()
    again = daemon.tick()
    assert (again.partition_key, again.asset_selection) == ("2025-01", plan.asset_selection)
    assert daemon.run(again).success
    assert sql(case, "SELECT run_id FROM history.plans") == [(failed.run_id,)]
    assert sql(case, "SELECT model FROM published.summary") == [("dm",)]
    assert "have not changed" in daemon.tick().skip_message


def test_a_load_that_met_an_open_file_is_tried_again(tmp_path, instance, monkeypatch):
    """Any run first mends the files that a killed one left."""
    daemon = Daemon(write_case(tmp_path), instance)
    append_to(tmp_path / "gridstock.toml", "[schedule]\nsettle_seconds = 0\n[warehouse]\nlock_timeout = 0\n")
    for path in (workbook := tmp_path / "plans/2024-07/plan.xlsx", tmp_path / ".gridstock/staging/2024-07.unsettled"):
        path.parent.mkdir(parents=True)
        path.touch()
    open_in_excel(monkeypatch, workbook)
    daemon.tick()
    append_to(tmp_path / "sites.csv", "West,32,118\n")
    assert not daemon.run(daemon.tick()).success
    assert "will be tried again" in daemon.tick().skip_message
    assert daemon.tick().job_name == "load"


def test_the_schedules_plans_are_tried_again_too(tmp_path):
    definitions = build_definitions(tmp_path, tmp_path, ScheduleSettings(), studies=False)
    context = dg.build_schedule_context(
        scheduled_execution_time=datetime(2025, 3, 1, 6, tzinfo=UTC), repository_def=definitions.get_repository_def()
    )
    (request,) = definitions.resolve_schedule_def("monthly_replan").evaluate_tick(context).run_requests
    assert (request.partition_key, request.tags[RETRY_TAG]) == ("2025-03", "0")


def add_run(instance, status, job="plan", **tags):
    return instance.add_run(dg.DagsterRun(job_name=job, status=status, tags=tags)).run_id


def test_a_killed_run_is_ended_whatever_its_status_host_or_pid(tmp_path, instance):
    ended = {
        add_run(instance, STATUS.STARTING): STATUS.FAILURE,
        add_run(instance, STATUS.CANCELING): STATUS.CANCELED,
        add_run(instance, STATUS.STARTED, **{"gridstock/process": "former-name 4242"}): STATUS.FAILURE,
        add_run(
            instance, STATUS.STARTED, **{"gridstock/process": f"{socket.gethostname()} {os.getpid()}"}
        ): STATUS.FAILURE,
        add_run(instance, STATUS.STARTED, "someone_elses"): STATUS.STARTED,
        add_run(instance, STATUS.STARTED, **{OUTPUT_TAG: "/another/folder"}): STATUS.STARTED,
    }
    end_abandoned_runs(instance, Warehouse(tmp_path, 0))
    assert {run.run_id: run.status for run in instance.get_runs()} == ended


def test_a_run_is_alive_exactly_as_long_as_its_process(tmp_path, instance):
    run_id = add_run(instance, STATUS.STARTED)
    lock = tmp_path / ".gridstock/running" / f"{run_id}.lock"
    hold = "import filelock, sys; lock = filelock.FileLock(sys.argv[1]); lock.acquire(); print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", hold, lock], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        end_abandoned_runs(instance, Warehouse(tmp_path, 0), start_seconds=0)
        assert instance.get_run_by_id(run_id).status == STATUS.STARTED
        process.kill()
    end_abandoned_runs(instance, Warehouse(tmp_path, 0))
    assert instance.get_run_by_id(run_id).status == STATUS.FAILURE
    assert not lock.exists()


@pytest.fixture
def months_of_the_ui(monkeypatch):
    monkeypatch.setenv(partitions.MONTHS_AHEAD_VARIABLE, "0")
    return runpy.run_path(partitions.__file__)["PLAN_MONTHS"]


@pytest.mark.parametrize(
    ("now", "latest"),
    [(datetime(2025, 3, 15, tzinfo=UTC), "2025-03"), (datetime(2025, 3, 31, 22, tzinfo=UTC), "2025-04")],
    ids=["mid-month", "06:00 on the 1st in Shanghai"],
)
def test_the_uis_latest_partition_is_the_current_month(months_of_the_ui, now, latest):
    assert months_of_the_ui.get_partition_keys(now)[-1] == latest


def test_the_command_line_plans_two_years_ahead(months_of_the_ui):
    current = len(months_of_the_ui.get_partition_keys())
    with partitions.planning_ahead():
        assert len(months_of_the_ui.get_partition_keys()) >= current + 24


def test_outside_the_ui_the_definitions_offer_the_first_releases_months():
    from pipelines.definitions import defs

    first_release = dg.MonthlyPartitionsDefinition(start_date="1990-01", fmt="%Y-%m", end_offset=26)
    now = datetime(2025, 3, 15, tzinfo=UTC)
    assert defs.resolve_job_def("plan").partitions_def.get_partition_keys(now) == first_release.get_partition_keys(now)


def test_a_selection_of_the_first_releases_assets_derives_the_newer_tables_itself(planned):
    derived = ("materials", "scenarios", "means", "opening_state", "prices", "lanes")
    keys = [*(["derived", name] for name in derived), ["solutions", "dm"], *(["published", name] for name in PUBLISHED)]
    job = build_definitions(planned, planned, ScheduleSettings(), studies=False).resolve_job_def("plan")
    job.execute_in_process(partition_key="2024-09", asset_selection=list(map(dg.AssetKey, keys)))
    september = "SELECT model, status FROM published.summary WHERE plan_month = '2024-09-01'"
    assert sql(planned, september) == [("dm", "optimal")] * 2
    assert sql(planned, "SELECT count(*) FROM derived.forecast_accuracy WHERE plan_month = '2024-09-01'") == [(2,)]

"""The sensor, killed runs and the months on offer, on Dagster's real history but with no daemon."""

import json
import os
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import UTC, datetime

import dagster as dg
import pytest

from assets.runtime.partitions import PLAN_MONTHS, planning_ahead
from assets.runtime.settings import ScheduleSettings
from assets.runtime.warehouse.connection import Warehouse
from assets.runtime.warehouse.tables import PUBLISHED
from pipelines.abandoned import OUTPUT_TAG, end_abandoned_runs
from pipelines.graph import build_definitions
from pipelines.instance import open_instance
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


@pytest.mark.parametrize(
    ("now", "latest"),
    [(datetime(2025, 3, 15, tzinfo=UTC), "2025-03"), (datetime(2025, 3, 31, 22, tzinfo=UTC), "2025-04")],
    ids=["mid-month", "06:00 on the 1st in Shanghai"],
)
def test_the_latest_partition_is_the_current_month(now, latest):
    assert PLAN_MONTHS.get_partition_keys(now)[-1] == latest


def test_the_command_line_plans_two_years_ahead():
    current = len(PLAN_MONTHS.get_partition_keys())
    with planning_ahead():
        assert len(PLAN_MONTHS.get_partition_keys()) >= current + 24


def test_a_selection_of_the_first_releases_assets_derives_the_newer_tables_itself(planned):
    derived = ("materials", "scenarios", "means", "opening_state", "prices", "lanes")
    keys = [*(["derived", name] for name in derived), ["solutions", "dm"], *(["published", name] for name in PUBLISHED)]
    job = build_definitions(planned, planned, ScheduleSettings(), studies=False).resolve_job_def("plan")
    job.execute_in_process(partition_key="2024-09", asset_selection=list(map(dg.AssetKey, keys)))
    september = "SELECT model, status FROM published.summary WHERE plan_month = '2024-09-01'"
    assert sql(planned, september) == [("dm", "optimal")] * 2
    assert sql(planned, "SELECT count(*) FROM derived.forecast_accuracy WHERE plan_month = '2024-09-01'") == [(2,)]

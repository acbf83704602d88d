"""`gridstock ui` with its real daemon, driven by real Chromium."""

import re
import signal
import socket
import sys
from contextlib import contextmanager
from pathlib import Path

import dagster as dg
import psutil
import pytest
from playwright.sync_api import expect

from benchmarks.cluster import free_port
from tests.browser import browser  # noqa: F401
from tests.pipelines.harness import append_to, finish, gridstock, is_gone, sql, start, wait_until, write_case

pytestmark = pytest.mark.slow

PLAN_JOB = "/locations/pipelines.definitions/jobs/plan"


@contextmanager
def ui(case):
    port = free_port()
    process = start("ui", ".", "--port", port, cwd=case)
    try:
        assert f"http://127.0.0.1:{port}" in process.stdout.readline()
        with dg.DagsterInstance.from_config(str(case / ".gridstock/dagster")) as instance:
            yield f"http://127.0.0.1:{port}", instance
        services = process.children(recursive=True)
        listening = [each for service in services if not is_gone(service) for each in addresses(service)]
        assert set(listening) == {"127.0.0.1"}
    finally:
        services = process.children(recursive=True)
        process.send_signal(signal.SIGTERM)
        finish(process)
    assert all(is_gone(service) for service in services)


def addresses(process):
    try:
        return [each.laddr.ip for each in process.net_connections() if each.status == psutil.CONN_LISTEN]
    except psutil.NoSuchProcess:
        return []


def succeeded(instance, count, tag):
    """The months of the runs that have `tag`, oldest first, once `count` of them have ended."""

    def ended():
        runs = [run for run in instance.get_runs(ascending=True) if tag in run.tags and run.is_finished]
        return runs if len(runs) >= count else None

    runs = wait_until(ended, f"{count} run(s) with {tag}", seconds=480)
    assert all(run.is_success for run in runs)
    return [run.tags.get("dagster/partition") for run in runs]


def launch(page, address, months, button):
    page.goto(address + PLAN_JOB)
    page.get_by_role("button", name="Materialize all").click()
    field = page.get_by_placeholder(re.compile("^ex: "))
    field.fill(months)
    field.press("Enter")
    page.get_by_role("button", name=button).click()
    expect(page.get_by_role("dialog")).to_be_hidden(timeout=120_000)


@pytest.mark.skipif(sys.platform == "win32", reason="stops the UI with a POSIX signal")
def test_lineage_materialise_and_backfill_in_the_browser(planned, browser):  # noqa: F811
    (planned / "assets").mkdir()
    (planned / "assets/__init__.py").write_text("raise SystemExit('shadowed')")
    loaded = sql(planned, "SELECT loaded_at FROM meta.loads")
    with ui(planned) as (address, instance):
        page = browser.new_page(viewport={"width": 1600, "height": 900})
        page.set_default_timeout(120_000)
        page.route(lambda url: not url.startswith(address), lambda route: route.abort())

        page.goto(address + "/runs")
        expect(page.get_by_text(instance.get_runs()[0].run_id[:8]).first).to_be_visible(timeout=120_000)

        # A killed run in the backfills' one slot. No other run starts that could free it.
        tags = {"dagster/backfill": "killed"}
        killed = instance.add_run(dg.DagsterRun(job_name="plan", status=dg.DagsterRunStatus.CANCELING, tags=tags))
        wait_until(lambda: instance.get_run_by_id(killed.run_id).is_finished, "the killed run to be ended")
        instance.delete_run(killed.run_id)

        page.goto(address + "/asset-groups")
        graph = page.locator("foreignObject")
        groups = ("sources", "extracts", "demand", "solutions", "published", "files")
        lefts = [graph.get_by_text(group, exact=True).first.bounding_box()["x"] for group in groups]
        assert lefts == sorted(set(lefts))

        launch(page, address, "2024-09", "Launch 1 run")
        wait_until(lambda: len(instance.get_runs()) == 2, "the run to be launched")
        assert succeeded(instance, 2, "dagster/partition") == ["2024-07", "2024-09"]

        launch(page, address, "[2024-11...2024-12]", "Launch backfill")
        assert succeeded(instance, 2, "dagster/backfill") == ["2024-11", "2024-12"]
        page.goto(address + "/runs")
        expect(page.get_by_text("Success").first).to_be_visible(timeout=120_000)
    assert sql(planned, "SELECT count(DISTINCT plan_month), count(*) FROM published.summary") == [(4, 24)]
    assert sql(planned, "SELECT loaded_at FROM meta.loads") == loaded


@pytest.mark.skipif(sys.platform == "win32", reason="stops the UI with a POSIX signal")
def test_the_daemon_fires_the_schedule_and_the_sensor(tmp_path):
    case = write_case(tmp_path)
    settings = case / "gridstock.toml"
    settings.write_text(settings.read_text().replace("[plan]", '[plan]\nmodels = ["dm"]'))
    append_to(settings, '[schedule]\ncron = "* * * * *"\ntimezone = "UTC"\nsettle_seconds = 2\n')
    with ui(case) as (_, instance):
        wait_until(instance.get_runs, "the schedule to fire")
        (schedule,) = [each for each in instance.all_instigator_state() if each.name == "monthly_replan"]
        instance.stop_schedule(schedule.instigator_origin_id, schedule.selector_id, None)
        month = succeeded(instance, 1, "dagster/schedule_name")[0]
        first = instance.get_runs(ascending=True)[0]
        assert first.tags[".dagster/scheduled_execution_time"].startswith(month)
        append_to(case / "demand.csv", "2024-12-20,North,cable,77\n")
        # A load, which has no month, and then a plan of the latest month that has one.
        replanned = succeeded(instance, 2, "dagster/sensor_name")
        assert replanned == [None, max(succeeded(instance, 1, "dagster/schedule_name"))]
    assert sql(case, "SELECT count(*) FROM extracts.demand") == [(109,)]
    assert sql(case, "SELECT DISTINCT model FROM history.plans") == [("dm",)]


def test_a_port_in_use_is_refused(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--port" in gridstock("ui", write_case(tmp_path), "--port", taken.getsockname()[1], expect=2)


def test_the_checkouts_workspace_loads_the_example():
    root = Path(__file__).parents[2]
    command = [sys.executable, "-m", "dagster", "definitions", "validate", "--workspace", root / "workspace.yaml"]
    assert psutil.Popen(command, cwd=root).wait() == 0

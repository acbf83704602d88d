"""Kills, full disks, crashes and crowds, on real processes."""

import csv
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

import dagster as dg
import psutil
import pytest

from tests.pipelines.harness import (
    files_in,
    finish,
    gridstock,
    is_gone,
    published_tables,
    sql,
    start,
    wait_until,
    write_case,
)

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")]

ONE_WORKER = ("--set", "solver.workers=1")
REPLAN = ("--month", "2024-07", "--set", "plan.history_years=1", *ONE_WORKER)
KILL = "os.kill(os.getpid(), signal.SIGKILL)"
# No file may grow any further, which fails writes as a full disk does.
FILL_DISK = "resource.setrlimit(resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))"
PUBLISHING, TOGETHER = "assets.published.publishing", "assets.published.together"


def after(module, function, action):
    """A prelude that lets a function of the product run, and then does `action`."""
    return f"""
import os, resource, signal, sys, {module} as module
real = module.{function}
def then(*arguments, **options):
    result = real(*arguments, **options)
    {action}
    return result
module.{function} = then
"""


def costs_in_files(case):
    with (case / "plans/2024-07/summary.csv").open(encoding="utf-8-sig") as file:
        return [round(float(row["total_cost"]), 2) for row in csv.DictReader(file)]


@pytest.fixture(scope="module")
def replanned(planned_once, tmp_path_factory):
    case = shutil.copytree(planned_once, tmp_path_factory.mktemp("replanned") / "case")
    gridstock("plan", case, *REPLAN)
    assert costs_in_files(case) != costs_in_files(planned_once)
    return case


def assert_whole(case, old, new):
    assert published_tables(case) in (published_tables(old), published_tables(new))
    files, old_files, new_files = (files_in(each / "plans") for each in (case, old, new))
    if files != old_files:
        assert files.keys() == new_files.keys()
        timeless = [path for path in files if path.suffix == ".csv" and path.stem != "summary"]
        assert all(files[path] == new_files[path] for path in timeless)
        assert costs_in_files(case) == costs_in_files(new)


def assert_next_run_succeeds(case, new):
    output = gridstock("plan", case, *REPLAN)
    assert published_tables(case) == published_tables(new)
    assert costs_in_files(case) == costs_in_files(new)
    assert sql(case, "SELECT count(*), count(DISTINCT plan_id) FROM history.plans") == [(16, 16)]
    with dg.DagsterInstance.from_config(str(case / ".gridstock/dagster")) as instance:
        assert all(run.is_finished for run in instance.get_runs())
    return output


@pytest.mark.parametrize(
    ("module", "function", "action", "status"),
    [
        ("assets.solutions.store", "Inbox.add", KILL, -9),
        ("assets.solutions.store", "append", KILL, -9),
        (PUBLISHING, "write_csv_files", KILL, -9),
        (TOGETHER, "swap", KILL, -9),
        ("assets.solutions.store", "Inbox.add", FILL_DISK, 1),
        (PUBLISHING, "write_csv_files", FILL_DISK, 1),
        (TOGETHER, "swap", FILL_DISK, 1),
    ],
    ids=lambda value: {KILL: "kill", FILL_DISK: "full disk"}.get(value),
)
def test_a_fault_at_a_delicate_step_leaves_the_month_whole(
    planned, planned_once, replanned, module, function, action, status
):
    finish(start("plan", planned, *REPLAN, prelude=after(module, function, action)), expect=status)
    assert published_tables(planned) == published_tables(planned_once)
    assert_whole(planned, planned_once, replanned)
    if action == FILL_DISK:
        assert files_in(planned / "plans") == files_in(planned_once / "plans")
    assert " 0 unchanged" not in assert_next_run_succeeds(planned, replanned)


def test_files_that_a_kill_left_ahead_of_the_tables_are_mended_by_any_run(planned, planned_once):
    finish(start("plan", planned, *REPLAN, prelude=after(TOGETHER, "swap", KILL)), expect=-9)
    gridstock("plan", planned, "--month", "2024-12", "--model", "dm")
    assert costs_in_files(planned) == costs_in_files(planned_once)


def test_kills_at_arbitrary_moments(planned, planned_once, replanned):
    for delay in (0.2, 0.6, 1.1, 1.7, 2.4, 3.2):
        timer = f"import threading; threading.Timer({delay}, lambda: {KILL}).start()"
        process = start("plan", planned, *REPLAN, prelude=after("pipelines.instance", "open_instance", timer))
        finish(process, expect=-9)
        assert_whole(planned, planned_once, replanned)
    assert_next_run_succeeds(planned, replanned)


@pytest.mark.parametrize(
    ("module", "function"),
    [("pipelines.instance", "shutil.copyfile"), ("assets.runtime.warehouse.connection", "duckdb.connect")],
)
def test_a_kill_during_the_very_first_run_needs_no_clean_up(tmp_path, module, function):
    case = write_case(tmp_path)
    finish(start("plan", case, prelude=after(module, function, KILL)), expect=-9)
    gridstock("plan", case, "--model", "dm")
    assert sql(case, "SELECT status FROM published.summary") == [("optimal",)]


def solving_workers(process):
    """Workers that are well past starting up."""
    found = []
    for child in process.children():
        try:
            if "spawn_main" in " ".join(child.cmdline()) and child.cpu_times().user > 3:
                found.append(child)
        except psutil.Error:
            pass
    return found


@pytest.fixture
def long_run(tmp_path):
    """A solve that would go on for minutes, beside a quick one."""
    gridstock("init", tmp_path / "case")
    slow = ["--set", "plan.sampled_scenarios=200", "--set", "solver.gap=0", "--set", "solver.name=highs"]
    options = ["--model", "dm", "--model", "rm1", *ONE_WORKER, "--set", "report.compare=false", *slow]
    process = start("plan", tmp_path / "case", *options, start_new_session=True)
    (worker,) = wait_until(lambda: solving_workers(process), "a worker to be solving")
    yield process, worker
    for each in (process, worker):
        if not is_gone(each):
            each.kill()


@pytest.mark.parametrize(("sent", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 130), (9, -9)])
def test_stopping_a_run_stops_its_workers(long_run, sent, status):
    process, worker = long_run
    process.send_signal(sent)
    wait_until(lambda: is_gone(worker), "the worker to end", seconds=60)
    finish(process, expect=status)


def test_a_solver_that_crashes_fails_its_own_plan_only(long_run, tmp_path):
    process, worker = long_run
    worker.send_signal(signal.SIGSEGV)
    assert "crashed" in finish(process, expect=3)
    statuses = sql(tmp_path / "case", "SELECT model, status FROM published.summary ORDER BY 1")
    assert statuses == [("dm", "optimal"), ("rm1", "failed")]


def test_the_last_good_plan_outlives_a_failure_and_a_prune(planned):
    ((good,),) = sql(planned, "SELECT plan_id FROM solutions.dm WHERE material = 'pole'")
    abort = after("assets.solutions.batches", "partial", "result = real(os.abort)")
    only = ("--month", "2024-07", "--material", "pole", "--model", "dm", "--force")
    assert good in finish(start("plan", planned, *only, prelude=abort, cwd=planned), expect=3)
    gridstock("prune", planned, "--before", "2999-01-01", "--yes")
    assert sql(planned, "SELECT count(*) > 0 FROM history.purchases WHERE plan_id = ?", good) == [(True,)]


def test_four_runs_at_once_on_a_new_warehouse_all_succeed(tmp_path, planned_once, replanned):
    case = write_case(tmp_path, ("cable", "pole"))
    july = ("--month", "2024-07", "--model")
    runs = [(*july, "dm"), (*july, "rm1"), (*REPLAN, "--model", "rm2"), ("--month", "2024-12")]
    for process in [start("plan", case, *options, *ONE_WORKER) for options in runs]:
        finish(process)
    costs = (
        "SELECT material, total_cost FROM published.summary WHERE plan_month = '2024-07-01' AND model = ? ORDER BY 1"
    )
    for model, alone in (("dm", planned_once), ("rm1", planned_once), ("rm2", replanned)):
        assert sql(case, costs, model) == sql(alone, costs, model)
    assert len(costs_in_files(case)) == 6
    assert sql(case, "SELECT count(*) FROM published.summary") == [(12,)]


@contextmanager
def analyst(case):
    hold = "import duckdb, sys; c = duckdb.connect(sys.argv[1], read_only=True); print(flush=True); sys.stdin.read()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold, case / "warehouse.duckdb"], **pipes) as process:
        process.stdout.readline()
        yield process


def test_a_run_waits_for_an_analyst_and_says_who(planned, replanned):
    with analyst(planned) as holder:
        process = start("plan", planned, *REPLAN)
        assert f"PID {holder.pid}" in next(line for line in process.stdout if line.startswith("Waiting"))
    finish(process)
    assert published_tables(planned) == published_tables(replanned)


def test_an_analyst_who_stays_costs_no_solved_plan(planned, replanned):
    pause = after("assets.solutions.solving", "solve_in_batches", "print('solving', flush=True); input()")
    process = start("plan", planned, *REPLAN, "--set", "warehouse.lock_timeout=2", prelude=pause, stdin=subprocess.PIPE)
    next(line for line in process.stdout if line.startswith("solving"))
    with analyst(planned) as holder:
        print(file=process.stdin, flush=True)
        output = finish(process, expect=1)
    assert f"PID {holder.pid}" in output
    assert "warehouse.lock_timeout" in output
    assert "0 to solve, 8 unchanged" in assert_next_run_succeeds(planned, replanned)

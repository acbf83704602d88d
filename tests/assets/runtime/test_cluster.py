"""A real Dask scheduler and workers, on loopback."""

import os
import re
import shutil
import time
from contextlib import closing
from functools import partial
from pathlib import Path

import psutil
import pytest
from distributed import Client

from assets.runtime.errors import GridstockError
from assets.runtime.log import log
from assets.runtime.workers import cluster as cluster_module
from assets.runtime.workers.fan_out import Crash, Task, fan_out
from assets.runtime.workers.local import keeping_workers
from assets.runtime.workers.progress import Progress
from benchmarks.cluster import Cluster, free_port
from solver import SolverSettings
from tests.assets.studies import steady_case
from tests.pipelines.harness import gridstock, is_gone, published_tables, sql, wait_until, write_case

ROOT = Path(__file__).parents[3]


@pytest.fixture
def cluster(tmp_path_factory):
    with closing(Cluster(tmp_path_factory.mktemp("cluster"))) as started:
        yield started


def test_plans_agree_with_local_ones(cluster, planned_once, tmp_path):
    cluster.add_workers(2)
    case = write_case(tmp_path, ("cable", "pole"))
    assert "2 worker(s)" in gridstock(
        "plan", case, "--month", "2024-07", "--set", f"solver.scheduler={cluster.address}"
    )
    assert published_tables(case) == published_tables(planned_once)
    rolling = "SELECT material, status, total_cost FROM solutions.rolling ORDER BY 1"
    assert sql(case, rolling) == sql(planned_once, rolling) != []
    assert not list(cluster.folder.iterdir())


def test_backtests_and_sweeps_run_on_the_cluster(cluster, tmp_path):
    cluster.add_workers(1)
    case = steady_case.write_case(tmp_path)
    options = ("--model", "dm", "--set", f"solver.scheduler={cluster.address}")
    assert "1 worker(s)" in gridstock("backtest", case, "--year", "2022", *options)
    assert steady_case.rows(case, "SELECT total_cost FROM published.backtest") == [(20 + 120 * 6,)] * 3
    assert "1 worker(s)" in gridstock("sweep", case, "--month", "2023-01", "--vary", "without=,Acme", *options)
    assert steady_case.rows(case, "SELECT total_cost FROM published.sweep") == [(20 + 120 * 6,), (120 * 10,)]


def test_a_worker_killed_midway_loses_nothing(cluster):
    first, _ = cluster.add_workers(2)
    results = {}
    for key, result in fan_out(
        {n: Task(partial(time.sleep, 0.5)) for n in range(10)}, SolverSettings(scheduler=cluster.address), "naps"
    ):
        if not results:
            first.kill()
        results[key] = result
    assert results == dict.fromkeys(range(10))


def test_a_scheduler_that_dies_midway_stops_the_run_and_fails_no_plan(cluster):
    cluster.add_workers(1)
    with pytest.raises(GridstockError, match="stopped answering"):
        for _, result in fan_out(
            {n: Task(partial(time.sleep, 0.5)) for n in range(10)}, SolverSettings(scheduler=cluster.address), "naps"
        ):
            assert result is None
            if cluster.scheduler.poll() is None:
                cluster.scheduler.kill()


def test_an_unreachable_scheduler_is_named(planned, monkeypatch):
    monkeypatch.setattr(cluster_module, "PATIENCE_SECONDS", 1)
    before, address = published_tables(planned), f"tcp://127.0.0.1:{free_port()}"
    assert f"{address} cannot be reached" in gridstock(
        "plan", planned, "--set", f"solver.scheduler={address}", expect=1
    )
    assert published_tables(planned) == before


def test_a_cluster_with_no_workers_is_refused(cluster, monkeypatch):
    Client(cluster.address, timeout=120, set_as_default=False).close()
    monkeypatch.setattr(cluster_module, "PATIENCE_SECONDS", 3)
    with pytest.raises(GridstockError, match="no workers"):
        list(fan_out({1: Task(int)}, SolverSettings(scheduler=cluster.address), "tasks"))


def test_a_worker_on_another_version_is_refused(cluster, tmp_path):
    for package in ("assets", "solver"):
        shutil.copytree(ROOT / package, tmp_path / package)
    (tmp_path / "solver/newer.py").write_text("NEWER = True\n")
    cluster.add_workers(1, PYTHONPATH=str(tmp_path))
    with pytest.raises(GridstockError, match="Install the same version"):
        list(fan_out({1: Task(int)}, SolverSettings(scheduler=cluster.address), "tasks"))


def test_local_tasks_go_longest_first_and_fail_alone():
    tasks = {"short": Task(int, 1), "dies": Task(partial(os._exit, 1), 3), "raises": Task(partial(int, "x"), 2)}
    results = dict(fan_out(tasks, SolverSettings(workers=1), "tasks"))
    assert list(results) == ["dies", "raises", "short"]
    assert isinstance(results["dies"], Crash)
    assert "ValueError" in results["raises"].message
    assert results["short"] == 0


def test_workers_are_kept_between_fan_outs_even_after_one_was_killed_while_idle(monkeypatch):
    monkeypatch.setattr("assets.runtime.workers.local._kept", None)  # Not those that all tests share.

    def worker():
        ((_, pid),) = fan_out({1: Task(os.getpid)}, SolverSettings(workers=1), "tasks")
        return pid

    with keeping_workers(start_one=True):
        first = psutil.Process(worker())
        assert worker() == first.pid
        first.kill()
        wait_until(lambda: not first.is_running(), "the pool to notice")
        second = psutil.Process(worker())
    assert is_gone(second)


def test_progress_tells_what_is_done_and_the_time_left(monkeypatch, caplog):
    monkeypatch.setattr(log, "handlers", [caplog.handler])
    progress = Progress("plans", [1, 4, 9], at_worst=0, if_long="")
    for effort in (9, 4, 1):
        progress.advance(effort)
        progress.show(workers=1)
    assert re.fullmatch(r"1 of 3 plans done, about \d+ s left", caplog.messages[0])
    assert caplog.messages[-1] == "3 of 3 plans done"


@pytest.mark.parametrize(("workers", "told"), [(2, ["These plans can take up to 10.0 h. Set a limit."]), (64, [])])
def test_a_long_run_says_so_once_before_any_plan_is_done(monkeypatch, caplog, workers, told):
    monkeypatch.setattr(log, "handlers", [caplog.handler])
    progress = Progress("plans", [1] * 240, at_worst=240 * 300, if_long="Set a limit.")
    for _ in range(2):
        progress.show(workers)
    assert [line for line in caplog.messages if "limit" in line] == told

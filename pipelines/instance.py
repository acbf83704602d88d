"""Dagster's run history, which lives in the output folder."""

import os
import shutil
import socket
from pathlib import Path

import dagster as dg
import psutil

from assets.published.folders import empty_folder
from assets.warehouse.connection import Warehouse

PROCESS_TAG = "gridstock/process"


def dagster_home(warehouse: Warehouse) -> Path:
    return warehouse.working_folder / "dagster"


def open_instance(warehouse: Warehouse) -> dg.DagsterInstance:
    """Call it in the warehouse's turn. A new history is made under another name, so a kill cannot leave half of it."""
    home = dagster_home(warehouse)
    if not home.exists():
        new = empty_folder(home.with_name("dagster.new"))
        shutil.copyfile(Path(__file__).with_name("dagster.yaml"), new / "dagster.yaml")
        with dg.DagsterInstance.from_config(str(new)) as instance:
            # These stores make their tables when they are first used.
            instance.get_runs(limit=1)
            instance.all_asset_keys()
            instance.all_instigator_state()
        new.rename(home)
    return dg.DagsterInstance.from_config(str(home))


def process_tag() -> dict[str, str]:
    return {PROCESS_TAG: f"{socket.gethostname()} {os.getpid()}"}


def fail_abandoned_runs(instance: dg.DagsterInstance) -> None:
    """A killed run would show as running for ever, and hold its place in Dagster's queue."""
    unfinished = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED]
    for run in instance.get_runs(dg.RunsFilter(statuses=unfinished)):
        host, _, pid = run.tags.get(PROCESS_TAG, "").rpartition(" ")
        if host == socket.gethostname() and not psutil.pid_exists(int(pid)):
            instance.report_run_failed(run, "The run's process was killed.")

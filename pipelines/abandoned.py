"""Ending the runs whose process died. Each would show as running for ever, and hold its place in Dagster's queue.

A live run holds a lock on a file of its own. Unlike a host's name or a pid, that cannot mislead: the operating system
lets go of it when the process ends, however it ends.
"""

import time
from contextlib import suppress
from pathlib import Path

import dagster as dg
from filelock import FileLock, Timeout

from assets.runtime.warehouse.connection import Warehouse
from pipelines import jobs
from pipelines.instance import dagster_home

OUTPUT_TAG = "gridstock/output"
# How long a run that the daemon launched may take to import Gridstock and take its lock.
START_SECONDS = 180
_STATUS = dg.DagsterRunStatus
_UNFINISHED = [_STATUS.NOT_STARTED, _STATUS.STARTING, _STATUS.STARTED, _STATUS.CANCELING]
_OUR_JOBS = {job.name for job in (jobs.load, jobs.plan, *jobs.STUDIES)} | {"__ASSET_JOB"}

# A process works on one run at a time, and Dagster records its end only after its resources have closed.
_held: dict[str, FileLock] = {}


def hold(warehouse: Warehouse, run_id: str) -> None:
    """Show that this run is alive, until `let_go`, the next run or the end of this process."""
    if run_id not in _held:
        let_go()
        with suppress(OSError):  # The run goes on to report that the folder cannot be written.
            _lock_of(warehouse, run_id).parent.mkdir(parents=True, exist_ok=True)
            _held[run_id] = FileLock(_lock_of(warehouse, run_id), thread_local=False)
            _held[run_id].acquire()


def let_go() -> None:
    while _held:
        _held.popitem()[1].release()


def end_abandoned_runs(
    instance: dg.DagsterInstance, warehouse: Warehouse, start_seconds: float = START_SECONDS
) -> None:
    locks = _lock_of(warehouse, "any").parent.glob("*.lock")
    free = {path.stem: path for path in locks if path.stem not in _held and _is_free(path)}
    # Listed only now: a run that had ended well by the time its lock was found free is then not among them.
    for record in instance.get_run_records(dg.RunsFilter(statuses=_UNFINISHED)):
        run = record.dagster_run
        if run.run_id not in free:
            starting = run.remote_job_origin and time.time() - record.update_timestamp.timestamp() < start_seconds
            if starting or _lock_of(warehouse, run.run_id).exists() or not _is_ours(run, instance, warehouse):
                continue
        if run.status == _STATUS.CANCELING:
            instance.report_run_canceled(run, "The run's process was killed while it was being cancelled.")
        else:
            instance.report_run_failed(run, "The run's process was killed.")
    for path in free.values():
        path.unlink(missing_ok=True)


def _is_ours(run: dg.DagsterRun, instance: dg.DagsterInstance, warehouse: Warehouse) -> bool:
    """For a run with no lock: an earlier release's, or one that never got so far. A history may hold others' too."""
    if Path(instance.root_directory).resolve() != dagster_home(warehouse).resolve() or run.job_name not in _OUR_JOBS:
        return False
    if run.remote_job_origin and run.remote_job_origin.location_name != "pipelines.definitions":
        return False
    return run.tags.get(OUTPUT_TAG, "") in ("", str(warehouse.folder))


def _lock_of(warehouse: Warehouse, run_id: str) -> Path:
    return warehouse.working_folder / "running" / f"{run_id}.lock"


def _is_free(path: Path) -> bool:
    with suppress(Timeout), FileLock(path, timeout=0):
        return True
    return False

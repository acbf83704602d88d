"""Trying again after an unattended run met an open file, a full disk or a held warehouse."""

import dagster as dg

from assets.published.together import NotPublishedError
from assets.runtime.warehouse.connection import WarehouseBusyError

# On each plan that the sensor or the schedule starts: how often it has been tried before.
RETRY_TAG = "gridstock/retry"
LONGEST_PAUSE_SECONDS = 1800
_PASSING = {NotPublishedError.__name__, WarehouseBusyError.__name__}
_FAILURES = {dg.DagsterEventType.STEP_FAILURE, dg.DagsterEventType.RESOURCE_INIT_FAILURE}


def may_pass(instance: dg.DagsterInstance, run: dg.DagsterRun) -> bool:
    """Whether it failed for a cause that can go away with no change to the case."""
    for entry in instance.all_logs(run.run_id, of_type=_FAILURES):
        error = getattr(entry.get_dagster_event().event_specific_data, "error", None)
        while error:
            if error.cls_name in _PASSING:
                return True
            error = error.cause
    return False


def retry(instance: dg.DagsterInstance, job: str, now: float) -> dg.RunRequest | dg.SkipReason | None:
    """Of the latest unattended plan, unless someone has planned its month since. The pause doubles with each try."""
    later_months = set()
    for record in instance.get_run_records(dg.RunsFilter(job_name=job), limit=100):
        run, month = record.dagster_run, record.dagster_run.tags.get("dagster/partition")
        if RETRY_TAG in run.tags:
            break
        if not run.is_failure_or_canceled:
            later_months.add(month)
    else:
        return None
    if not run.is_failure or month in later_months or not may_pass(instance, run):
        return None
    tries = int(run.tags[RETRY_TAG])
    if now < (record.end_time or 0) + min(LONGEST_PAUSE_SECONDS, 60 * (2**tries - 1)):
        return dg.SkipReason(f"{month} could not be published, and will be tried again: see run {run.run_id[:8]}.")
    return dg.RunRequest(
        f"after {run.run_id}",
        # What the failed run solved is published as it is, proven or not.
        run_config={"resources": {"gridstock": {"config": {"settings": ["solver.reuse_feasible=true"]}}}},
        tags={RETRY_TAG: str(tries + 1)},
        job_name=job,
        partition_key=month,
        asset_selection=sorted(run.asset_selection) if run.asset_selection else None,
    )

"""Replanning when the extracts change.

A tick has a minute, so it only looks at the files' sizes and times. On a change it starts the job `load`, which reads
the case in a run of its own. When that has succeeded, a later tick starts `plan` for the month that the load found.
When nothing has changed, it tries again a plan that could not be published.
"""

import time
from contextlib import suppress
from pathlib import Path

import dagster as dg
from pydantic import BaseModel

from assets.demand.assets import EXTRACTS, MONTHLY_DEMAND, NEXT_MONTH
from assets.extracts.case import source_files
from assets.runtime.errors import InputError
from assets.runtime.fingerprints import fingerprint
from assets.runtime.months import this_month
from assets.runtime.settings import ScheduleSettings, Settings, load_settings
from pipelines import jobs
from pipelines.retries import RETRY_TAG, may_pass, retry

LOAD_TAG = "gridstock/load"
# The keys of [solver] that say only where and how fast a plan is solved.
_NO_BEARING = {"workers", "scheduler", "threads", "reuse_feasible"}


class Cursor(BaseModel):
    """What the sensor remembers. `seen` and `planned` are states of the case."""

    seen: str
    since: float
    planned: str
    loading: str = ""  # the LOAD_TAG of the run that is awaited
    loaded_at: float = 0.0  # when the last load was asked for, or found to have ended
    extracts: str = ""  # the fingerprint of those last planned, unless a file or a setting has changed since


def extracts_changed(case: Path, schedule: ScheduleSettings) -> dg.SensorDefinition:
    @dg.sensor(
        name="extracts_changed",
        jobs=[jobs.load, jobs.plan],
        minimum_interval_seconds=max(1, min(30, int(schedule.settle_seconds))),
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def watch(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Reloads and replans once the case's files have changed and then stayed as they are for a while."""
        try:
            settings = load_settings(case)
        except InputError as error:
            return dg.SkipReason(str(error))
        state, now = _state_of(case, settings), time.time()
        cursor = Cursor(seen=state, since=now, planned=state, loaded_at=now)
        cursor = Cursor.model_validate_json(context.cursor) if context.cursor else cursor
        if state != cursor.seen:
            cursor.seen, cursor.since = state, now
        result = _after_load(context, cursor, settings, now) if cursor.loading else _load_if_due(cursor, settings, now)
        if isinstance(result, dg.SkipReason) and not cursor.loading and cursor.seen == cursor.planned:
            result = retry(context.instance, jobs.plan.name, now) or result
        context.update_cursor(cursor.model_dump_json())
        return result

    return watch


def _state_of(case: Path, settings: Settings) -> str:
    """Of the extracts' files, and of the settings that bear on a plan."""
    files = []
    for path in sorted(set().union(*source_files(case, settings).values())):
        with suppress(OSError):
            status = path.stat()
            files.append((str(path), status.st_size, status.st_mtime_ns))
    solver = settings.solver.model_dump(exclude=_NO_BEARING)
    sources = sorted((name, each.model_dump_json(exclude_defaults=True)) for name, each in settings.sources.items())
    return fingerprint(files, settings.plan, settings.transport, solver, sources)


def _load_if_due(cursor: Cursor, settings: Settings, now: float) -> dg.RunRequest | dg.SkipReason:
    if cursor.seen != cursor.planned:
        if now - cursor.since < settings.schedule.settle_seconds:
            return dg.SkipReason("The extracts changed just now, and may still be being written.")
        cursor.planned, cursor.extracts = cursor.seen, ""
    else:
        hours, queried = settings.schedule.query_every_hours, any(each.url for each in settings.sources.values())
        if not (hours and queried and now - cursor.loaded_at >= 3600 * hours):
            return dg.SkipReason("The extracts have not changed.")
    cursor.loading, cursor.loaded_at = fingerprint(cursor.seen, now), now
    return dg.RunRequest(cursor.loading, job_name=jobs.load.name, tags={LOAD_TAG: cursor.loading})


def _after_load(
    context: dg.SensorEvaluationContext, cursor: Cursor, settings: Settings, now: float
) -> dg.RunRequest | dg.SkipReason:
    runs = context.instance.get_runs(dg.RunsFilter(tags={LOAD_TAG: cursor.loading}), limit=1)
    if runs and not runs[0].is_finished:
        return dg.SkipReason("The extracts are being loaded.")
    key, cursor.loading, cursor.loaded_at = cursor.loading, "", now
    if not runs:  # It was deleted, or never launched.
        cursor.planned = ""
        return dg.SkipReason("The run that was to load the extracts is gone, and will be started again.")
    if runs[0].is_failure and may_pass(context.instance, runs[0]):
        cursor.planned, cursor.since = "", now
        return dg.SkipReason(
            f"The extracts could not be loaded, and will be tried again: see run {runs[0].run_id[:8]}."
        )
    event = context.instance.get_latest_materialization_event(MONTHLY_DEMAND)
    if not (runs[0].is_success and event and event.asset_materialization):
        return dg.SkipReason(f"The extracts could not be loaded: see run {runs[0].run_id[:8]}.")
    if cursor.seen != cursor.planned:
        return dg.SkipReason("The extracts changed again while they were being loaded.")
    found = {name: str(each.value) for name, each in event.asset_materialization.metadata.items()}
    if found[EXTRACTS] == cursor.extracts:
        return dg.SkipReason("The extracts have not changed.")
    cursor.extracts = found[EXTRACTS]
    assert context.repository_def
    return dg.RunRequest(
        f"plan {key}",
        job_name=jobs.plan.name,
        tags={RETRY_TAG: "0"},
        partition_key=_month_to_replan(context.instance, settings, found.get(NEXT_MONTH)),
        # Without the load, which would query a database a second time.
        asset_selection=sorted((jobs.plan.selection - jobs.LOADING).resolve(context.repository_def.asset_graph)),
    )


def _month_to_replan(instance: dg.DagsterInstance, settings: Settings, next_month: str | None) -> str:
    """The month that `gridstock plan` would take, or a later one that has begun and has a plan already."""
    current = f"{this_month(settings.schedule.timezone):%Y-%m}"
    published = instance.get_materialized_partitions(dg.AssetKey(["published", "summary"]))
    return max((month for month in (*published, next_month) if month and month <= current), default=current)

"""Replanning when the extracts change."""

import json
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import dagster as dg

from assets.demand.history import default_plan_month
from assets.extracts.case import read_case, source_files
from assets.runtime.errors import InputError
from assets.runtime.fingerprints import fingerprint
from assets.runtime.months import this_month
from assets.runtime.settings import SETTINGS_FILE, ScheduleSettings, Settings, load_settings
from pipelines import jobs


def extracts_changed(case: Path, schedule: ScheduleSettings) -> dg.SensorDefinition:
    @dg.sensor(
        name="extracts_changed",
        job=jobs.plan,
        minimum_interval_seconds=max(1, min(30, int(schedule.settle_seconds))),
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def watch(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Reloads and replans once the case's files have changed and then stayed as they are for a while."""
        try:
            settings = load_settings(case)
        except InputError as error:
            return dg.SkipReason(str(error))
        state, now = _state_of_files(case, settings), time.time()
        cursor: dict[str, Any] = {"seen": state, "since": now, "planned": state} | json.loads(context.cursor or "{}")
        if state != cursor["seen"]:
            cursor |= {"seen": state, "since": now}
        result: dg.RunRequest | dg.SkipReason
        if state == cursor["planned"]:
            result = dg.SkipReason("The extracts have not changed.")
        elif now - cursor["since"] < settings.schedule.settle_seconds:
            result = dg.SkipReason("The extracts changed just now, and may still be being written.")
        else:
            cursor["planned"] = state
            result = dg.RunRequest(
                f"{state} {cursor['since']}", partition_key=_month_to_replan(context, case, settings)
            )
        context.update_cursor(json.dumps(cursor))
        return result

    return watch


def _state_of_files(case: Path, settings: Settings) -> str:
    paths = {case / SETTINGS_FILE}.union(*source_files(case, settings).values())
    states = []
    for path in sorted(paths):
        with suppress(OSError):
            status = path.stat()
            states.append((str(path), status.st_size, status.st_mtime_ns))
    return fingerprint(states)


def _month_to_replan(context: dg.SensorEvaluationContext, case: Path, settings: Settings) -> str:
    """The month that `gridstock plan` would take, or a later one that has begun and has a plan already."""
    current = f"{this_month(settings.schedule.timezone):%Y-%m}"
    published = context.instance.get_materialized_partitions(dg.AssetKey(["published", "summary"]))
    months = [month for month in published if month <= current]
    with suppress(InputError):  # The run meets the same problems, and fails where they can be seen.
        months.append(f"{default_plan_month(read_case(case, settings).tables['demand'], settings):%Y-%m}")
    return max(months, default=current)

"""Replanning by the calendar."""

import dagster as dg

from assets.runtime.errors import InputError
from assets.runtime.settings import ScheduleSettings
from pipelines import jobs
from pipelines.retries import RETRY_TAG


def monthly_replan(settings: ScheduleSettings) -> dg.ScheduleDefinition:
    try:
        return dg.ScheduleDefinition(
            name="monthly_replan",
            description="Plans the current month.",
            job=jobs.plan,
            execution_fn=lambda context: dg.RunRequest(
                partition_key=f"{context.scheduled_execution_time:%Y-%m}", tags={RETRY_TAG: "0"}
            ),
            cron_schedule=settings.cron,
            execution_timezone=settings.timezone,
            default_status=dg.DefaultScheduleStatus.RUNNING,
        )
    except dg.DagsterInvalidDefinitionError:
        raise InputError(
            f"schedule.cron = {settings.cron!r} is not a cron line. "
            'Give minute, hour, day, month and weekday: "0 6 1 * *" is 06:00 on the 1st.'
        ) from None

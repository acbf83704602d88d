"""Replanning by the calendar."""

import dagster as dg

from assets.settings import ScheduleSettings
from pipelines import jobs


def monthly_replan(settings: ScheduleSettings) -> dg.ScheduleDefinition:
    @dg.schedule(
        name="monthly_replan",
        job=jobs.plan,
        cron_schedule=settings.cron,
        execution_timezone=settings.timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )
    def replan(context: dg.ScheduleEvaluationContext) -> dg.RunRequest:
        """Plans the current month."""
        return dg.RunRequest(partition_key=f"{context.scheduled_execution_time:%Y-%m}")

    return replan

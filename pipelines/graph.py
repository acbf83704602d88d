"""The assets, jobs, schedule and sensor of one case, assembled."""

from importlib import import_module
from pathlib import Path
from types import ModuleType

import dagster as dg

from assets.comparison import assets as comparison
from assets.demand import assets as demand
from assets.extracts import assets as extracts
from assets.extracts.loading import ReadAhead
from assets.levels import assets as levels
from assets.network import assets as network
from assets.published import assets as published
from assets.runtime.settings import ScheduleSettings
from assets.solutions import assets as solutions
from pipelines import jobs
from pipelines.resources import run_resource
from pipelines.schedules import monthly_replan
from pipelines.sensors import extracts_changed


def build_definitions(
    case: Path, out: Path, schedule: ScheduleSettings, read_ahead: ReadAhead | None = None, *, studies: bool = True
) -> dg.Definitions:
    """A command that only plans leaves out the `studies`, which are slow to import."""
    modules: list[ModuleType] = [extracts, demand, network, levels, solutions, comparison, published]
    if studies:
        modules += [import_module(f"assets.studies.{job.name}.assets") for job in jobs.STUDIES]
    return dg.Definitions(
        assets=dg.load_assets_from_modules(modules, include_specs=True),
        jobs=[jobs.load, jobs.plan, *(jobs.STUDIES if studies else ())],
        schedules=[monthly_replan(schedule)],
        sensors=[extracts_changed(case, schedule)],
        resources={
            "gridstock": run_resource(case, out),
            "read_ahead": read_ahead or ReadAhead(),
            # Assets pass their data through the warehouse, so Dagster has nothing to store.
            "io_manager": dg.mem_io_manager,
        },
        # A process for each step would pay for importing Dagster each time, and could not share the run's turn.
        executor=dg.in_process_executor,
    )

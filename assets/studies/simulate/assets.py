"""Dagster's view of the simulation."""

from datetime import date, datetime
from functools import partial
from pathlib import Path

import dagster as dg
from pydantic import Field

from assets.demand.history import covered_months
from assets.runtime.errors import InputError
from assets.runtime.log import log
from assets.runtime.run import Run
from assets.runtime.warehouse.connection import Warehouse
from assets.runtime.workers.local import keeping_workers
from assets.studies.publishing import SOURCES, log_notes, publish_study, study_result
from assets.studies.simulate.living import simulate
from assets.studies.simulate.page import by_material, comparisons, write_simulation_page
from assets.studies.simulate.span import simulated_months
from assets.studies.simulate.world import world_of

KEY = dg.AssetKey(["recommended", "simulation"])


class Span(dg.Config):
    first: str = Field(default="", description="The first month, as YYYY-MM. Empty: a year before the last.")
    last: str = Field(default="", description="The last month, as YYYY-MM. Empty: the last one in demand.")


def simulation_folder(warehouse: Warehouse) -> Path:
    return warehouse.folder / "simulation"


@dg.asset(key=KEY, deps=SOURCES, group_name="simulation", kinds={"python", "duckdb"})
def simulation(config: Span, gridstock: dg.ResourceParam[Run]) -> dg.MaterializeResult:
    """Past months lived day by day, under `rolling`, a textbook safety stock and the case's own levels."""
    run, folder = gridstock, simulation_folder(gridstock.warehouse)
    covered = covered_months(run.monthly_demand, run.settings)
    months = simulated_months(_month("first", config.first), _month("last", config.last), covered)
    world = world_of(run.loaded, run.settings, months, run.materials)
    log.info(f"Simulating {months[0]:%Y-%m} to {months[-1]:%Y-%m} for {world.materials.height:,} material(s).")
    with keeping_workers(start_one=False):
        result = simulate(world)
    materials = by_material(result.rows, world)
    page = partial(write_simulation_page, materials, world, result.notes)
    publish_study(run.warehouse, "simulation", {"recommended": result.rows}, folder, page)
    log_notes(result.notes, "simulation")
    figures = {
        "standings": dg.MetadataValue.json(comparisons(materials)),
        "failed_plans": dg.MetadataValue.int(result.failed_plans),
    }
    return dg.MaterializeResult(metadata={**(study_result(run.warehouse, KEY, folder).metadata or {}), **figures})


def _month(name: str, text: str) -> date | None:
    try:
        return datetime.strptime(text.strip(), "%Y-%m").date() if text.strip() else None
    except ValueError:
        raise InputError(f"{name} is {text}, which is not a month. Write it as YYYY-MM, such as 2024-07.") from None

"""Plan every point of a sweep, from tables derived in memory, and publish the figures."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from assets.network.materials import require_known
from assets.runtime.case_tables import material_names
from assets.runtime.log import log
from assets.runtime.run import Run
from assets.runtime.warehouse.connection import Warehouse
from assets.runtime.workers.fan_out import Crash, Task, fan_out
from assets.solutions.deriving import derive_month
from assets.solutions.problems import PlanKey, effort, problems_of
from assets.studies.publishing import publish_study
from assets.studies.sweep.page import write_sweep_page
from assets.studies.sweep.points import Point, check_points
from solver.problem import Problem
from solver.settings import Model
from solver.simulation.what_if import Figures, figures

FIGURES = ("total_cost", "lower_bound", "fill_rate")
SCHEMA: dict[str, Any] = {
    "plan_month": pl.Date,
    **dict.fromkeys(("material", "model", "settings", "status"), pl.String),
    **dict.fromkeys(FIGURES, pl.Float64),
}
# Settings that the table `materials` can give a material of its own, and the columns that do.
MATERIALS_OWN = {
    "plan.shortage_cost": "shortage_cost",
    "plan.overflow_cost": "overflow_cost",
    "plan.service_level": "service_level",
    "transport.rate": "rate",
}

Key = tuple[str, str, int]  # material, model, the point's position


def sweep_folder(warehouse: Warehouse) -> Path:
    return warehouse.folder / "sweep"


def sweep_month(run: Run, plan_month: date, points: Sequence[Point], models: Sequence[Model]) -> list[str]:
    """Replaces the last sweep. Returns notes for the reader."""
    require_known(run.materials, set(material_names(run.tables, run.monthly_demand)))
    check_points(points, run.tables | {"demand": run.monthly_demand.rename({"month": "date"})})
    found: dict[Key, Figures] = {}
    tasks: dict[Key, Task[Figures]] = {}
    for position, (point, problems) in enumerate(zip(points, _problems(run, plan_month, points, models), strict=True)):
        for (material, model), problem in problems.items():
            if problem is None:
                found[material, model, position] = Figures("no_history")
            else:
                call = partial(figures, problem, point.what_if, point.settings.solver)
                tasks[material, model, position] = Task(call, effort(problem))
    log.info(f"{plan_month:%Y-%m}: {len(points)} point(s), {len(tasks)} plan(s) to solve.")
    with closing(fan_out(tasks, run.settings.solver, "plans")) as results:
        for key, result in results:
            found[key] = Figures("failed", message=result.message) if isinstance(result, Crash) else result

    found = dict(sorted(found.items()))
    rows = [
        (plan_month, material, model, points[position].label, each.status, *(getattr(each, name) for name in FIGURES))
        for (material, model, position), each in found.items()
    ]
    notes = [*_overridden(run, points[0].varied), *_unsolved(found, points)]
    frame = pl.DataFrame(rows, schema=SCHEMA, orient="row")
    page = partial(write_sweep_page, frame, notes=notes)
    publish_study(run.warehouse, "sweep", {"published": frame}, sweep_folder(run.warehouse), page)
    return notes


def _problems(
    run: Run, plan_month: date, points: Sequence[Point], models: Sequence[Model]
) -> Iterator[dict[PlanKey, Problem | None]]:
    """For each point. Those that differ only in a what-if or in the solver share theirs."""
    built = {}
    for point in points:
        settings = point.settings
        if (key := (settings.plan, settings.transport)) not in built:
            built[key] = problems_of(derive_month(run.loaded, plan_month, settings, run.as_of), models, run.materials)
        yield built[key]


def _overridden(run: Run, varied: Sequence[str]) -> Iterator[str]:
    """A flat line for such a material would otherwise look like a finding."""
    listed = run.tables["materials"]
    if run.materials:
        listed = listed.filter(pl.col("material").is_in(run.materials))
    for key, column in MATERIALS_OWN.items():
        if key in varied and len(own := listed.drop_nulls(column)["material"].sort()):
            others = f" and {len(own) - 1} more" if len(own) > 1 else ""
            yield f"Varying {key} does nothing for {own[0]}{others}: the table materials sets its own {column}."


def _unsolved(found: Mapping[Key, Figures], points: Sequence[Point]) -> Iterator[str]:
    for (material, model, position), each in found.items():
        if each.message:
            yield f"{material} {model} at {points[position].label}: {each.status}. {each.message}"

"""From a month's derived tables to the solver's problems."""

import copy
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa
from pyarrow.compute import index_in

from assets.network.materials import require_known
from assets.runtime.case_tables import Tables
from assets.runtime.months import horizon
from assets.runtime.run import Run
from assets.runtime.steps import Month
from assets.solutions.deriving import STEPS
from solver import Demand, Lanes, PlanSettings, Problem, Suppliers, Warehouses
from solver.problem import Floats
from solver.settings import Model

# The derived tables that each model's solutions depend on.
NETWORK_TABLES = ("materials", "opening_state", "prices", "lanes")
DEMAND_TABLES = {"dm": ("means",), "rm1": ("scenarios",), "rm2": ("means", "bounds")}


def month_problems(run: Run, plan_month: date) -> Mapping[str, Problem | None]:
    """The DM problem of each material that this run asks for, from the stored derived tables."""
    if plan_month not in run.problems:
        stored = run.month(plan_month)
        upstream = {"scenarios", *NETWORK_TABLES, *(name for model in run.models for name in DEMAND_TABLES[model])}

        @cache
        def derived(name: str) -> pl.DataFrame:
            # A problem holds means and bounds whatever its model, but one that ignores them must not wait for them.
            return stored[name] if name in upstream else STEPS[name].derive(month)

        month = replace(stored, derived=derived)
        run.problems[plan_month] = build_problems(month, run.materials)
        derived.cache_clear()
        run.forget_derived()  # They are several times the size of the problems, and the solves need the memory.
    return run.problems[plan_month]


def build_problems(month: Month, only: Collection[str] = ()) -> dict[str, Problem | None]:
    """Each material's DM problem, or None if it has no scenario. `as_model` gives the others.

    Every axis is sorted by name, so that the order of input rows cannot change a plan.
    """
    settings, materials = month.settings.plan, month["materials"]
    require_known(only, set(materials["material"]))
    if only:
        materials = materials.filter(pl.col("material").is_in(only))
    months = horizon(month.plan_month, settings.contract_year_start)
    sites = sorted(month.tables["sites"]["site"])
    names = ("scenarios", "means", "bounds", "opening_state", "prices", "lanes")
    split = {name: _by_material(month[name]) for name in names}
    problems: dict[str, Problem | None] = {}
    for row in materials.sort("material").iter_rows(named=True):
        own = {name: month[name][split[name].get(row["material"], [])] for name in names}
        own_costs = {name: row[name] for name in ("shortage_cost", "overflow_cost") if row[name] is not None}
        own_settings = settings.model_copy(update=own_costs)
        problems[row["material"]] = _problem(own, sites, months, own_settings) if own["scenarios"].height else None
    return problems


def as_model(problem: Problem, model: Model) -> Problem:
    """Shares the arrays, which `attrs.evolve` would check and copy for every model and every point of a sweep."""
    twin = copy.copy(problem)
    object.__setattr__(twin, "model", model)
    return twin


def effort(problem: Problem) -> float:
    """A guess at the time to solve: it grows with the cells that have demand and the places that can serve them."""
    scenarios = problem.settings.sampled_scenarios or len(problem.demand.names)
    rm1_cells = np.count_nonzero(problem.demand.scenarios) * scenarios / len(problem.demand.names)
    cells = rm1_cells if problem.model == "rm1" else np.count_nonzero(problem.demand.mean)
    return float(cells + 100) * (len(problem.suppliers.names) + len(problem.warehouses.names) + 1)


def _by_material(frame: pl.DataFrame) -> dict[str, pl.Series]:
    """Each material's row numbers. Splitting the frame itself would hold millions of lanes twice."""
    groups = frame.select("material").with_row_index().group_by("material").agg("index")
    return dict(zip(groups["material"], groups["index"], strict=True))


def _problem(own: Tables, sites: list[str], months: list[date], settings: PlanSettings) -> Problem:
    state = own["opening_state"].sort("location").with_columns(pl.col("capacity").fill_null(np.inf))
    suppliers, warehouses = (state.filter(pl.col("kind") == kind) for kind in ("supplier", "warehouse"))
    supplier_names, warehouse_names = suppliers["location"].to_list(), warehouses["location"].to_list()
    scenario_names = sorted(own["scenarios"]["scenario"].unique())
    unit_cost, holding_cost = (
        to_array(own["prices"], cost, location=supplier_names + warehouse_names, month=months)
        for cost in ("unit_cost", "holding_cost")
    )
    split = len(supplier_names)

    def lane_costs(kind: str, origins: list[str], destinations: list[str]) -> Floats:
        rows = own["lanes"].filter(pl.col("kind") == kind)
        return to_array(rows, "unit_cost", missing=np.inf, origin=origins, destination=destinations)

    def columns(frame: pl.DataFrame, *names: str) -> dict[str, Any]:
        return {name: frame[name].to_numpy() for name in ("capacity", "opening_stock", *names)}

    return Problem(
        model="dm",
        months=months,
        sites=sites,
        settings=settings,
        demand=Demand(
            scenario_names,
            to_array(own["scenarios"], "quantity", scenario=scenario_names, site=sites, month=months),
            to_array(own["means"], "mean", site=sites, month=months),
            to_array(own["bounds"], "greatest", site=sites, month=months),
        ),
        suppliers=Suppliers(
            supplier_names,
            unit_cost[:split],
            **columns(suppliers, "fixed_cost", "reservation_cost", "signed"),
        ),
        warehouses=Warehouses(
            warehouse_names,
            unit_cost[split:],
            holding_cost[split:],
            **columns(warehouses, "open_cost"),
        ),
        lanes=Lanes(
            lane_costs("supplier_to_site", supplier_names, sites),
            lane_costs("warehouse_to_site", warehouse_names, sites),
            lane_costs("between_warehouses", warehouse_names, warehouse_names),
        ),
    )


def to_array(rows: pl.DataFrame, value: str, missing: float = 0.0, **axes: Sequence[Any]) -> Floats:
    """Lay the column `value` out along `axes`, each a column and its labels. A label outside them raises KeyError."""
    array = np.full([len(labels) for labels in axes.values()], missing)
    positions = []
    for column, labels in axes.items():
        # Arrow's look-up is the quickest by far, both on a few rows and on thousands.
        names = rows[column].to_arrow()
        found = index_in(names, pa.array(labels, names.type))
        if found.null_count:
            raise KeyError(names.filter(found.is_null())[0].as_py())
        positions.append(found.to_numpy())
    array[tuple(positions)] = rows[value].to_numpy()
    return array

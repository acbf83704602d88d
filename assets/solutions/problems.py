"""From a month's derived tables to the solver's problems."""

import copy
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import polars as pl

from assets.demand.cut_off import month_end
from assets.network.as_of import known_of
from assets.network.materials import require_known
from assets.network.orders import known_orders
from assets.runtime.case_tables import Tables, final_successors
from assets.runtime.months import add_months, horizon, months_from
from assets.runtime.run import Run
from assets.runtime.steps import Month
from assets.solutions.arrays import to_array
from assets.solutions.deriving import STEPS
from assets.solutions.origins import Horizon, suppliers_of, warehouses_of
from solver import Demand, Lanes, Plan, PlanSettings, Problem
from solver.models import TRAITS
from solver.problem import Floats
from solver.settings import Model

PlanKey = tuple[str, str]  # material, model

# The derived tables that each model's solutions depend on.
NETWORK_TABLES = (
    "materials",
    "opening_state",
    "contract_periods",
    "arrivals",
    "firm",
    "month_so_far",
    "prices",
    "lanes",
)
DEMAND_TABLES = {
    "dm": ("means",),
    "rm1": ("scenarios",),
    "rm2": ("means", "bounds"),
    "rolling": ("site_forecasts", "forecast_paths"),
}
_HISTORY_TABLES = ("scenarios", "means", "bounds")
# These say which plans are made and followed. Left in a problem, a change to them would solve it again.
_NOT_OF_A_PROBLEM = {name: PlanSettings.model_fields[name].default for name in ("models", "follow")}


def run_problems(run: Run, plan_month: date) -> Mapping[PlanKey, Problem | None]:
    """The problem of each material and model that this run asks for, from the stored derived tables."""
    if plan_month not in run.problems:
        stored = run.month(plan_month)
        needed = {name for model in run.models for name in DEMAND_TABLES[model]}

        @cache
        def derived(name: str) -> pl.DataFrame:
            # A problem holds means and bounds whatever its model, but one that ignores them must not wait for them.
            return STEPS[name].derive(month) if name in {"means", "bounds"} - needed else stored[name]

        month = replace(stored, derived=derived)
        run.problems[plan_month] = problems_of(month, run.models, run.materials)
        derived.cache_clear()
        run.forget_derived()  # They are several times the size of the problems, and the solves need the memory.
    return run.problems[plan_month]


def problems_of(month: Month, models: Collection[Model], only: Collection[str] = ()) -> dict[PlanKey, Problem | None]:
    """By material and model; None where there is no demand to go by."""
    built = {rolling: build_problems(month, only, rolling) for rolling in {TRAITS[model].rolls for model in models}}
    problems: dict[PlanKey, Problem | None] = {}
    for material in next(iter(built.values()), ()):
        for model in models:
            base = built[TRAITS[model].rolls][material]
            problems[material, model] = base and as_model(base, model)
    return problems


def build_problems(
    month: Month, only: Collection[str] = (), rolling: bool = False, last_month: date | None = None
) -> dict[str, Problem | None]:
    """Each material's problem under `rolling`, or else under DM, from which `as_model` gives the paper's others.

    With `last_month`, the world ends then. Every axis is sorted by name, so the order of input rows changes no plan.
    """
    settings, materials = month.settings.plan, month["materials"]
    require_known(only, set(materials["material"]))
    if only:
        materials = materials.filter(pl.col("material").is_in(only))
    twelve = months_from(month.plan_month, add_months(month.plan_month, 11))
    months = twelve if rolling else horizon(month.plan_month, settings.contract_year_start)
    months = [each for each in months if each <= (last_month or date.max)]
    sites = sorted(month.tables["sites"]["site"])
    frames = {
        name: month[name] for name in (*NETWORK_TABLES[1:], *(DEMAND_TABLES["rolling"] if rolling else _HISTORY_TABLES))
    }
    frames |= {name: each.filter(pl.col("month").is_in(months)) for name, each in frames.items() if "month" in each}
    split = {name: _by_material(frame) for name, frame in frames.items()}
    ordered = set(known_orders(month.tables, known_of(month)).filter(pl.col("date") >= month.plan_month)["material"])
    problems: dict[str, Problem | None] = {}
    for row in materials.sort("material").iter_rows(named=True):
        own = {name: frame[split[name].get(row["material"], [])] for name, frame in frames.items()}
        problems[row["material"]] = None
        if own["forecast_paths" if rolling else "scenarios"].height:
            own_values = {name: row[name] for name in ("shortage_cost", "overflow_cost") if row[name] is not None}
            own_values |= _NOT_OF_A_PROBLEM | {"service_level": row["service_level"] if rolling else None}
            ends = min(row["active_until"] or date.max, last_month or date.max)
            span = Horizon(months, max(row["as_of"], months[0]), row["material"] in ordered, ends)
            problems[row["material"]] = _problem(
                own, sites, span, settings.model_copy(update=own_values), row["unit"], rolling
            )
    return problems


def no_history(run: Run, key: PlanKey) -> Plan:
    """The plan of a material that has no problem."""
    material, model = key
    if successor := final_successors(run.tables["materials"]).get(material):
        message = f"It is replaced by {successor}, and bought no more."
    elif TRAITS[model].rolls:
        message = "There is nothing to forecast from: it has no past issue, project or forecast of the planner's."
    else:
        message = (
            "No scenario can be made. Each month of the horizon needs a past month of that name in demand, "
            "and the material needs a row in or before those months."
        )
    return Plan(status="no_history", message=message)


def as_model(problem: Problem, model: Model) -> Problem:
    """Shares the arrays, which `attrs.evolve` would check and copy for every model and every point of a sweep."""
    twin = copy.copy(problem)
    object.__setattr__(twin, "model", model)
    return twin


def effort(problem: Problem) -> float:
    """A guess at the time to solve: it grows with the cells that have demand and the places that can serve them."""
    scenarios = problem.settings.sampled_scenarios or len(problem.demand.names)
    rm1_cells = np.count_nonzero(problem.demand.scenarios) * scenarios / len(problem.demand.names)
    cells = rm1_cells if problem.traits.has_scenarios else np.count_nonzero(problem.demand.mean)
    return float(cells + 100) * (len(problem.suppliers.names) + len(problem.warehouses.names) + 1)


def _by_material(frame: pl.DataFrame) -> dict[str, pl.Series]:
    """Each material's row numbers. Splitting the frame itself would hold millions of lanes twice."""
    groups = frame.select("material").with_row_index().group_by("material").agg("index")
    return dict(zip(groups["material"], groups["index"], strict=True))


def _problem(
    own: Tables, sites: list[str], span: Horizon, settings: PlanSettings, unit: str | None, rolling: bool
) -> Problem:
    warehouses = warehouses_of(own, span)
    suppliers = suppliers_of(own, span, warehouses if rolling else None)
    sellers = [contract.supplier for contract in suppliers.contracts]
    distinct = sorted(set(own["opening_state"].filter(kind="supplier")["location"]))

    def lane_costs(kind: str, origins: Collection[str], destinations: Collection[str]) -> Floats:
        rows = own["lanes"].filter(pl.col("kind") == kind)
        return to_array(rows, "unit_cost", missing=np.inf, origin=list(origins), destination=list(destinations))

    demand = _forecast(own, sites, span.months) if rolling else _history(own, sites, span.months)
    return Problem(
        model="rolling" if rolling else "dm",
        months=span.months,
        order_day=span.order_day,
        has_ordered=span.has_ordered,
        sites=sites,
        unit=unit,
        settings=settings,
        demand=_less_issued(demand, to_array(own["month_so_far"], "quantity", site=sites), span.order_day),
        suppliers=suppliers,
        warehouses=warehouses,
        lanes=Lanes(
            lane_costs("supplier_to_site", distinct, sites)[[distinct.index(name) for name in sellers]],
            lane_costs("warehouse_to_site", warehouses.names, sites),
            lane_costs("between_warehouses", warehouses.names, warehouses.names),
        ),
    )


def _history(own: Tables, sites: list[str], months: list[date]) -> Demand:
    names = sorted(own["scenarios"]["scenario"].unique())
    return Demand(
        names,
        to_array(own["scenarios"], "quantity", scenario=names, site=sites, month=months),
        to_array(own["means"], "mean", site=sites, month=months),
        to_array(own["bounds"], "greatest", site=sites, month=months),
    )


def _forecast(own: Tables, sites: list[str], months: list[date]) -> Demand:
    mean = to_array(own["site_forecasts"], "mean", site=sites, month=months)
    paths = own["forecast_paths"].sort("month")["paths"].explode().to_numpy().reshape(len(months), -1)
    return Demand(["nominal"], mean[np.newaxis], mean, mean, paths.T)


def _less_issued(demand: Demand, issued: Floats, day: date) -> Demand:
    """What is left of the first month, once the issues so far have come off each site's need."""
    if not issued.any():
        return demand
    scenarios, mean, greatest = (each.copy() for each in (demand.scenarios, demand.mean, demand.greatest))
    for need in (scenarios, mean, greatest):
        need[..., 0] = np.maximum(need[..., 0] - issued, 0.0)
    paths = None if demand.paths is None else demand.paths.copy()
    if paths is not None:
        # The error of a sum grows with the root of what is summed.
        error = (paths[:, 0] - demand.mean[:, 0].sum()) * np.sqrt(1 - day.day / month_end(day.replace(day=1)).day)
        paths[:, 0] = np.maximum(mean[:, 0].sum() + error, 0.0)
    return Demand(demand.names, scenarios, mean, greatest, paths)

"""From a month's derived tables to the solver's problems."""

import copy
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import polars as pl

from assets.demand.as_of import known_of
from assets.demand.known_orders import known_orders
from assets.network.materials import require_known
from assets.runtime.months import add_months, horizon, months_from
from assets.runtime.run import Run
from assets.runtime.steps import Month
from assets.solutions.by_material import Axes
from assets.solutions.demands import Needs, PastYears
from assets.solutions.deriving import STEPS
from assets.solutions.origins import Horizon, Origins
from solver import Plan, PlanSettings, Problem
from solver.models import TRAITS
from solver.settings import Model

PlanKey = tuple[str, str]  # material, model

# The derived tables that each model's solutions depend on.
NETWORK_TABLES = ("materials", "opening_state", "contract_periods", "firm", "prices", "lanes")
DEMAND_TABLES = {
    "dm": ("means", "arrivals", "month_so_far"),
    "rm1": ("scenarios", "arrivals", "month_so_far"),
    "rm2": ("means", "bounds", "arrivals", "month_so_far"),
    "rolling": (
        "needs",
        "forecasts",
        "forecast_paths",
        "horizons",
        "lead_times",
        "expected_arrivals",
        "safety_stocks",
        "levels",
    ),
}


def _defaults(*names: str) -> dict[str, object]:
    return {name: PlanSettings.model_fields[name].get_default(call_default_factory=True) for name in names}


# Left in a problem, a change to one of these would solve it again, though its plan could not change.
_NOT_OF_A_PROBLEM = _defaults("models", "follow", "service_levels", "stock_budget")
_OF_ROLLING_ALONE = _defaults("service_level", "carrying_rate")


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

    With `last_month`, the world ends then. The catalogue's levels know of no such end, so the solver sizes its own.
    Every axis is sorted by name, so the order of input rows changes no plan.
    """
    settings, materials = month.settings.plan, month["materials"]
    require_known(only, set(materials["material"]))
    if only:
        materials = materials.filter(pl.col("material").is_in(only))
    materials, sites = materials.sort("material"), sorted(month.tables["sites"]["site"])
    axes = Axes(materials["material"], month["opening_state"], sites, month.plan_month)
    origins, needs = Origins(month, axes, rolling), Needs(month, axes) if rolling else PastYears(month, axes)
    ordered = set(known_orders(month.tables, known_of(month)).filter(pl.col("date") >= month.plan_month)["material"])
    lengths = dict(month["horizons"].select("material", "months").iter_rows()) if rolling else {}
    to_year_end = len(horizon(month.plan_month, settings.contract_year_start))

    @cache
    def months_of(count: int) -> list[date]:
        return months_from(month.plan_month, min(add_months(month.plan_month, count - 1), last_month or date.max))

    problems: dict[str, Problem | None] = dict.fromkeys(materials["material"])
    for n, row in enumerate(materials.iter_rows(named=True)):
        if not needs.has(n) or (rolling and row["successor"]):
            continue
        months = months_of(lengths[row["material"]] if rolling else to_year_end)
        span = Horizon(
            months, max(row["as_of"], months[0]), min(row["active_until"] or date.max, last_month or date.max)
        )
        suppliers, warehouses, lanes = origins.of(n, span, len(sites))
        own = {name: row[name] for name in ("shortage_cost", "overflow_cost") if row[name] is not None}
        own |= _NOT_OF_A_PROBLEM | ({"service_level": row["service_level"]} if rolling else _OF_ROLLING_ALONE)
        levels, demand_ends = None, span.ends < span.after
        if isinstance(needs, PastYears):
            demand = needs.demand(n, len(sites), len(months))
        else:
            demand, demand_ends = needs.demand(n, len(sites), months), demand_ends or needs.may_never_come(n)
            if last_month is None:
                names = [*(contract.supplier for contract in suppliers.contracts), *warehouses.names]
                levels = needs.levels(n, names, sites, len(months))
        problems[row["material"]] = Problem(
            model="rolling" if rolling else "dm",
            months=months,
            order_day=span.order_day,
            has_ordered=row["material"] in ordered,
            demand_ends=demand_ends,
            sites=sites,
            unit=row["unit"],
            settings=settings.model_copy(update=own),
            demand=demand,
            levels=levels,
            suppliers=suppliers,
            warehouses=warehouses,
            lanes=lanes,
        )
    return problems


def no_history(key: PlanKey, successors: Mapping[str, str]) -> Plan:
    """The plan of a material that has no problem."""
    material, model = key
    if successor := successors.get(material):
        message = f"It is replaced by {successor}, and bought no more."
    elif TRAITS[model].rolls:
        message = "There is nothing to forecast from: it has no past issue, and no project or forecast in the horizon."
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

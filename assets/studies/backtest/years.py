"""What a backtest of one contract year needs: each material's problem, forecasts and actual demand."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np
import polars as pl
from attrs import evolve

from assets.demand.history import covered_months, stable_sum
from assets.demand.outlook import outlooks_of
from assets.demand.past import under_successors
from assets.runtime.case_tables import final_successors
from assets.runtime.errors import InputError
from assets.runtime.months import horizon
from assets.runtime.settings import Settings
from assets.runtime.steps import Case, Month
from assets.solutions.arrays import to_array
from assets.solutions.deriving import derive_month
from assets.solutions.problems import as_model, build_problems
from assets.studies.foresight import without_foresight
from solver import Demand, Problem
from solver.model.ordering import SLOTS, arrival_moments, order_days
from solver.models import TRAITS
from solver.problem import Floats
from solver.settings import MODELS, Model, SolverSettings
from solver.simulation.replay import Policy, replay
from solver.simulation.score import Score
from solver.simulation.stretch import Origins, over_months


@dataclass(frozen=True)
class Expectations:
    """The problem that the first month posed, and what each later month knew of the months from it on."""

    problem: Problem
    forecasts: list[Demand]


@dataclass(frozen=True)
class PastYear:
    """One material over the tested months. Every model is scored on the terms of the paper's."""

    paper: Expectations
    rolling: Expectations | None  # None unless it is asked for
    actual: Floats

    def replay(self, model: Model, settings: SolverSettings) -> Callable[[], dict[Policy, Score]]:
        seen = self.rolling if TRAITS[model].rolls else self.paper
        assert seen is not None
        return partial(replay, as_model(seen.problem, model), self.actual, seen.forecasts, settings, self.paper.problem)


def opening_month(year: int, settings: Settings) -> date:
    return date(year, settings.plan.contract_year_start, 1)


def testable_years(covered: Sequence[date], settings: Settings) -> dict[int, list[date]]:
    """Each contract year that has covered months, and one of every name before it."""
    years = {}
    for year in range(covered[0].year, covered[-1].year + 1):
        opening = opening_month(year, settings)
        months = [month for month in horizon(opening, opening.month) if month in covered]
        if months and len({month.month for month in covered if month < opening}) == 12:
            years[year] = months
    return years


def tested_months(year: int, covered: Sequence[date], settings: Settings) -> list[date]:
    """The covered months of the contract year that starts in `year`. Raises InputError if it cannot be tested."""
    if not covered:
        raise InputError("demand has no row in a month that has ended. Export at least two years of past issues.")
    testable = testable_years(covered, settings)
    if year not in testable:
        advice = f"Give one of {', '.join(map(str, testable))}." if testable else "Export more history."
        raise InputError(
            f"{year} cannot be backtested: that takes demand in the year, and in every calendar month before it. "
            f"The demand runs from {covered[0]:%Y-%m} to {covered[-1]:%Y-%m}. {advice}"
        )
    return testable[year]


def past_years(
    case: Case, settings: Settings, year: int, models: Collection[Model], only: Collection[str] = ()
) -> tuple[list[date], dict[str, PastYear | None]]:
    """The tested months, and each material's year; None for one that had no history when the year began.

    A replaced material is tested as part of its successor.
    """
    successors = final_successors(case.tables["materials"])
    only = {successors.get(material, material) for material in only}
    months = tested_months(year, covered_months(case.monthly, settings), settings)
    kinds = (False, True) if any(TRAITS[model].rolls for model in models) else (False,)
    seen: dict[tuple[str, bool], Expectations] = {}
    years: dict[str, PastYear | None] = dict.fromkeys(only)
    for n, month in enumerate((opening_month(year, settings), *months[1:])):
        derived = derive_month(without_foresight(case, month), month, settings, as_of=month)
        listed = set(derived["materials"]["material"]) - successors.keys()
        if not (asked := listed & only if only else listed):
            continue
        for rolling in kinds if n == 0 or set(models) & set(MODELS) else kinds[1:]:
            for material, problem in build_problems(derived, asked, rolling, last_month=months[-1]).items():
                tested = problem and _tested(problem, months)
                if tested and rolling:
                    tested = _in_whole_months(_with_paths(tested, derived, material))
                if n == 0:
                    years[material] = None
                    if rolling and not tested and (paper := seen.get((material, False))):
                        tested = evolve(paper.problem, demand=Demand.of([0 * paper.problem.demand.mean]))
                    if tested:
                        seen[material, rolling] = Expectations(tested.without_firm_orders(), [])
                elif so_far := seen.get((material, rolling)):
                    # Gaps in the history can leave a later month with no scenario, and then the first forecast stands.
                    so_far.forecasts.append((tested or _tested(so_far.problem, months[n:])).demand)
    issues = under_successors(case.monthly.filter(pl.col("month").is_in(months)), case.tables)
    issues = issues.group_by("material", "site", "month").agg(stable_sum(pl.col("quantity")))
    for material in years:
        if paper := seen.get((material, False)):
            actual = to_array(issues.filter(material=material), "quantity", site=paper.problem.sites, month=months)
            years[material] = PastYear(paper, seen.get((material, True)), actual)
    return months, years


def _tested(problem: Problem, months: Sequence[date]) -> Problem:
    return over_months(problem, [n for n, month in enumerate(problem.months) if month in months])


def _with_paths(problem: Problem, month: Month, material: str) -> Problem:
    """None are stored for a slow mover, and its level is to be sized by them."""
    outlooks = outlooks_of(month)
    if problem.demand.paths is not None or (row := outlooks.materials.index_of(material)) is None:
        return problem
    outlook = outlooks[row]
    paths = outlook.paths()[:, [outlook.months.index(each) for each in problem.months]]
    return evolve(problem, demand=evolve(problem.demand, paths=paths))


def _in_whole_months(problem: Problem) -> Problem:
    """In a backtest a delivery serves its whole month, so `rolling` is told that each comes as its month begins.

    Nor has it floors, which hindsight and the other models would not keep.
    """

    def early(terms: Origins) -> Origins:
        arrivals = arrival_moments(problem, order_days(problem), terms.lead_time_days[:, None]) // SLOTS
        waits = (arrivals - np.arange(len(problem.months))).max(axis=1)
        return evolve(terms, lead_time_days=np.minimum(terms.lead_time_days, 31 * waits), arriving_on=None)

    warehouses, demand = evolve(early(problem.warehouses), min_stock=0.0), evolve(problem.demand, due_on=None)
    return evolve(problem, suppliers=early(problem.suppliers), warehouses=warehouses, demand=demand)

"""What a backtest of one contract year needs: each material's problem, forecasts and actual demand."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

import polars as pl
from attrs import evolve

from assets.demand.history import covered_months
from assets.runtime.errors import InputError
from assets.runtime.months import horizon
from assets.runtime.settings import Settings
from assets.runtime.steps import Case
from assets.solutions.arrays import to_array
from assets.solutions.deriving import derive_month
from assets.solutions.problems import as_model, build_problems
from solver import Demand, Problem
from solver.problem import Floats
from solver.settings import MODELS, Model, SolverSettings
from solver.simulation.replay import Policy, replay
from solver.simulation.score import Score
from solver.simulation.stretch import over_months


@dataclass(frozen=True)
class Outlooks:
    """The problem that the first month posed, and what each later month knew of the months from it on."""

    problem: Problem
    forecasts: list[Demand]


@dataclass(frozen=True)
class PastYear:
    """One material over the tested months. Every model is scored on the terms of the paper's."""

    paper: Outlooks
    rolling: Outlooks | None  # None unless it is asked for
    actual: Floats

    def replay(self, model: Model, settings: SolverSettings) -> Callable[[], dict[Policy, Score]]:
        seen = self.rolling if model == "rolling" else self.paper
        assert seen is not None
        return partial(replay, as_model(seen.problem, model), self.actual, seen.forecasts, settings, self.paper.problem)


def opening_month(year: int, settings: Settings) -> date:
    return date(year, settings.plan.contract_year_start, 1)


def tested_months(year: int, covered: Sequence[date], settings: Settings) -> list[date]:
    """The covered months of the contract year that starts in `year`. Raises InputError if it cannot be tested."""
    if not covered:
        raise InputError("demand has no row in a month that has ended. Export at least two years of past issues.")

    def months_of(each: int) -> list[date]:
        opening = opening_month(each, settings)
        if len({month.month for month in covered if month < opening}) < 12:
            return []
        return [month for month in horizon(opening, opening.month) if month in covered]

    testable = [each for each in range(covered[0].year, covered[-1].year + 1) if months_of(each)]
    if year not in testable:
        advice = f"Give one of {', '.join(map(str, testable))}." if testable else "Export more history."
        raise InputError(
            f"{year} cannot be backtested: that takes demand in the year, and in every calendar month before it. "
            f"The demand runs from {covered[0]:%Y-%m} to {covered[-1]:%Y-%m}. {advice}"
        )
    return months_of(year)


def past_years(
    case: Case, settings: Settings, year: int, models: Collection[Model], only: Collection[str] = ()
) -> tuple[list[date], dict[str, PastYear | None]]:
    """The tested months, and each material's year; None for one that had no history when the year began."""
    months = tested_months(year, covered_months(case.monthly, settings), settings)
    kinds = (False, True) if "rolling" in models else (False,)
    seen: dict[tuple[str, bool], Outlooks] = {}
    years: dict[str, PastYear | None] = {}
    for n, month in enumerate((opening_month(year, settings), *months[1:])):
        derived = derive_month(case, month, settings, as_of=month)
        for rolling in kinds if n == 0 or set(models) & set(MODELS) else kinds[1:]:
            for material, problem in build_problems(derived, only, rolling, last_month=months[-1]).items():
                tested = problem and _tested(problem, months)
                if n == 0:
                    years[material] = None
                    if rolling and not tested and (paper := seen.get((material, False))):
                        tested = evolve(paper.problem, demand=Demand.of([0 * paper.problem.demand.mean]))
                    if tested:
                        seen[material, rolling] = Outlooks(tested.without_firm_orders(), [])
                elif so_far := seen.get((material, rolling)):
                    # Gaps in the history can leave a later month with no scenario, and then the first forecast stands.
                    so_far.forecasts.append((tested or _tested(so_far.problem, months[n:])).demand)
    for material in years:
        if paper := seen.get((material, False)):
            issued = case.monthly.filter(pl.col("month").is_in(months), material=material)
            actual = to_array(issued, "quantity", site=paper.problem.sites, month=months)
            years[material] = PastYear(paper, seen.get((material, True)), actual)
    return months, years


def _tested(problem: Problem, months: Sequence[date]) -> Problem:
    return over_months(problem, [n for n, month in enumerate(problem.months) if month in months])

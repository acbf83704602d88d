"""What a backtest of one contract year needs: each material's problem, forecasts and actual demand."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from assets.demand.history import covered_months
from assets.runtime.errors import InputError
from assets.runtime.months import horizon
from assets.runtime.run import Run
from assets.runtime.settings import Settings
from assets.solutions.arrays import to_array
from assets.solutions.deriving import derive_month
from assets.solutions.problems import build_problems
from solver import Demand, Problem
from solver.problem import Floats
from solver.simulation.replay import over_months


@dataclass(frozen=True)
class PastYear:
    """One material over the tested months. `forecasts[n]` is what was known before month n + 1."""

    problem: Problem
    forecasts: list[Demand]
    actual: Floats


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


def past_years(run: Run, year: int) -> tuple[list[date], dict[str, PastYear | None]]:
    """The tested months, and each material's year; None for one that had no history when the year began."""
    settings, monthly = run.settings, run.monthly_demand
    months = tested_months(year, covered_months(monthly, settings), settings)

    def as_planned_in(month: date) -> dict[str, Problem | None]:
        problems = build_problems(derive_month(run.loaded, month, settings, as_of=month), run.materials)
        return {material: problem and _tested(problem, months) for material, problem in problems.items()}

    years: dict[str, PastYear | None] = {}
    for material, problem in as_planned_in(opening_month(year, settings)).items():
        years[material] = None
        if problem:
            issued = monthly.filter(pl.col("month").is_in(months), material=material)
            years[material] = PastYear(problem, [], to_array(issued, "quantity", site=problem.sites, month=months))
    for month in months[1:]:
        for material, later in as_planned_in(month).items():
            if past := years[material]:
                # Gaps in the history can leave a later month with no scenario, and then the first forecast stands.
                past.forecasts.append((later or _tested(past.problem, months[months.index(month) :])).demand)
    return months, years


def _tested(problem: Problem, months: Sequence[date]) -> Problem:
    return over_months(problem, [n for n, month in enumerate(problem.months) if month in months])

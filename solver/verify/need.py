"""What each model must deliver and hold, worked out in another way than the formulation's."""

from collections.abc import Sequence

import numpy as np

from solver.problem import Floats, Problem


def need_of(problem: Problem) -> tuple[tuple[str, ...], Floats]:
    """The scenarios' names, and what must be met in each: [scenario, site, month]."""
    if problem.traits.has_scenarios:
        demand = problem.scenarios
        return demand.names, demand.scenarios
    need, swing, settings = problem.demand.mean.copy(), problem.demand.swing, problem.settings
    if problem.model == "rm2":
        for month, budget in enumerate(_budgets(problem)):
            if settings.protection == "site":
                need[:, month] += min(1.0, budget) * swing[:, month]
            elif settings.protection == "published":
                need[:, month] += _worst_swings(swing[:, [month]], [budget], None)
    return ("nominal",), need[np.newaxis]


def pooled_reserve(problem: Problem) -> Floats:
    """The least network stock at each month's end: nothing, but under RM2's pooled protection."""
    if problem.model != "rm2" or problem.settings.protection != "pooled":
        return np.zeros(len(problem.months))
    swing, budgets, overall = problem.demand.swing, _budgets(problem), problem.settings.horizon_budget
    return np.array([_worst_swings(swing[:, : month + 1], budgets, overall) for month in range(len(budgets))])


def _budgets(problem: Problem) -> list[float]:
    """min(γ, Γ) for each month of the horizon."""
    budget, overall = problem.settings.budget, problem.settings.horizon_budget
    monthly = [budget[month.month - 1] if isinstance(budget, tuple) else budget for month in problem.months]
    return monthly if overall is None else [min(each, overall) for each in monthly]


def _worst_swings(swing: Floats, monthly: Sequence[float], overall: float | None) -> float:
    """The largest Σ d̂·δ within both budgets. They are nested, so taking the largest swings first is exact."""
    left_in_month, left = list(monthly), np.inf if overall is None else overall
    total = 0.0
    for site, month in zip(*np.unravel_index(np.argsort(-swing, axis=None), swing.shape), strict=True):
        share = min(1.0, left_in_month[month], left)
        total += share * swing[site, month]
        left_in_month[month] -= share
        left -= share
    return total

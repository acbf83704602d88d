"""What each model must deliver, and the reserve that pooled protection holds on top of it."""

import numpy as np

from solver.problem import Floats, Levels, Problem


def scenario_needs(problem: Problem) -> tuple[tuple[str, ...], Floats]:
    """The scenarios' names, and their need [scenario, site, month]."""
    if problem.traits.has_scenarios:
        scenarios = problem.scenarios
        return scenarios.names, scenarios.scenarios
    need = problem.demand.mean
    if problem.model == "rm2" and problem.settings.protection == "site":
        need = need + np.minimum(1.0, _monthly_budget(problem)) * problem.demand.swing
    elif problem.model == "rm2" and problem.settings.protection == "published":
        swings, shares = _largest_swings(problem)
        need = need + (swings * shares).sum(axis=0)
    return ("nominal",), need[np.newaxis]


def is_pooled(problem: Problem) -> bool:
    return problem.model == "rm2" and problem.settings.protection == "pooled"


def pooled_reserve(problem: Problem) -> Floats:
    """The largest Σ d̂·δ over the months up to each [month]; zero under any other protection."""
    reserve = np.zeros(len(problem.months))
    if not is_pooled(problem):
        return reserve
    swings, shares = _largest_swings(problem)
    horizon_budget = problem.settings.horizon_budget
    for month in range(len(reserve)):
        swing, share = swings[:, : month + 1].ravel(), shares[:, : month + 1].ravel()
        if horizon_budget is not None:
            # The two budgets are nested, so spending Γ on the largest swings that γ allows is optimal.
            order = np.argsort(-swing)
            swing, share = swing[order], share[order]
            share = np.clip(horizon_budget - (share.cumsum() - share), 0.0, share)
        reserve[month] = swing @ share
    return reserve


def pooling_obstacle(problem: Problem) -> str | None:
    """Why one reserve could not serve whichever sites swing, if it could not."""
    if not is_pooled(problem):
        return None
    origins = problem.suppliers.names + problem.warehouses.names
    missing = np.argwhere(np.isinf(np.vstack([problem.lanes.supplier_to_site, problem.lanes.warehouse_to_site])))
    if not len(missing):
        return None
    origin, site = missing[0]
    others = f" ({len(missing):,} such lanes are missing in all)" if len(missing) > 1 else ""
    return (
        f"Pooled protection needs every supplier and warehouse to reach every site, but there is no lane from "
        f'{origins[origin]} to {problem.sites[site]}{others}. Add the lanes, or set plan.protection to "site".'
    )


def _monthly_budget(problem: Problem) -> Floats:
    """g = min(γ, Γ) [month]."""
    settings = problem.settings
    budget = np.broadcast_to(settings.budget, 12)[[month.month - 1 for month in problem.months]].astype(float)
    return budget if settings.horizon_budget is None else np.minimum(budget, settings.horizon_budget)


def _largest_swings(problem: Problem) -> tuple[Floats, Floats]:
    """Each month's swings in falling order, and the δ that its budget gives them: both [rank, month]."""
    swings = -np.sort(-problem.demand.swing, axis=0)
    return swings, np.clip(_monthly_budget(problem) - np.arange(len(swings))[:, np.newaxis], 0.0, 1.0)


def safety_stock(problem: Problem, levels: Levels | None) -> Floats:
    """What the whole network holds against surprises in each [month], under any model."""
    if levels is None:
        return pooled_reserve(problem)
    if levels.slow:
        return np.full(len(problem.months), max(levels.spread.sum(), problem.floors.sum()))
    within = (levels.sites[:, np.newaxis] <= levels.sites).all(axis=2)
    return np.maximum(levels.level[within.sum(axis=1) == 1].sum(axis=0), problem.floors.sum())

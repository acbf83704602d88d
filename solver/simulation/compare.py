"""Make plans of different models comparable, by letting each first stage meet the same past demand.

The functions that solve are separate, so that each can go to a worker of its own. All use `common_rules`.
"""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from solver.problem import FirstStage, Floats, Problem
from solver.settings import PlanSettings, SolverSettings
from solver.simulation.common_rules import facing, solve_known
from solver.verify import tail_mean


@frozen
class Outcome:
    """What one historical scenario would have cost in all, the first stage included."""

    scenario: str
    total_cost: float
    fill_rate: float


@frozen
class Gains:
    """Differences in RM1's own objective, (1 − λ)·mean + λ·CVaR, over the historical scenarios.

    `vss` is what RM1's first stage saves against DM's. It is negative when DM's does better, which can happen by the
    solver's gap, when RM1 planned for sampled scenarios, or when DM's overfills a warehouse as RM1's may not.
    `evpi` is what knowing the scenario beforehand would save against RM1's first stage, and is never negative.
    """

    vss: float | None
    evpi: float


def outcomes(problem: Problem, first_stage: FirstStage | None, settings: SolverSettings) -> list[Outcome]:
    """The best that `first_stage` can do in each historical scenario. With None, each has its own: foresight."""
    found = []
    for name, demand in zip(problem.demand.names, problem.demand.scenarios, strict=True):
        plan = solve_known(facing(problem, demand, first_stage), settings)
        assert plan.total_cost is not None and plan.fill_rate is not None
        found.append(Outcome(name, plan.total_cost, plan.fill_rate))
    return found


def gains(dm: Sequence[Outcome], rm1: Sequence[Outcome], foresight: Sequence[Outcome], settings: PlanSettings) -> Gains:
    """VSS and EVPI, from the `outcomes` of DM's first stage (empty if it has none), of RM1's, and of foresight."""

    def objective(costs: Floats) -> float:
        weight = settings.risk_weight
        return (1 - weight) * float(costs.mean()) + weight * tail_mean(costs, settings.risk_level)

    with_dm, with_rm1, with_foresight = (
        np.array([outcome.total_cost for outcome in sorted(each, key=lambda outcome: outcome.scenario)])
        for each in (dm, rm1, foresight)
    )
    return Gains(
        vss=objective(with_dm) - objective(with_rm1) if dm else None,
        # Foresight is solved only to within the gap, but could always copy RM1's plan.
        evpi=objective(with_rm1) - objective(np.minimum(with_foresight, with_rm1)),
    )

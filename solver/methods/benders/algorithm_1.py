"""The paper's Algorithm 1 as printed, for comparison: θ relaxed, one cut a round, and no stabilisation."""

from contextlib import suppress

import numpy as np
from attrs import frozen

from solver.backends.engine import Engine
from solver.backends.interface import OutOfTime
from solver.methods.benders.decomposition import Decomposition, within
from solver.model.instance import Instance
from solver.model.need import pooling_obstacle
from solver.plan import Round
from solver.problem import Problem
from solver.settings import SolverSettings


@frozen
class RelaxedBound:
    """No plan costs less than `lower_bound`, which is inf if the cuts show that there is none.

    A round's `upper_bound` is the best cost found with θ relaxed. It is no plan's cost, and may be below the optimum.
    `converged` says that the two bounds met, to within the gap.
    """

    lower_bound: float
    converged: bool
    seconds: float
    rounds: tuple[Round, ...] = ()


def algorithm_1(problem: Problem, settings: SolverSettings | None = None) -> RelaxedBound:
    """Run until the bounds meet or `settings.time_limit` has passed. `method` and `cuts` are ignored.

    The paper has no feasibility cuts, but without them the first round could not be finished, so they are added.
    """
    if obstacle := pooling_obstacle(problem):
        raise ValueError(obstacle)
    instance = Instance.of(problem)
    with Engine(settings or SolverSettings()) as engine:
        try:
            parts = Decomposition(instance, engine, single_cut=True)
        except OutOfTime:
            return RelaxedBound(0.0, converged=False, seconds=engine.elapsed)
        with suppress(OutOfTime):
            _take_rounds(parts, engine.settings.gap)
    converged = within(engine.settings.gap, parts.upper, parts.lower)
    return RelaxedBound(parts.lower * instance.money_unit, bool(converged), engine.elapsed, tuple(parts.rounds))


def _take_rounds(parts: Decomposition, gap: float) -> None:
    last = None
    while not within(gap, parts.upper, parts.lower):
        proposal = parts.master.propose_whole(gap / 10)
        if proposal is None:
            if np.isinf(parts.upper):
                parts.lower = np.inf
            return
        parts.lower = max(parts.lower, proposal.bound)
        parts.upper = min(parts.upper, parts.cut_at(proposal.point, tighten=False))
        parts.end_round()
        if last is not None and np.array_equal(last, proposal.point):
            return  # Only rounding is left between the bounds.
        last = proposal.point

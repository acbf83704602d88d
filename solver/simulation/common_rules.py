"""The one set of rules under which plans of different models are judged, in a comparison and in a backtest.

Any first stage can be lived with under them: what is not delivered costs ω, and stock above a warehouse's capacity
costs `overflow_cost`, or else the holding cost again.
"""

from collections.abc import Callable
from typing import TypeVar

from attrs import evolve

import solver
from solver.plan import Plan
from solver.problem import Demand, FirstStage, Floats, Problem
from solver.settings import SolverSettings

Result = TypeVar("Result")


class NoPlanError(RuntimeError):
    """A solve that must have a plan gave none, or one that breaks a rule."""

    @property
    def message(self) -> str:
        return str(self)


def attempt(call: Callable[[], Result]) -> Result | NoPlanError:
    """Return the error and do not raise it, so that it is not taken for a worker's crash."""
    try:
        return call()
    except NoPlanError as error:
        return error


def with_overflow(problem: Problem) -> Problem:
    if problem.settings.overflow_cost is not None or problem.warehouses.overflow_cost is not None:
        return problem
    return evolve(problem, warehouses=evolve(problem.warehouses, overflow_cost=problem.warehouses.holding_cost))


def facing(problem: Problem, demand: Floats, committed: FirstStage | None = None) -> Problem:
    """The problem of meeting a known demand [site, month] under the common rules. It is never infeasible."""
    return evolve(
        with_overflow(problem),
        model="rm1",
        demand=Demand.of([demand]),
        settings=problem.settings.model_copy(update={"risk_weight": 0.0, "sampled_scenarios": None}),
        committed=committed,
    )


def required(plan: Plan) -> Plan:
    if plan.flows is None:
        raise NoPlanError(plan.message)
    return plan


def solve_known(problem: Problem, settings: SolverSettings) -> Plan:
    """Solve a problem that `facing` made. With one scenario, there is nothing to gain by decomposing it."""
    return required(solver.solve(problem, settings.model_copy(update={"method": "direct"})))

"""`solve`: run a method, then cost, verify and label what it found."""

import numpy as np
from attrs import evolve

from solver.backends.engine import Engine
from solver.backends.interface import OutOfTime, SolverError
from solver.explain import explain_infeasible
from solver.methods.benders.method import solve_benders
from solver.methods.direct import solve_direct
from solver.methods.outcome import Outcome, costs, fill_rate
from solver.methods.rolling import solve_rolling
from solver.model.instance import Instance
from solver.model.need import pooling_obstacle
from solver.plan import Plan, Start
from solver.problem import Problem
from solver.settings import SolverSettings
from solver.verify import verify

# The solvers' tolerances leave a cost and its bound this far apart, relatively, even at a gap of zero.
_ROUNDING = 1e-7
_METHODS = {"direct": solve_direct, "benders": solve_benders}
# About where the two cross on the bundled example's network: see docs/benders.md.
_BENDERS_FROM_SCENARIOS, _BENDERS_FROM_NEEDS = 20, 12_000


def solve(problem: Problem, settings: SolverSettings | None = None, *, start: Start | None = None) -> Plan:
    """The cheapest plan, to within the gap, verified. Any other outcome is a status, not an exception."""
    plan = _solve(problem, settings, start)
    if plan.total_cost is None or not problem.has_firm_orders or problem.committed is not None:
        return plan
    free = _solve(problem.without_firm_orders(), settings, None)
    extra = None if free.total_cost is None else max(plan.total_cost - free.total_cost, 0.0)
    return evolve(plan, firm_cost=extra, seconds=plan.seconds + free.seconds)


def _solve(problem: Problem, settings: SolverSettings | None, start: Start | None) -> Plan:
    engine = Engine(settings or SolverSettings())
    if obstacle := pooling_obstacle(problem):
        return Plan(status="failed", message=obstacle, seconds=engine.elapsed)
    instance = Instance.of(problem)
    method = _method(instance, engine.settings)
    try:
        run = solve_rolling if problem.model == "rolling" else _METHODS[method]
        plan = _plan(instance, run(instance, engine), engine.settings)
    except OutOfTime:
        plan = _plan(instance, Outcome(0.0), engine.settings)
    except SolverError as error:
        plan = Plan(status="failed", message=str(error))
    except MemoryError:
        plan = Plan(status="failed", message="The model does not fit in memory. Plan with fewer scenarios or lanes.")
    return evolve(plan, solver=engine.name, solver_reason=engine.reason, method=method, seconds=engine.elapsed)


def _method(instance: Instance, settings: SolverSettings) -> str:
    """The key in `_METHODS` that `solver.method` stands for."""
    if instance.problem.model == "rolling":
        return "mip" if settings.method == "mip" else "direct"  # One scenario leaves nothing to decompose.
    if settings.method != "auto":
        return settings.method
    large = len(instance.need) >= _BENDERS_FROM_SCENARIOS and np.count_nonzero(instance.need) >= _BENDERS_FROM_NEEDS
    return "benders" if large else "direct"


def _plan(instance: Instance, outcome: Outcome, settings: SolverSettings) -> Plan:
    problem, first_stage, flows = instance.problem, outcome.first_stage, outcome.flows
    limit = f"the time limit of {settings.time_limit:g} s"
    if first_stage is None or flows is None:
        if np.isinf(outcome.lower_bound):
            return Plan(status="infeasible", message=explain_infeasible(problem, settings))
        return Plan(status="failed", message=f"No plan was found within {limit}. Raise solver.time_limit.")
    by_component = costs(instance, first_stage, flows)
    cost = sum(by_component.values())
    rounding = _ROUNDING * max(cost, instance.money_unit)
    if outcome.lower_bound > cost + 100 * rounding:
        raise SolverError(
            "The solver's bound is above its plan's cost. Look for a cost or a quantity of an extreme size."
        )
    bound = cost if outcome.lower_bound >= cost - rounding else max(outcome.lower_bound, 0.0)
    plan = Plan(
        status="optimal",
        first_stage=first_stage,
        flows=flows,
        costs=by_component,
        lower_bound=bound,
        fill_rate=fill_rate(flows),
        rounds=outcome.rounds,
    )
    if cost - bound > settings.gap * cost:
        # Rounded up, so that "within" is true, and a small gap never reads as none.
        within = np.ceil(1e4 * (cost - bound) / cost) / 1e4
        why = outcome.obstacle or f"Stopped by {limit}"
        plan = evolve(plan, status="feasible", message=f"{why}, within {within:.2%} of the optimum.")
    if violations := verify(problem, plan):
        more = f" (and {len(violations) - 1} more)" if len(violations) > 1 else ""
        raise SolverError(f"The solver's plan failed verification: {violations[0]}{more}")
    return plan

"""`solve`: run a method, then cost, verify and label what it found."""

import numpy as np
from attrs import evolve

from solver.backends.engine import Engine
from solver.backends.interface import OutOfTime, SolverError
from solver.explain import explain_infeasible
from solver.methods.benders.method import solve_benders
from solver.methods.direct import solve_direct
from solver.methods.extremes import UNTRUSTED, Method, overlooked_cost, solve_in_range
from solver.methods.outcome import Outcome, costs, fill_rate
from solver.methods.rolling import solve_rolling
from solver.methods.starting import fits
from solver.model.instance import Instance
from solver.model.need import pooling_obstacle
from solver.plan import Plan, Start
from solver.problem import Problem
from solver.settings import SolverSettings
from solver.verify import verify

# The solvers' tolerances leave a cost and its bound this far apart, relatively, even at a gap of zero.
_ROUNDING = 1e-7
_METHODS: dict[str, Method] = {"direct": solve_direct, "mip": solve_direct, "benders": solve_benders}
_TOLERANCES = "Searched as far as the solver's tolerances allow"
_OVERTIME_GAP = 0.1
_SHARE_FOR_FIRM_COST = 0.5  # of the time limit, at least, for the plan without the firm orders
# About where the two cross on the bundled example's network: see docs/benders.md.
_BENDERS_FROM_SCENARIOS, _BENDERS_FROM_NEEDS = 20, 12_000


def solve(problem: Problem, settings: SolverSettings | None = None, *, start: Start | None = None) -> Plan:
    """The cheapest plan, to within the gap, verified. Any other outcome is a status, not an exception.

    `start` only saves time. If it is a plan of this very problem, neither its cost nor its bound gets worse.
    """
    settings = settings or SolverSettings()
    plan = _solve(problem, settings, start)
    if plan.total_cost is None or not problem.has_firm_orders or problem.committed is not None:
        return plan
    assert plan.first_stage and plan.flows
    seconds = max(settings.time_limit - plan.seconds, _SHARE_FOR_FIRM_COST * settings.time_limit)
    briefer = settings.model_copy(update={"time_limit": seconds})
    free = _solve(problem.without_firm_orders(), briefer, Start(plan.first_stage, plan.flows, lower_bound=0.0))
    extra = None if free.total_cost is None else max(plan.total_cost - free.total_cost, 0.0)
    return evolve(plan, firm_cost=extra, seconds=plan.seconds + free.seconds)


def _solve(problem: Problem, settings: SolverSettings, start: Start | None) -> Plan:
    engine = Engine(settings)
    if obstacle := pooling_obstacle(problem):
        return Plan(status="failed", message=obstacle, seconds=engine.elapsed)
    instance = Instance.of(problem)
    method = _method(instance, engine.settings)
    try:
        with engine:
            outcome = _best_outcome(
                _rolling if problem.model == "rolling" else _METHODS[method], instance, engine, start
            )
        plan = _plan(instance, outcome, engine)
    except SolverError as error:
        plan = Plan(status="failed", message=str(error))
    except MemoryError:
        plan = Plan(status="failed", message="The model does not fit in memory. Plan with fewer scenarios or lanes.")
    return evolve(plan, solver=engine.name, solver_reason=engine.reason, method=method, seconds=engine.elapsed)


def _best_outcome(method: Method, instance: Instance, engine: Engine, start: Start | None) -> Outcome:
    """What the method finds in time; or the plan that it started from, if that is better; or a late plan."""
    start = start if start and fits(instance, start) else None
    earlier = _earlier_outcome(instance, start)
    if start and not earlier:
        start = evolve(start, lower_bound=None)
    outcome = _in_time(method, instance, engine, start)
    if earlier:
        better = min(outcome, earlier, key=lambda each: _cost(instance, each))
        bound = max(outcome.lower_bound if outcome.flows else 0.0, earlier.lower_bound)
        return evolve(outcome, lower_bound=bound, first_stage=better.first_stage, flows=better.flows)
    if outcome.flows is None and np.isfinite(outcome.lower_bound):
        quickest = _rolling if method is _rolling else solve_direct
        late = _in_time(quickest, instance, engine.in_overtime(max(engine.settings.gap, _OVERTIME_GAP)), start)
        return evolve(late, lower_bound=max(late.lower_bound, outcome.lower_bound), obstacle="")
    return outcome


def _in_time(method: Method, instance: Instance, engine: Engine, start: Start | None) -> Outcome:
    try:
        return solve_in_range(method, instance, engine, start)
    except OutOfTime:
        return Outcome(0.0)


def _rolling(instance: Instance, engine: Engine, _: Start | None) -> Outcome:
    """With one scenario, its first LP is as quick as any start."""
    return solve_rolling(instance, engine)


def _earlier_outcome(instance: Instance, start: Start | None) -> Outcome | None:
    """A start that is given as a plan of this very problem, if it is one."""
    if start is None or start.lower_bound is None:
        return None
    outcome = Outcome(start.lower_bound, start.first_stage, start.flows)
    return None if verify(instance.problem, _costed(instance, outcome)) else outcome


def _cost(instance: Instance, outcome: Outcome) -> float:
    return sum(_costed(instance, outcome).costs.values()) if outcome.flows else np.inf


def _costed(instance: Instance, outcome: Outcome) -> Plan:
    assert outcome.first_stage and outcome.flows
    return Plan(
        status="optimal",
        first_stage=outcome.first_stage,
        flows=outcome.flows,
        costs=costs(instance, outcome.first_stage, outcome.flows),
        lower_bound=outcome.lower_bound,
        fill_rate=fill_rate(outcome.flows),
        rounds=outcome.rounds,
    )


def _method(instance: Instance, settings: SolverSettings) -> str:
    """The key in `_METHODS` that `solver.method` stands for."""
    if instance.problem.model == "rolling":
        return "mip" if settings.method == "mip" else "direct"  # One scenario leaves nothing to decompose.
    if settings.method != "auto":
        return settings.method
    large = len(instance.need) >= _BENDERS_FROM_SCENARIOS and np.count_nonzero(instance.need) >= _BENDERS_FROM_NEEDS
    return "benders" if large else "direct"


def _plan(instance: Instance, outcome: Outcome, engine: Engine) -> Plan:
    problem, settings = instance.problem, engine.settings
    limit = f"the time limit of {settings.time_limit:g} s"
    if outcome.first_stage is None or outcome.flows is None:
        if np.isinf(outcome.lower_bound):
            return Plan(status="infeasible", message=explain_infeasible(problem, settings))
        if not engine.ran_out:
            raise SolverError("The solver found no plan. Look for a cost or a quantity of an extreme size.")
        return Plan(status="failed", message=f"No plan was found within {limit}. Raise solver.time_limit.")
    plan = _costed(instance, outcome)
    cost = sum(plan.costs.values())
    contradicted = outcome.lower_bound > cost * (1 + 1e-4) + _ROUNDING * instance.money_unit
    if contradicted or overlooked_cost(instance, outcome.flows) > max(settings.gap, _ROUNDING) * cost:
        outcome = evolve(outcome, lower_bound=0.0, obstacle=UNTRUSTED)
    bound = cost if outcome.lower_bound >= cost * (1 - _ROUNDING) else max(outcome.lower_bound, 0.0)
    plan = evolve(plan, lower_bound=bound)
    if cost - bound > settings.gap * cost:
        why = outcome.obstacle or (f"Stopped by {limit}" if engine.ran_out else _TOLERANCES)
        # Rounded up, so that "within" is true, and a small gap never reads as none.
        within = np.ceil(1e4 * (cost - bound) / cost) / 1e4
        how_near = f", within {within:.2%} of the optimum" if bound else "" if why == UNTRUSTED else ", with no bound"
        plan = evolve(plan, status="feasible", message=f"{why}{how_near}.")
    if violations := verify(problem, plan):
        more = f" (and {len(violations) - 1} more)" if len(violations) > 1 else ""
        raise SolverError(f"The solver's plan failed verification: {violations[0]}{more}")
    return plan

"""`solve`: run a method, then cost, verify and label what it found."""

import time

import numpy as np
from attrs import evolve

from solver.backends.engine import Engine
from solver.backends.interface import OutOfTime, SolverError
from solver.explain import explain_infeasible
from solver.levels.alone import levels_of
from solver.methods.arithmetic import by_arithmetic
from solver.methods.benders.method import solve_benders
from solver.methods.direct import solve_direct
from solver.methods.extremes import UNTRUSTED, Method, overlooked_cost, solve_in_range
from solver.methods.outcome import Finding
from solver.methods.rolling import solve_rolling
from solver.methods.starting import fits
from solver.model.costing import costs, fill_rate
from solver.model.instance import Instance
from solver.model.need import pooling_obstacle
from solver.model.ordering import Ordering
from solver.plan import Plan, Start
from solver.problem import Problem
from solver.reach import out_of_reach, within_reach
from solver.settings import SolverSettings
from solver.verify import verify

# The solvers' tolerances leave a cost and its bound this far apart, relatively, even at a gap of zero.
_ROUNDING = 1e-7
_METHODS: dict[str, Method] = {"direct": solve_direct, "mip": solve_direct, "benders": solve_benders}
_OVERTIME_GAP = 0.1
_SHARE_FOR_FIRM_COST = 0.5  # of the time limit, at least, for the plan without the firm orders
# About where the two cross on the bundled example's network: see docs/benders.md.
_BENDERS_FROM_SCENARIOS, _BENDERS_FROM_NEEDS = 20, 12_000


def solve(problem: Problem, settings: SolverSettings | None = None, *, start: Start | None = None) -> Plan:
    """The cheapest plan, to within the gap, verified. Any other outcome is a status, not an exception.

    `start` only saves time. If it is a plan of this very problem, neither its cost nor its bound gets worse.
    """
    settings = settings or SolverSettings()
    if problem.traits.keeps_levels and problem.levels is None:
        levels = levels_of(problem)
        return evolve(solve(evolve(problem, levels=levels), settings, start=start), levels=levels)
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
    began = time.monotonic()
    if obstacle := pooling_obstacle(problem):
        return Plan(status="failed", message=obstacle)
    if problem.traits.counts_days:
        if settings.method == "auto" and (plan := _without_a_solver(problem)):
            return evolve(plan, seconds=time.monotonic() - began)
        if problem.committed is not None and not Ordering.of(problem).could_bring(problem.committed):
            problem = problem.without_lead_times()
    instance = Instance.of(problem)
    plan = _attempt(instance, settings, start)
    if plan.status == "infeasible" and (reachable := within_reach(instance, settings)):
        plan = _attempt(reachable, settings, start)
    if plan.status == "infeasible":
        plan = evolve(plan, message=explain_infeasible(problem, settings))
    elif plan.flows:
        plan = evolve(plan, message=f"{plan.message} {out_of_reach(problem, plan.flows)}".strip())
    return evolve(plan, seconds=time.monotonic() - began)


def _without_a_solver(problem: Problem) -> Plan | None:
    """Arithmetic finds the optimum itself, so that is its bound. Should it fail verification, the model takes over."""
    if not (found := by_arithmetic(problem)):
        return None
    first, flows, by_component = found
    plan = Plan(
        status="optimal",
        method="arithmetic",
        first_stage=first,
        flows=flows,
        costs=by_component,
        lower_bound=sum(by_component.values()),
        fill_rate=fill_rate(flows),
    )
    return None if verify(problem, plan) else plan


def _attempt(instance: Instance, settings: SolverSettings, start: Start | None) -> Plan:
    engine = Engine(settings)
    method = _method(instance, engine.settings)
    try:
        with engine:
            whole_orders = instance.problem.traits.whole_orders
            finding = _best_finding(_rolling if whole_orders else _METHODS[method], instance, engine, start)
        plan = _plan(instance, finding, engine)
    except SolverError as error:
        plan = Plan(status="failed", message=str(error))
    except MemoryError:
        plan = Plan(status="failed", message="The model does not fit in memory. Plan with fewer scenarios or lanes.")
    return evolve(plan, solver=engine.name, solver_reason=engine.reason, method=method)


def _best_finding(method: Method, instance: Instance, engine: Engine, start: Start | None) -> Finding:
    """What the method finds in time; or the plan that it started from, if that is better; or a late plan."""
    start = start if start and fits(instance, start) else None
    earlier = _earlier_finding(instance, start)
    if start and not earlier:
        start = evolve(start, lower_bound=None)
    finding = _in_time(method, instance, engine, start)
    if earlier and (finding.flows or np.isfinite(finding.lower_bound)):
        better = min(finding, earlier, key=lambda each: _cost(instance, each))
        bound = max(finding.lower_bound if finding.flows else 0.0, earlier.lower_bound)
        return evolve(finding, lower_bound=bound, first_stage=better.first_stage, flows=better.flows)
    if finding.flows is None and np.isfinite(finding.lower_bound):
        quickest = _rolling if method is _rolling else solve_direct
        late = _in_time(quickest, instance, engine.in_overtime(max(engine.settings.gap, _OVERTIME_GAP)), start)
        return evolve(late, lower_bound=max(late.lower_bound, finding.lower_bound), stopped_by=None)
    return finding


def _in_time(method: Method, instance: Instance, engine: Engine, start: Start | None) -> Finding:
    try:
        return solve_in_range(method, instance, engine, start)
    except OutOfTime:
        return Finding(0.0)


def _rolling(instance: Instance, engine: Engine, _: Start | None) -> Finding:
    """With one scenario, its first LP is as quick as any start."""
    return solve_rolling(instance, engine)


def _earlier_finding(instance: Instance, start: Start | None) -> Finding | None:
    """A start that is given as a plan of this very problem, if it is one."""
    if start is None or start.lower_bound is None:
        return None
    finding = Finding(start.lower_bound, start.first_stage, start.flows)
    return None if verify(instance.problem, _costed(instance, finding)) else finding


def _cost(instance: Instance, finding: Finding) -> float:
    return sum(_costed(instance, finding).costs.values()) if finding.flows else np.inf


def _costed(instance: Instance, finding: Finding) -> Plan:
    assert finding.first_stage and finding.flows
    return Plan(
        status="optimal",
        first_stage=finding.first_stage,
        flows=finding.flows,
        costs=costs(instance.problem, finding.first_stage, finding.flows, instance.targets),
        lower_bound=finding.lower_bound,
        fill_rate=fill_rate(finding.flows),
        rounds=finding.rounds,
    )


def _method(instance: Instance, settings: SolverSettings) -> str:
    """The key in `_METHODS` that `solver.method` stands for."""
    if instance.problem.traits.whole_orders or instance.most_shortage is not None:
        return "mip" if settings.method == "mip" else "direct"  # One scenario leaves nothing to decompose.
    if settings.method != "auto":
        return settings.method
    large = len(instance.need) >= _BENDERS_FROM_SCENARIOS and np.count_nonzero(instance.need) >= _BENDERS_FROM_NEEDS
    return "benders" if large else "direct"


def _plan(instance: Instance, finding: Finding, engine: Engine) -> Plan:
    problem, settings = instance.problem, engine.settings
    limit = f"the time limit of {settings.time_limit:g} s"
    if finding.first_stage is None or finding.flows is None:
        if np.isinf(finding.lower_bound):
            return Plan(status="infeasible")
        if not engine.ran_out:
            raise SolverError("The solver found no plan. Look for a cost or a quantity of an extreme size.")
        message = f"No plan was found within {limit}. Raise solver.time_limit."
        return Plan(status="failed", stopped_by="time_limit", message=message)
    plan = _costed(instance, finding)
    cost = sum(plan.costs.values())
    # The bound is verified as the solver gave it, but for its tolerance. A good plan outlives a false bound.
    if verify(problem, evolve(plan, lower_bound=finding.lower_bound - _ROUNDING * instance.money_unit)):
        if violations := verify(problem, evolve(plan, lower_bound=cost)):
            more = f" (and {len(violations) - 1} more)" if len(violations) > 1 else ""
            raise SolverError(f"The solver's plan failed verification: {violations[0]}{more}")
        message = f"The solver's bound of {finding.lower_bound:.10g} failed verification, so a cheaper plan may exist."
        return evolve(plan, status="feasible", lower_bound=0.0, stopped_by="solver", message=message)
    if overlooked_cost(instance, finding.flows) > max(settings.gap, _ROUNDING) * cost:
        finding = evolve(finding, lower_bound=0.0, stopped_by="solver", obstacle=UNTRUSTED)
    bound = cost if finding.lower_bound >= cost * (1 - _ROUNDING) else max(finding.lower_bound, 0.0)
    if cost - bound <= settings.gap * cost:
        return evolve(plan, lower_bound=bound)
    stopped_by = finding.stopped_by or ("time_limit" if engine.ran_out else "tolerances")
    why = {
        "time_limit": f"Stopped by {limit}",
        "rounding": "Rounded to whole packs and units, which the bound does not count",
        "tolerances": "Searched as far as the solver's tolerances allow",
        "solver": finding.obstacle,
    }[stopped_by]
    # Rounded up, so that "within" is true, and a small gap never reads as none.
    within = np.ceil(1e4 * (cost - bound) / cost) / 1e4
    how_near = f", within {within:.2%} of the optimum" if bound else "" if stopped_by == "solver" else ", with no bound"
    return evolve(plan, status="feasible", lower_bound=bound, stopped_by=stopped_by, message=f"{why}{how_near}.")

"""Check a plan against its problem, from its quantities alone.

This package shares no code with the formulation, on purpose: it works out the need, the days and the costs in its own
way, so that a mistake in one shows up as a disagreement with the other. Only `rolling`'s levels and its contracts'
headroom are taken as given: they are data for the model, like the forecast.
"""

from attrs import evolve

from solver.plan import Plan
from solver.problem import Problem
from solver.verify.audit import FIRST_STAGE_AXES, FLOW_AXES, Audit, dust_of
from solver.verify.figures import figures, tail_mean
from solver.verify.lived import Lived
from solver.verify.need import need_of

__all__ = ["FIRST_STAGE_AXES", "FLOW_AXES", "tail_mean", "verify"]


def verify(problem: Problem, plan: Plan) -> list[str]:
    """Every rule that the plan breaks, in plain words. Empty when it is good, or claims no quantities."""
    if plan.status not in ("optimal", "feasible"):
        return []
    if plan.first_stage is None or plan.flows is None:
        return [f"The plan is called {plan.status}, but has no quantities."]
    scenarios, need = need_of(problem)
    if tuple(plan.flows.scenarios) != scenarios:
        return [f"The plan's scenarios are {', '.join(plan.flows.scenarios)}; they must be {', '.join(scenarios)}."]
    audit = Audit(problem, plan.first_stage, plan.flows, need, dust_of(need), None)
    if malformed := list(audit.numbers()):
        return malformed
    if problem.traits.counts_days:
        lived = Lived(problem, problem.levels or plan.levels, plan.first_stage, plan.flows)
        if problem.committed is not None and (lived.unordered > audit.dust).any():
            lived = evolve(lived, problem=problem.without_lead_times())  # What is committed comes when it says.
        audit = evolve(audit, lived=lived)
    return [
        *audit.lanes(),
        *audit.contracts(),
        *audit.timing(),
        *audit.packs(),
        *audit.days(),
        *audit.balances(),
        *audit.capacity(),
        *audit.demand(),
        *audit.stock_first(),
        *audit.siting(),
        *audit.reserve(),
        *audit.commitments(),
        *figures(audit, plan),
    ]

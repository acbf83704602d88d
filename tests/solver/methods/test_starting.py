"""A start saves time, and changes the result by no more than the gap."""

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st

from solver import Demand, SolverSettings, Start, solve
from solver.backends.highs import HighsBackend
from solver.settings import ALL_MODELS
from solver.verify import verify
from tests.solver.methods.test_first_plans import hurry
from tests.solver.methods.test_search import region
from tests.solver.strategies import problems, with_terms

HIGHS = SolverSettings(name="highs")


def start_of(plan, lower_bound=None):
    return Start(plan.first_stage, plan.flows, lower_bound)


@given(with_terms(problems(ALL_MODELS)), st.sampled_from(["direct", "benders", "mip"]), st.booleans())
def test_another_months_plan_changes_nothing_beyond_the_gap(problem, method, hurried):
    earlier = solve(evolve(problem, demand=Demand.of(1.5 * np.roll(problem.demand.scenarios, 1, axis=2))), HIGHS)
    if earlier.flows is None:
        return
    cold = solve(problem, HIGHS)
    with pytest.MonkeyPatch.context() as patch:
        if hurried:
            hurry(patch)
        warm = solve(problem, HIGHS.model_copy(update={"method": method}), start=start_of(earlier))
    assert warm.status == cold.status, warm.message
    assert (warm.total_cost or 0) == pytest.approx(cold.total_cost or 0, rel=HIGHS.gap)


@pytest.mark.parametrize(("method", "hurried"), [("direct", False), ("direct", True), ("benders", False)])
def test_a_plan_that_is_tried_again_goes_on_from_where_it_was(method, hurried, monkeypatch):
    problem, settings = region(0, months=3), HIGHS.model_copy(update={"method": method})
    rough, optimum = solve(problem, HIGHS.model_copy(update={"gap": 0.1})), solve(problem, HIGHS)
    if hurried:
        hurry(monkeypatch)
    start = start_of(rough, rough.lower_bound)
    no_time = solve(problem, settings.model_copy(update={"time_limit": 1e-9}), start=start)
    assert (no_time.total_cost, no_time.lower_bound) == pytest.approx((rough.total_cost, rough.lower_bound))
    finished = solve(problem, settings, start=start)
    assert (finished.status, finished.total_cost) == ("optimal", pytest.approx(optimum.total_cost, rel=HIGHS.gap))


def test_a_plan_that_is_proven_already_needs_no_search(monkeypatch):
    problem, solves, solve_linear = region(0, months=3), [], HighsBackend.solve_linear
    plan = solve(problem, HIGHS)
    monkeypatch.setattr(HighsBackend, "solve_linear", lambda *given: solves.append(1) or solve_linear(*given))
    assert solve(problem, HIGHS, start=start_of(plan, plan.lower_bound)).status == "optimal"
    assert len(solves) <= 2


@pytest.mark.parametrize("other", [region(1, months=3), region(0, months=2)], ids=["another problem", "other axes"])
def test_the_bound_of_a_plan_that_does_not_fit_is_not_believed(other):
    problem = region(0, months=3)
    plan = solve(problem, HIGHS, start=start_of(solve(other, HIGHS), lower_bound=1e9))
    assert verify(problem, plan) == []
    assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(solve(problem, HIGHS).total_cost, rel=HIGHS.gap))

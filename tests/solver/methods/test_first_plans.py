"""The quick first plans keep every rule and term, and no method's way to the optimum changes it."""

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

from solver import SolverSettings, solve
from solver.backends.engine import Engine
from solver.methods import direct
from solver.methods.pricing import PricedModel
from solver.methods.search import Search
from solver.model.instance import Instance
from solver.verify import verify
from tests.solver.methods.test_search import plain_optimum, region
from tests.solver.strategies import EXACT, problems, with_terms


@st.composite
def with_bands(draw, plain):
    problem = draw(plain)
    least, most = draw(st.sampled_from([(0.8, 1.2), (0.5, 0.9), (0.0, 1.0)]))
    return evolve(problem, suppliers=evolve(problem.suppliers, min_take=least, max_take=most))


def hurry(patch):
    patch.setattr(direct, "_AMPLE_SECONDS", np.inf)


@settings(max_examples=15)
@given(with_bands(with_terms(problems(models=["rm1"], months=3))))
def test_every_way_agrees_under_terms_of_supply(problem):
    exact = solve(problem, EXACT)
    plans = [solve(problem, EXACT.model_copy(update={"method": method})) for method in ("benders", "mip")]
    with pytest.MonkeyPatch.context() as patch:
        hurry(patch)
        plans.append(solve(problem, EXACT))
        if exact.total_cost is not None:
            patch.setattr(Search, "run", lambda *_: None)
            first = solve(problem, EXACT)
            if first.total_cost is None:
                assert "found no plan" in first.message
            else:
                assert first.lower_bound - 1e-4 <= exact.total_cost <= first.total_cost + 1e-4
    for plan in plans:
        assert plan.status == exact.status, plan.message
        assert (plan.total_cost or 0) == pytest.approx(exact.total_cost or 0, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("problem", [region(7), region(8, open_cost=60), region(9, transfer_lead_time=1)])
def test_with_no_time_there_is_a_good_plan_and_the_bound_of_the_relaxation(problem, monkeypatch):
    hurried, optimum = solve(problem, SolverSettings(time_limit=1e-9)), plain_optimum(problem)
    instance = Instance.of(problem)
    relaxed = PricedModel(instance, Engine(EXACT)).solve(tighten=False).objective * instance.money_unit
    assert (hurried.status, hurried.stopped_by) == ("feasible", "time_limit")
    assert 0.99 * relaxed <= hurried.lower_bound <= optimum

    monkeypatch.setattr(Search, "run", lambda *_: None)
    monkeypatch.setattr(direct, "rounded_plan", lambda *_: None)
    cautious = solve(problem, SolverSettings(time_limit=1e-9))
    assert verify(problem, cautious) == []
    assert -1e-6 <= hurried.total_cost - optimum < (cautious.total_cost - optimum) / 3

"""The quick first plans keep every rule and term, and no method's way to the optimum changes it."""

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

from solver import SolverSettings, solve
from solver.backends.engine import Engine
from solver.methods import direct, sketch
from solver.methods.search import Search
from solver.methods.shrinking import bound_by_totals
from solver.model.instance import Instance
from solver.verify import verify
from tests.solver.methods.test_search import region
from tests.solver.strategies import EXACT, problems, with_terms


@st.composite
def with_bands(draw, plain):
    problem = draw(plain)
    least, most = draw(st.sampled_from([(0.8, 1.2), (0.5, 0.9), (0.0, 1.0)]))
    return evolve(problem, suppliers=evolve(problem.suppliers, min_take=least, max_take=most))


def hurry(patch, sketched):
    patch.setattr(direct, "_AMPLE_SECONDS", np.inf)
    patch.setattr(sketch, "_FROM_ROWS", 0 if sketched else np.inf)


@settings(max_examples=15)
@given(with_bands(with_terms(problems(models=["rm1"], months=3))))
def test_every_way_agrees_under_terms_of_supply(problem):
    exact = solve(problem, EXACT)
    plans = [solve(problem, EXACT.model_copy(update={"method": method})) for method in ("benders", "mip")]
    for sketched in (False, True):
        with pytest.MonkeyPatch.context() as patch:
            hurry(patch, sketched)
            plans.append(solve(problem, EXACT))
            if exact.total_cost is not None:
                patch.setattr(Search, "_branch", lambda *_: None)
                patch.setattr(Search, "_dive", lambda *_, **__: None)
                first = solve(problem, EXACT)
                if first.total_cost is None:
                    assert "found no plan" in first.message
                else:
                    assert first.lower_bound - 1e-4 <= exact.total_cost <= first.total_cost + 1e-4
    for plan in plans:
        assert plan.status == exact.status, plan.message
        assert (plan.total_cost or 0) == pytest.approx(exact.total_cost or 0, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("problem", [region(7), region(8, open_cost=60), region(9, transfer_lead_time=1)])
def test_with_no_time_a_sketch_is_far_better_than_the_cautious_plan(problem, monkeypatch):
    optimum = solve(problem, SolverSettings(name="highs", gap=0.005))
    hurry(monkeypatch, sketched=True)
    sketched = solve(problem, SolverSettings(time_limit=1e-9))
    hurry(monkeypatch, sketched=False)
    monkeypatch.setattr(Search, "run", lambda *_: None)
    monkeypatch.setattr(direct, "plan_on_purchases_of", lambda *_: None)
    cautious = solve(problem)
    assert verify(problem, sketched) == []
    assert sketched.lower_bound <= optimum.total_cost
    assert 0 <= sketched.total_cost - optimum.lower_bound < (cautious.total_cost - optimum.lower_bound) / 3


@settings(max_examples=40)
@given(with_bands(with_terms(problems(models=["rm1"], months=3))))
def test_the_bound_by_totals_is_below_the_optimum(problem):
    instance, optimum = Instance.of(problem), solve(problem, EXACT).total_cost
    if optimum is not None and problem.suppliers.names and problem.warehouses.names and instance.need.any():
        assert bound_by_totals(instance, Engine(EXACT)) * instance.money_unit <= optimum + 1e-5

import numpy as np
import pytest
from hypothesis import given

from solver import solve
from solver.settings import MODELS
from solver.verify import verify
from tests.solver.brute_force import brute_force
from tests.solver.strategies import EXACT, problems, with_terms


@pytest.mark.parametrize("model", MODELS)
def test_each_method_finds_the_optimum_that_enumeration_finds(model):
    @given(problems(models=[model], months=3))
    def agrees(problem):
        optimum = brute_force(problem)
        for name, method in (("highs", "direct"), ("gurobi", "direct"), ("highs", "benders")):
            plan = solve(problem, EXACT.model_copy(update={"name": name, "method": method}))
            if np.isinf(optimum):
                assert plan.status == "infeasible", (name, method)
            else:
                assert plan.status == "optimal", (name, method, plan.message)
                assert verify(problem, plan) == [], (name, method)
                assert plan.total_cost == pytest.approx(optimum, rel=1e-6, abs=1e-6), (name, method)

    agrees()


@given(problems(months=3))
def test_the_bound_is_true_when_the_gap_is_wide(problem):
    plan = solve(problem, EXACT.model_copy(update={"gap": 0.2}))
    optimum = brute_force(problem)
    if np.isinf(optimum):
        assert plan.status == "infeasible"
    else:
        assert plan.lower_bound - 1e-5 <= optimum <= plan.total_cost + 1e-5
        assert plan.gap <= 0.2 + 1e-9


@given(with_terms(problems(months=3, scenarios=2)))
def test_terms_of_supply_hold_in_every_model(problem):
    optimum = brute_force(problem)
    for method in ("direct", "benders"):
        plan = solve(problem, EXACT.model_copy(update={"method": method}))
        if np.isinf(optimum):
            assert plan.status == "infeasible", method
        else:
            assert plan.total_cost == pytest.approx(optimum, rel=1e-6, abs=1e-6), (method, plan.message)

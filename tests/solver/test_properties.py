"""What must hold between the optima of related problems. An infeasible problem costs `inf`."""

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st

from solver import solve
from solver.problem import Demand
from solver.verify import verify
from tests.solver.strategies import EXACT, problems, with_settings


def optimum(problem, name="highs"):
    plan = solve(problem, EXACT.model_copy(update={"name": name}))
    if plan.status == "infeasible":
        return np.inf
    assert plan.status == "optimal", plan.message
    assert plan.solver == name
    assert verify(problem, plan) == []
    return plan.total_cost


def same(cost):
    return pytest.approx(cost, rel=1e-6, abs=1e-6)


def assert_rising(*costs):
    assert list(costs) == same(sorted(costs))


@given(problems())
def test_stock_first_never_lowers_the_optimum(problem):
    assert_rising(*(optimum(with_settings(problem, stock_first=rule)) for rule in (False, True)))


@given(problems(models=["rm1"]))
def test_cost_never_falls_as_the_shortage_cost_rises_and_is_concave_in_it(problem):
    low, middle, high = (optimum(with_settings(problem, shortage_cost=cost)) for cost in (5.0, 20.0, 35.0))
    assert_rising(low, middle, high)
    if problem.settings.risk_weight == 0:
        assert_rising((low + high) / 2, middle)


@given(problems(models=["rm1"]))
def test_cost_never_falls_as_the_risk_weight_rises(problem):
    assert_rising(*(optimum(with_settings(problem, risk_weight=weight)) for weight in (0.0, 0.7)))


@given(problems(models=["rm2"]), st.sampled_from(["budget", "horizon_budget"]))
def test_cost_never_falls_as_a_budget_rises(problem, budget):
    # More need can be cheaper when it uses up opening stock that would otherwise be held, so there is none here.
    problem = evolve(problem, warehouses=evolve(problem.warehouses, opening_stock=0))
    assert_rising(*(optimum(with_settings(problem, **{budget: value})) for value in (0.0, 0.5, 2.0)))


@given(problems(models=["rm2"]))
def test_rm2_with_no_budget_is_dm(problem):
    assert optimum(with_settings(problem, budget=0.0)) == same(optimum(evolve(problem, model="dm")))


@given(problems())
def test_gurobi_and_highs_agree(problem):
    assert optimum(problem, "gurobi") == same(optimum(problem, "highs"))


@given(problems(), st.sampled_from([1e-3, 1e5]))
def test_the_unit_of_measure_does_not_matter(problem, factor):
    def scaled(part, *names):
        return evolve(part, **{name: factor * getattr(part, name) for name in names})

    converted = evolve(
        problem,
        demand=Demand.of(factor * problem.demand.scenarios),
        suppliers=scaled(problem.suppliers, "capacity", "opening_stock", "fixed_cost"),
        warehouses=scaled(problem.warehouses, "capacity", "opening_stock", "open_cost"),
    )
    assert optimum(converted) / factor == same(optimum(problem))


@given(problems())
def test_committing_to_the_optimal_first_stage_costs_the_same(problem):
    plan = solve(problem, EXACT)
    expected = np.inf if plan.status == "infeasible" else plan.total_cost
    assert optimum(evolve(problem, committed=plan.first_stage)) == same(expected)

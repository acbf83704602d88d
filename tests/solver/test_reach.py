"""DM and RM2 where lead times put some need, or some of the reserve, out of reach."""

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given, settings

from solver import Demand, Lanes, PlanSettings, Problem, Suppliers, Warehouses, solve
from solver.model.need import scenario_needs
from solver.verify import verify
from tests.solver.strategies import EXACT, months_from, problems, with_settings, with_terms

LATE = Problem(
    model="dm",
    months=months_from(1, 4),
    sites=["Town"],
    demand=Demand.of([[[5, 5, 5, 5]], [[15, 15, 15, 15]]]),
    warehouses=Warehouses(["Depot"], unit_cost=10, holding_cost=1, opening_stock=14, lead_time_days=62),
    lanes=Lanes(warehouse_to_site=1),
)


def at_a_price(problem, shortage_cost):
    """RM1's plan for the same need, under the name of this problem's one scenario."""
    priced = with_settings(problem, shortage_cost=shortage_cost)
    return solve(evolve(priced, model="rm1", demand=Demand.of(scenario_needs(problem)[1], ["nominal"])), EXACT)


def test_only_the_months_out_of_reach_go_short_however_cheap_shortage_is():
    plan = solve(with_settings(LATE, shortage_cost=0.5), EXACT)
    assert plan.status == "optimal"
    assert plan.flows.shortage[0, 0] == pytest.approx([0, 6, 0, 0])
    assert "site Town lacks 6" in plan.message


def test_a_quick_supplier_is_used_up_first():
    problem = evolve(LATE, suppliers=Suppliers(["Quick"], unit_cost=500, capacity=4), lanes=Lanes(1, 1))
    assert solve(with_settings(problem, shortage_cost=1.0), EXACT).flows.shortage.sum() == pytest.approx(2)


def test_a_pooled_reserve_is_held_as_soon_as_it_can_be():
    plan = solve(evolve(LATE, model="rm2", settings=PlanSettings(protection="pooled")), EXACT)
    assert plan.flows.warehouse_stock[0, 0] == pytest.approx([4, 0, 15, 20])
    assert "the reserve is not whole at the end of 2024-02" in plan.message


def test_a_firm_order_that_adds_to_the_shortage_is_still_blamed():
    problem = evolve(LATE, warehouses=evolve(LATE.warehouses, firm=[[0, np.inf, np.inf, np.inf]]))
    plan = solve(problem, EXACT)
    assert plan.status == "infeasible"
    assert plan.message.startswith("The firm orders")


def test_the_verifier_refuses_shortage_that_could_be_avoided():
    problem = with_settings(LATE, shortage_cost=2.0)
    (violation,) = verify(problem, at_a_price(problem, 2.0))
    assert violation.startswith("A site goes short, though no lead time forces it to")


@settings(max_examples=60)
@given(with_terms(problems(("dm", "rm2"))))
def test_the_shortage_is_the_least_that_any_plan_has(problem):
    problem = with_settings(problem.without_firm_orders(), stock_first=False, overflow_cost=1.0)
    plan = solve(problem, EXACT)
    assert plan.status == solve(problem.without_lead_times(), EXACT).status, plan.message
    if plan.flows:
        assert plan.flows.shortage.sum() == pytest.approx(at_a_price(problem, 1e4).flows.shortage.sum(), abs=1e-5)

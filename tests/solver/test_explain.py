import numpy as np
import pytest
from attrs import evolve
from hypothesis import given, settings

from solver import solve
from solver.problem import Demand, FirstStage, Lanes, Problem, Suppliers, Warehouses
from solver.settings import PlanSettings
from tests.solver.strategies import EXACT, months_from, problems, with_settings

NO = np.inf
# Both sites need 10 a month on average, and 14 at most.
BASE = Problem(
    model="dm",
    months=months_from(1, 3),
    sites=["Hill", "Port"],
    demand=Demand.of([np.full((2, 3), 6), np.full((2, 3), 14)]),
    suppliers=Suppliers(["Acme"], unit_cost=5, fixed_cost=10, capacity=100),
    warehouses=Warehouses(["Depot"], unit_cost=9, holding_cost=1, capacity=50),
    lanes=Lanes(1, 1),
)


@pytest.fixture(params=["highs", "gurobi"])
def why(request):
    def explained(problem):
        plan = solve(problem, EXACT.model_copy(update={"name": request.param}))
        assert plan.status == "infeasible"
        return plan.message

    return explained


def stocked(quantity):
    return evolve(BASE.warehouses, opening_stock=quantity)


def test_a_site_that_no_lane_reaches(why):
    message = why(evolve(BASE, lanes=Lanes([[1, NO]], [[1, NO]])))
    assert "No lane reaches site Port, which needs 30 from 2024-01 on" in message
    assert "Hill" not in message


def test_a_site_whose_only_supplier_runs_out(why):
    message = why(evolve(BASE, suppliers=evolve(BASE.suppliers, capacity=17), lanes=Lanes(1, [[1, NO]])))
    assert "short by 13 at best: site Port lacks 13 from 2024-02" in message


@pytest.mark.parametrize(("model", "excess"), [("dm", 30), ("rm1", 38), ("rm2", 22)])
def test_opening_stock_that_overfills_a_warehouse(why, model, excess):
    message = why(evolve(BASE, model=model, warehouses=stocked(100)))
    assert f"warehouse Depot ends 2024-01 with {excess} more than its capacity of 50" in message
    assert "plan.overflow_cost" in message


def test_two_causes_are_both_given(why):
    message = why(evolve(BASE, warehouses=stocked(100), lanes=Lanes([[1, NO]], [[1, NO]])))
    assert "site Port" in message
    assert "warehouse Depot" in message


def test_stock_first_that_cannot_be_kept(why):
    problem = evolve(BASE, warehouses=stocked(25), lanes=Lanes(1, [[1, NO]]))
    message = why(problem)
    assert "Stock-first cannot be kept in 2024-01. Only a supplier can deliver to site Port" in message
    assert "warehouse Depot still holds 15" in message
    assert solve(with_settings(problem, stock_first=False), EXACT).status == "optimal"


def test_a_pooled_reserve_that_does_not_fit(why):
    problem = evolve(
        BASE,
        model="rm2",
        suppliers=evolve(BASE.suppliers, capacity=5),
        warehouses=evolve(BASE.warehouses, capacity=2),
        settings=PlanSettings(protection="pooled"),
    )
    message = why(problem)
    assert "8 must be in stock at the end of 2024-02, but suppliers and warehouses can hold only 7" in message
    assert "Add 5 of capacity" in message
    assert solve(evolve(problem, warehouses=evolve(problem.warehouses, capacity=7)), EXACT).status == "optimal"


def test_committed_purchases_that_do_not_cover_the_need(why):
    committed = FirstStage([False], [0], [True], [[0, 0, 0]], [[20, 20, 12]])
    assert "Supply is short by 8" in why(evolve(BASE, committed=committed))


@settings(max_examples=100)
@given(problems())
def test_every_infeasible_problem_is_given_a_cause_and_a_month(problem):
    plan = solve(problem, EXACT.model_copy(update={"gap": 0.5}))
    assert (plan.status == "infeasible") == any(f"{month:%Y-%m}" in plan.message for month in problem.months)


@pytest.mark.parametrize(("model", "short"), [("dm", 35), ("rm2", 51)])
def test_need_that_no_order_can_reach_in_time_is_planned_as_shortage(model, short):
    late = evolve(
        BASE,
        model=model,
        suppliers=evolve(BASE.suppliers, lead_time_days=90),
        warehouses=evolve(stocked(5), lead_time_days=62),
    )
    plan = solve(late, EXACT)
    assert plan.status == "optimal"
    assert plan.flows.shortage.sum() == pytest.approx(short)
    assert f"short by {short} at best by the end of 2024-02" in plan.message


def test_a_missing_lane_is_not_blamed_on_the_lead_time(why):
    message = why(evolve(BASE, suppliers=evolve(BASE.suppliers, lead_time_days=40), lanes=Lanes([[1, NO]], [[1, NO]])))
    assert message.startswith("No lane reaches site Port")


def test_firm_orders_that_cannot_be_kept(why):
    beyond = evolve(BASE, model="rolling", suppliers=evolve(BASE.suppliers, firm=[[60, 70, NO]]))
    assert "Acme come to 130, but only 100 can still be called off, and that runs out in 2024-02" in why(beyond)
    forbidden = evolve(BASE, suppliers=evolve(BASE.suppliers, firm=0), warehouses=evolve(BASE.warehouses, firm=15))
    assert "With them, supply is short by 15 at best" in why(forbidden)
    too_large = evolve(BASE, warehouses=evolve(BASE.warehouses, firm=[[80, NO, NO]]))
    assert "no room for the opening stock and firm orders" in why(too_large)

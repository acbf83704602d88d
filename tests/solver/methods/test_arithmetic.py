import numpy as np
import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

from solver import solve
from solver.methods.arithmetic import by_arithmetic, surely_orders_nothing
from solver.plan import Plan
from solver.problem import Demand, Lanes, Problem, Warehouses
from solver.settings import PlanSettings
from solver.verify import verify
from tests.solver.strategies import EXACT, months_from, with_days


@st.composite
def stores(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    months, sites = rng.integers(3, 9), rng.integers(1, 3)
    return Problem(
        model="rolling",
        months=months_from(rng.integers(1, 13), months),
        sites=[f"K{n}" for n in range(sites)],
        demand=Demand.of(
            [rng.choice([0.07, 1, 12]) * rng.random((sites, months)) * (rng.random((sites, months)) < 0.9)]
        ),
        warehouses=Warehouses(
            ["Store"],
            unit_cost=10,
            holding_cost=rng.choice([0, 0.2, 1.5]),
            opening_stock=rng.choice([0, 0, 1, 6, 40]),
            arriving=[rng.choice([0, 0, 0, 1, 9], months)],
            pack_size=rng.choice([1, 1, 4, 2.5]),
            min_order=rng.choice([0, 0, 6]),
        ),
        lanes=Lanes(warehouse_to_site=rng.choice([0, 1.5])),
        settings=PlanSettings(shortage_cost=rng.choice([None, 16, 300])),
    )


@settings(max_examples=150)
@given(with_days(stores()))
def test_arithmetic_gives_what_the_model_would(problem):
    if found := by_arithmetic(problem):
        first, flows, costs = found
        by_model, cost = solve(problem, EXACT), sum(costs.values())
        assert by_model.method == "direct"
        assert cost == pytest.approx(by_model.total_cost, rel=1e-6, abs=1e-6), by_model.message
        stated = {
            "costs": costs,
            "lower_bound": cost,
            "fill_rate": 1 - flows.shortage.sum() / problem.demand.mean.sum(),
        }
        assert verify(problem, Plan(status="optimal", first_stage=first, flows=flows, **stated)) == []


@settings(max_examples=100)
@given(with_days(stores()))
def test_what_surely_orders_nothing_has_no_order_in_its_plan(problem):
    if surely_orders_nothing(problem):
        assert solve(problem).first_stage.ordered[0, 0] == 0


STORE = Problem(
    model="rolling",
    months=months_from(1, 12),
    sites=["Works"],
    demand=Demand.of([[[10] * 12]]),
    warehouses=Warehouses(["Store"], unit_cost=10, lead_time_days=45),
    lanes=Lanes(warehouse_to_site=1),
)


def test_one_store_at_one_price_needs_no_solver():
    plan = solve(STORE)
    assert (plan.method, plan.solver, plan.status, plan.gap) == ("arithmetic", None, "optimal", 0)


@pytest.mark.parametrize(
    "choice", [{"unit_cost": [[10] * 6 + [12] * 6]}, {"open_cost": 5}, {"min_order": 20, "capacity": 9}, {"firm": 3}]
)
def test_anything_to_choose_goes_to_the_model(choice):
    assert solve(evolve(STORE, warehouses=evolve(STORE.warehouses, **choice))).method == "direct"


@pytest.mark.parametrize(("stock", "is_sure"), [(40, True), (20, False)])
def test_a_store_with_enough_until_the_next_delivery_surely_orders_nothing(stock, is_sure):
    assert surely_orders_nothing(evolve(STORE, warehouses=evolve(STORE.warehouses, opening_stock=stock))) is is_sure

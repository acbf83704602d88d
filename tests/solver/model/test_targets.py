"""A plan keeps its levels and floors, and pays for the money that they tie up."""

from datetime import date
from statistics import NormalDist

import numpy as np
import pytest
from attrs import evolve

from solver import solve
from solver.model.contracting import headroom
from solver.problem import Demand, Lanes, Levels, Suppliers, Warehouses
from solver.verify import verify
from tests.solver.model.test_days import BOTH_WAYS, NO, STORE, open_order, store, with_supplier
from tests.solver.strategies import EXACT, with_settings


def keeping(problem, level, lead_days=None, **others):
    origins = len(problem.freight)
    lead_days = problem.stacked("lead_time_days")[0] if lead_days is None else lead_days
    level = np.full((1, len(problem.months)), level)
    return evolve(
        problem, levels=Levels([[True] * origins], [[True]], level, [lead_days], [100], [0] * origins, **others)
    )


def rarely(problem):
    return evolve(problem, demand=Demand.of([[[1 / 12] * 6]]))


@BOTH_WAYS
def test_the_safety_stock_is_there_as_the_next_delivery_comes(how):
    plan = solve(keeping(store(lead_time_days=25, opening_stock=25), 12), how)
    assert plan.first_stage.ordered[0, 0] == 31 + 12
    assert plan.costs["risk"] == 0


def test_safety_stock_that_is_drawn_on_is_not_refilled_from_a_quick_dear_source():
    problem = with_settings(with_supplier(store(opening_stock=45), lead_time_days=45), stock_first=False)
    assert solve(keeping(problem, 20), EXACT).first_stage.ordered[:, 0].tolist() == [31 + 20, 0]


def test_no_site_goes_short_to_keep_the_level_when_supply_runs_out():
    problem = evolve(
        STORE, suppliers=Suppliers(["Acme"], unit_cost=5, capacity=59), warehouses=Warehouses(), lanes=Lanes(0)
    )
    assert solve(keeping(problem, 20), EXACT).flows.shortage[0, 0] == pytest.approx([0, 0, 31, 30, 31, 30])


@BOTH_WAYS
@pytest.mark.parametrize(("on_hand", "on_order", "today"), [(0, 0, 4), (1, 0, 3), (1, 2, 1), (1, 3, 0), (6, 0, 0)])
def test_a_slow_mover_is_ordered_up_to_its_level(on_hand, on_order, today, how):
    problem = store(lead_time_days=75, opening_stock=on_hand, **open_order(date(2025, 5, 20), on_order))
    assert solve(keeping(rarely(problem), 4, slow=True), how).first_stage.ordered[0, 0] == today


@BOTH_WAYS
def test_a_slow_mover_that_is_not_to_be_stocked_is_not_bought_and_is_shown_short(how):
    plan = solve(keeping(rarely(STORE), 0, slow=True, provided=0), how)
    assert not plan.first_stage.bought.any()
    assert plan.fill_rate == 0


@BOTH_WAYS
def test_a_floor_is_bought_whatever_it_costs_and_with_no_demand(how):
    problem = evolve(store(unit_cost=90_000, min_stock=2, lead_time_days=70), demand=Demand.of([[[0] * 6]]))
    assert solve(problem, how).first_stage.ordered[0].tolist() == [2, 0, 0, 0, 0, 0]


@BOTH_WAYS
def test_an_insurance_spare_that_is_on_order_or_seldom_used_is_not_bought_twice(how):
    on_order = store(min_stock=1, **open_order(date(2025, 4, 9), 1))
    assert not solve(evolve(on_order, demand=Demand.of([[[0] * 6]])), how).first_stage.bought.any()
    held = keeping(rarely(store(min_stock=1, opening_stock=1, lead_time_days=75)), 1, slow=True)
    assert solve(held, how).first_stage.ordered[0, 0] == 0


def test_a_floor_is_drawn_on_only_when_a_site_would_go_short():
    waiting = store(min_stock=30, opening_stock=30, lead_time_days=62)
    assert solve(with_supplier(waiting, unit_cost=25), EXACT).flows.warehouse_stock.min() == pytest.approx(30)
    alone = solve(waiting, EXACT)
    assert alone.flows.shortage.sum() == pytest.approx(62 - 30)
    assert alone.first_stage.ordered[0, 0] == 30 + 31


@pytest.mark.parametrize(("rise", "today"), [(1.001, 31), (1.2, 181)])
def test_money_costs_at_a_supplier_too(rise, today):
    plan = solve(with_supplier(STORE, unit_cost=[[5] + [5 * rise] * 5]), EXACT)
    assert plan.first_stage.ordered[0, 0] == today
    assert plan.costs["holding"] == 0
    assert (plan.costs["carrying"] > 0) == (today > 31)


def test_stock_that_is_left_keeps_its_worth_unless_the_demand_ends():
    problem = evolve(store(min_order=100), demand=Demand.of([[[1] * 6]]))
    plan = solve(problem, EXACT)
    assert (plan.first_stage.ordered[0, 0], plan.costs["stock_left"]) == (100, pytest.approx(-94 * 10))
    assert not solve(evolve(problem, demand_ends=True), EXACT).first_stage.bought.any()


def test_by_default_a_cheap_thing_is_worth_its_freight():
    problem = evolve(with_settings(store(unit_cost=0.5), shortage_cost=None), lanes=Lanes(warehouse_to_site=0.56))
    assert solve(problem).fill_rate == 1
    assert evolve(problem, model="rm1").shortage_cost == 1


def test_the_verifier_refuses_a_plan_that_leaves_a_level_unfilled_even_if_it_pays_the_charge():
    plan, problem = solve(STORE), keeping(STORE, 10)
    assert [each for each in verify(problem, plan) if "risk cost" in each]
    costs = plan.costs | {"risk": 6 * 10 * 100}
    honest = evolve(plan, costs=costs, lower_bound=sum(costs.values()))
    assert ["level or a floor is not kept" in each for each in verify(problem, honest)] == [True]


def test_a_contract_is_sized_so_that_the_year_is_likely_to_end_in_its_band():
    bell = np.array([NormalDist().inv_cdf((n + 0.5) / 2000) for n in range(2000)])
    paths = STORE.demand.mean * (1 + 0.1 * bell[:, np.newaxis])
    problem = with_supplier(
        evolve(STORE, demand=evolve(STORE.demand, paths=paths)), min_take=0.8, max_take=1.2, capacity=NO
    )
    taken = paths.sum(axis=1) / (181 * headroom(problem)[0])
    assert ((taken >= 0.8) & (taken <= 1.2)).mean() > 0.85

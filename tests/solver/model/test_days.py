"""Goods serve from their day, at the price of the day on which they were ordered."""

from datetime import date

import numpy as np
import pytest
from attrs import evolve

from solver import solve
from solver.problem import Demand, Lanes, Problem, Suppliers, Warehouses
from solver.settings import PlanSettings, SolverSettings
from solver.verify import verify
from tests.solver.strategies import EXACT, with_settings

NO = np.inf
MONTHS = [date(2025, n, 1) for n in range(1, 7)]
# One a day.
STORE = Problem(
    model="rolling",
    months=MONTHS,
    sites=["Hill"],
    demand=Demand.of([[[31, 28, 31, 30, 31, 30]]]),
    warehouses=Warehouses(["Depot"], unit_cost=10, holding_cost=0.1),
    lanes=Lanes(warehouse_to_site=0),
    settings=PlanSettings(shortage_cost=100),
)
BOTH_WAYS = pytest.mark.parametrize("how", [SolverSettings(), EXACT], ids=["arithmetic", "model"])


def store(**terms):
    return evolve(STORE, warehouses=evolve(STORE.warehouses, **terms))


def on(day, quantity, rows=1):
    by_day = np.zeros((rows, len(MONTHS), 31))
    by_day[0, day.month - 1, day.day - 1] = quantity
    return by_day


def open_order(day, quantity):
    return {"arriving": on(day, quantity).sum(axis=2), "arriving_on": on(day, quantity)}


def with_supplier(problem, freight=0, **terms):
    suppliers = Suppliers(["Acme"], **{"unit_cost": 5} | terms)
    return evolve(problem, suppliers=suppliers, lanes=Lanes(freight, problem.lanes.warehouse_to_site))


@BOTH_WAYS
@pytest.mark.parametrize("lead", [0, 1, 25, 30, 31, 59, 100])
def test_an_order_lasts_until_the_next_one_comes(lead, how):
    plan = solve(store(lead_time_days=lead, opening_stock=lead), how)
    assert plan.first_stage.ordered[0, 0] == 31
    assert plan.fill_rate == pytest.approx(1)


@BOTH_WAYS
def test_what_is_lost_before_the_first_delivery_is_not_made_up(how):
    plan = solve(store(lead_time_days=40), how)
    assert plan.first_stage.ordered[0, 0] == 31
    assert plan.flows.shortage.sum() == pytest.approx(40)


@BOTH_WAYS
def test_the_days_before_an_open_order_are_bridged(how):
    plan = solve(store(lead_time_days=3, **open_order(date(2025, 1, 28), 100)), how)
    assert plan.first_stage.ordered[0, 0] == 24


@BOTH_WAYS
@pytest.mark.parametrize(("day", "today"), [(9, 31 + 50), (10, 31 + 50), (11, 31)])
def test_a_job_is_due_on_its_day(day, today, how):
    due = on(date(2025, 2, day), 50)
    demand = evolve(Demand.of([STORE.demand.mean + due.sum(axis=2)]), due_on=due)
    plan = solve(evolve(store(lead_time_days=10, opening_stock=10), demand=demand), how)
    assert plan.first_stage.ordered[0, 0] == today


def test_a_job_is_ordered_for_though_the_least_order_is_several_times_as_much():
    due = on(date(2025, 1, 20), 2)
    problem = evolve(store(min_order=10), demand=evolve(Demand.of([due.sum(axis=2)]), due_on=due))
    assert solve(with_settings(problem, shortage_cost=None)).first_stage.ordered[0, 0] == 10


@BOTH_WAYS
def test_a_replan_does_not_place_the_months_order_again(how):
    left = Demand.of([[[17, 28, 31, 30, 31, 30]]])
    problem = store(lead_time_days=25, opening_stock=11, **open_order(date(2025, 1, 26), 31))
    assert solve(evolve(problem, demand=left, order_day=date(2025, 1, 15)), how).first_stage.ordered[0, 0] == 0


def test_an_order_has_the_price_of_its_own_day():
    problem = store(lead_time_days=62, opening_stock=62, unit_cost=[[10] + [10.05] * 5])
    plan = solve(problem, EXACT)
    assert plan.costs["warehouse_purchase"] == pytest.approx(31 * 10 + (181 - 62 - 31) * 10.05)


def test_a_cheap_source_that_comes_late_in_the_month_serves_only_the_days_that_are_left():
    plan = solve(with_settings(with_supplier(STORE, lead_time_days=24), stock_first=False), EXACT)
    assert plan.first_stage.ordered[:, 0].tolist() == [31, 24]
    assert plan.flows.supplier_deliveries[0, 0, 0, 0] == pytest.approx(7)


def test_a_depot_is_not_bridged_by_stock_that_cannot_reach_its_site():
    problem = evolve(
        STORE,
        sites=["Hill", "Island"],
        demand=Demand.of([np.tile(STORE.demand.mean, (2, 1))]),
        warehouses=Warehouses(["Main", "Remote"], unit_cost=10, opening_stock=[500, 0], lead_time_days=[0, 20]),
        lanes=Lanes(warehouse_to_site=[[0, NO], [5, 0]]),
    )
    assert solve(problem, EXACT).flows.shortage[0].sum(axis=1) == pytest.approx([0, 20])


def test_a_transfer_cannot_send_today_what_comes_later_in_the_month():
    central = on(date(2025, 1, 20), 500, rows=2)
    warehouses = Warehouses(
        ["Central", "Depot"], unit_cost=10, lead_time_days=[0, 90], arriving=central.sum(axis=2), arriving_on=central
    )
    lanes = Lanes(warehouse_to_site=[[NO], [0]], between_warehouses=0.1)
    plan = solve(evolve(STORE, warehouses=warehouses, lanes=lanes), EXACT)
    assert plan.first_stage.ordered[0, 0] == plan.flows.transfers[0, 0, 1, 0] == 31


@pytest.mark.parametrize(("day", "called_off"), [(25, 24), (1, 0)])
def test_goods_that_come_too_late_to_be_used_do_not_bar_the_contract(day, called_off):
    plan = solve(with_supplier(store(**open_order(date(2025, 1, day), 600))), EXACT)
    assert plan.first_stage.ordered[:, 0].tolist() == [called_off, 0]


def test_stock_for_sites_that_no_supplier_reaches_does_not_bar_the_contract():
    problem = evolve(
        STORE,
        sites=["Hill", "Island"],
        demand=Demand.of([np.tile(STORE.demand.mean, (2, 1))]),
        warehouses=evolve(STORE.warehouses, opening_stock=120),
        lanes=Lanes(warehouse_to_site=[[9, 0]]),
    )
    plan = solve(with_supplier(problem, freight=[[0, NO]]), EXACT)
    assert plan.first_stage.ordered[:, 0].tolist() == [31, 0]


def test_the_verifier_refuses_goods_that_serve_before_their_day():
    plan = solve(STORE)
    assert [each for each in verify(store(lead_time_days=10), plan) if "before they have come" in each]


def test_the_verifier_refuses_an_outlook_that_buys_part_of_a_least_order():
    small = evolve(STORE, demand=Demand.of([[[0, 1, 1, 1, 1, 1]]]))
    large_minimum = evolve(small, warehouses=evolve(small.warehouses, min_order=50))
    assert [each for each in verify(large_minimum, solve(small)) if "outlasts the horizon" in each]

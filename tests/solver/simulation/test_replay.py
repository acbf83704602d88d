import numpy as np
import pytest
from attrs import astuple, evolve
from hypothesis import assume, given
from hypothesis import strategies as st

from solver import solve
from solver.problem import Demand, Lanes, Problem, Suppliers, Warehouses
from solver.settings import ALL_MODELS, PlanSettings
from solver.simulation.common_rules import with_overflow
from solver.simulation.replay import hindsight, replay
from solver.simulation.stretch import over_months
from tests.solver.strategies import EXACT, months_from, problems, with_settings, with_terms

# 10 a month are expected for three months.
DEPOT = Problem(
    model="dm",
    months=months_from(1, 3),
    sites=["Hill"],
    demand=Demand.of([[[10, 10, 10]]]),
    warehouses=Warehouses(["Depot"], unit_cost=10, holding_cost=1),
    lanes=Lanes(warehouse_to_site=0),
    settings=PlanSettings(shortage_cost=40),
)
CONTRACT = evolve(
    DEPOT,
    suppliers=Suppliers(["Acme"], unit_cost=5, fixed_cost=20, reservation_cost=1),
    lanes=Lanes(supplier_to_site=0, warehouse_to_site=0),
)


def unchanged_forecasts(problem):
    count = len(problem.months)
    return [over_months(problem, range(month, count)).demand for month in range(1, count)]


def lived(problem, actual, forecasts=None):
    """Each policy's cost, fill rate, contract execution rate, leftover and eased plans."""
    scores = replay(problem, np.array(actual, float), forecasts or unchanged_forecasts(problem), EXACT)
    return astuple(scores["plan_once"])[:5], astuple(scores["replan_monthly"])[:5]


def test_replanning_buys_less_after_a_quiet_month():
    once, monthly = lived(DEPOT, [[4, 10, 10]])
    assert once == pytest.approx((300 + 18, 1, None, 6, 0))
    assert monthly == pytest.approx((240 + 6, 1, None, 0, 0))
    assert hindsight(DEPOT, np.array([[4.0, 10, 10]]), EXACT).total_cost == pytest.approx(240)


def test_neither_policy_foresees_a_rush():
    for policy in lived(DEPOT, [[10, 10, 20]]):
        assert policy == pytest.approx((300 + 400, 0.75, None, 0, 0))


def test_a_contract_is_paid_for_once_and_is_executed_as_far_as_it_is_delivered():
    once, monthly = lived(CONTRACT, [[4, 10, 10]])
    assert once == pytest.approx((20 + 30 + 150, 1, 0.8, 6, 0))
    assert monthly == pytest.approx((20 + 30 + 120, 1, 0.8, 0, 0))


def test_a_replan_cannot_enlarge_a_signed_contract():
    _, monthly = lived(CONTRACT, [[10, 20, 20]], [Demand.of([[[20, 20]]]), Demand.of([[[20]]])])
    assert monthly == pytest.approx((20 + 30 + 150 + 200, 1, 1, 0, 0))


def test_a_warehouse_is_opened_once():
    for cost, *_ in lived(evolve(DEPOT, warehouses=evolve(DEPOT.warehouses, open_cost=7)), [[10, 10, 10]]):
        assert cost == pytest.approx(307)


def test_a_transfer_in_transit_arrives():
    problem = evolve(
        with_settings(DEPOT, transfer_lead_time=2),
        warehouses=Warehouses(["Depot", "Cheap"], unit_cost=[10, 2], holding_cost=1),
        lanes=Lanes(warehouse_to_site=[0, np.inf], between_warehouses=1),
    )
    for policy in lived(problem, [[10, 10, 10]]):
        assert policy == pytest.approx((200 + 10 * (2 + 1 + 2), 1, None, 0, 0))


def test_overflow_costs_the_holding_cost_again_and_does_not_stop_a_replan():
    problem = evolve(DEPOT, warehouses=evolve(DEPOT.warehouses, capacity=2))
    once, monthly = lived(problem, [[0, 0, 0]], [Demand.of([[[1, 1]]]), Demand.of([[[1]]])])
    assert once == pytest.approx((300 + 60 + 54, 1, None, 30, 0))
    assert monthly == pytest.approx((100 + 30 + 24, 1, None, 10, 2))


@given(problems(), st.integers(0, 1000))
def test_every_year_can_be_lived_and_no_policy_beats_hindsight(problem, seed):
    actual = np.random.default_rng(seed).integers(0, 25, problem.demand.mean.shape).astype(float)
    best = hindsight(problem, actual, EXACT)
    for score in replay(problem, actual, unchanged_forecasts(problem), EXACT).values():
        assert score.total_cost >= best.total_cost * (1 - 1e-6) - 1e-6
        assert 0 <= (score.contract_execution_rate or 0) <= 1


@given(problems(models=["rm1"], scenarios=1))
def test_a_perfect_forecast_is_as_good_as_hindsight(problem):
    problem = with_overflow(problem)
    assume(solve(problem, EXACT).total_cost > 0)
    best = hindsight(problem, problem.demand.mean, EXACT)
    for cost, *_ in lived(problem, problem.demand.mean):
        assert cost == pytest.approx(best.total_cost, rel=1e-5)


def test_an_order_that_is_placed_cannot_be_taken_back():
    slow = evolve(DEPOT, warehouses=evolve(DEPOT.warehouses, lead_time_days=62, opening_stock=20))
    _, monthly = lived(slow, [[0, 0, 0]], [Demand.of([[[0, 0]]]), Demand.of([[[0]]])])
    assert monthly == pytest.approx((100 + 20 + 20 + 30, 1, None, 30, 0))


def test_an_order_on_its_way_is_not_placed_again():
    slow = evolve(DEPOT, model="rolling", warehouses=evolve(DEPOT.warehouses, lead_time_days=35, opening_stock=10))
    *_, leftover, _ = monthly = lived(slow, [[10, 10, 10]])[1]
    assert monthly[:2] == pytest.approx((200, 1), rel=0.01)
    assert leftover == 0


def test_rolling_pays_no_fee_for_a_contract_that_it_never_came_to_need():
    stocked = evolve(CONTRACT, model="rolling", warehouses=evolve(CONTRACT.warehouses, opening_stock=10))
    once, monthly = lived(stocked, [[10, 0, 0]], [Demand.of([[[0, 0]]]), Demand.of([[[0]]])])
    assert (once[0], monthly[0]) == pytest.approx((20 + 20 + 100, 0))


@pytest.mark.parametrize(
    ("shortfall_cost", "cost", "inside"), [(9, 20 + 25 + 5 * 20, 1), (1, 20 + 25 + 5 * 10 + 10, 0)]
)
def test_a_contract_ends_in_its_band_unless_the_shortfall_is_cheaper(shortfall_cost, cost, inside):
    band = evolve(CONTRACT.suppliers, min_take=0.8, max_take=1.2, shortfall_cost=shortfall_cost)
    nothing_more = [Demand.of([[[0, 0]]]), Demand.of([[[0]]])]
    scores = replay(evolve(CONTRACT, model="rolling", suppliers=band), np.array([[10.0, 0, 0]]), nothing_more, EXACT)
    score = scores["replan_monthly"]
    assert (score.total_cost, score.contracts, score.contracts_in_band) == pytest.approx((cost, 1, inside))


@given(with_terms(problems(models=ALL_MODELS, months=3), packs=True), st.integers(0, 1000))
def test_a_year_with_terms_of_supply_can_be_lived_and_does_not_beat_hindsight(problem, seed):
    problem = evolve(problem.without_firm_orders(), suppliers=evolve(problem.suppliers, firm=np.inf, min_take=0.5))
    actual = np.random.default_rng(seed).integers(0, 25, problem.demand.mean.shape).astype(float)
    best = hindsight(problem, actual, EXACT)
    for score in replay(problem, actual, unchanged_forecasts(problem), EXACT).values():
        assert score.total_cost >= best.total_cost * (1 - 1e-6) - 1e-6

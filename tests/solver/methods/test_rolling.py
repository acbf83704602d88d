from datetime import date
from itertools import product

import numpy as np
import pytest
from attrs import evolve
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from solver import solve
from solver.model.ordering import Ordering
from solver.problem import Demand, Lanes, Levels, Problem, Suppliers, Warehouses
from solver.settings import PlanSettings, SolverSettings
from solver.verify import verify
from tests.solver.brute_force import brute_force
from tests.solver.strategies import EXACT, months_from, problems, with_days, with_terms

NO = np.inf
# 10 a month are needed.
DEPOT = Problem(
    model="rolling",
    months=months_from(1, 4),
    sites=["Hill"],
    demand=Demand.of([[[10] * 4]]),
    warehouses=Warehouses(["Depot"], unit_cost=10, holding_cost=1),
    lanes=Lanes(warehouse_to_site=0),
    settings=PlanSettings(shortage_cost=40),
)


def at_depot(**terms):
    return evolve(DEPOT, warehouses=evolve(DEPOT.warehouses, **terms))


@pytest.mark.parametrize(
    ("terms", "bought"),
    [
        ({"opening_stock": 0.5}, [10, 9.5, 10, 10]),
        ({"pack_size": 6}, [12, 8, 10, 10]),
        ({"pack_size": 9.9}, [9.9, 10.1, 10, 10]),
        ({"pack_size": 6, "min_order": 20}, [24, 0, 6, 10]),
        ({"min_order": 5000}, [0, 0, 0, 0]),
        ({"lead_time_days": 62, "opening_stock": 15, "pack_size": 6}, [0, 0, 12, 8 - 20 / 31]),
        ({"firm": [[13.5, 0, NO, NO]], "pack_size": 6}, [13.5, 0, 10, 10]),
    ],
)
def test_the_order_to_place_now_is_whole_and_the_outlook_is_not(terms, bought):
    assert solve(at_depot(**terms), EXACT).first_stage.bought[0] == pytest.approx(bought)


def test_a_firm_order_is_costed_against_the_free_plan():
    assert solve(at_depot(firm=[[25, NO, NO, NO]]), EXACT).firm_cost == pytest.approx(15 + 5)
    assert solve(DEPOT, EXACT).firm_cost is None


def test_in_the_papers_models_of_two_orders_that_arrive_together_the_earlier_serves_unless_it_is_a_replan():
    late = evolve(at_depot(lead_time_days=45), model="dm", order_day=date(2024, 1, 25))
    assert Ordering.of(late).placed_in.tolist() == [[-1, -1, 0, 2]]
    assert Ordering.of(evolve(late, has_ordered=True)).placed_in.tolist() == [[-1, -1, 1, 2]]


@pytest.mark.parametrize(
    ("terms", "rule"),
    [
        ({"pack_size": 6}, "not in whole packs"),
        ({"min_order": 11}, "below the minimum"),
        ({"lead_time_days": 35}, "no order could bring"),
        ({"firm": [[NO, 12, NO, NO]]}, "firm order is not kept"),
    ],
)
def test_the_verifier_refuses_a_plan_that_ignores_a_term(terms, rule):
    assert rule in verify(at_depot(**terms), solve(DEPOT, EXACT))[0]


@settings(max_examples=15)
@given(
    with_terms(problems(models=["rolling"], suppliers=1, warehouses=1, sites=1, months=3, scenarios=1)),
    st.sampled_from([6.5, 13, 0]),
)
def test_the_packs_and_the_safety_stock_are_those_that_trying_every_order_finds(problem, level):
    """20 a month and more are needed, so that no minimum outlasts the horizon and binds the outlook too.

    Reserving is free, since a contract is signed for whole units and the enumeration's is not.
    """
    packs = {"lead_time_days": 0, "pack_size": 8, "min_order": 12, "firm": NO, "opening_stock": 3, "arriving": 0}
    problem = evolve(
        problem,
        demand=Demand.of(problem.demand.scenarios / 4 + 23),
        suppliers=evolve(
            problem.suppliers,
            **packs,
            must_take=0,
            runs=True,
            reservation_cost=0,
            capacity=problem.suppliers.capacity + 16,
        ),
        warehouses=evolve(problem.warehouses, **packs, capacity=NO),
        levels=Levels(
            [[True] * len(problem.freight)],
            [[True]],
            [[level] * len(problem.months)],
            [0],
            [70],
            [0] * len(problem.freight),
        ),
    )
    assume((problem.stacked("unit_cost").min(axis=1) + problem.freight[:, 0] < problem.shortage_cost).all())
    assume(problem.warehouses.names)

    def fixed_at_each_order(part):
        sizes = [0, *range(16, int(problem.demand.mean.sum()) + 24, 8)] if part.names else [0]
        return [evolve(part, firm=[[size] + [NO] * (len(problem.months) - 1)]) for size in sizes]

    best = min(
        brute_force(evolve(problem, suppliers=suppliers, warehouses=warehouses))
        for suppliers, warehouses in product(*map(fixed_at_each_order, (problem.suppliers, problem.warehouses)))
        if suppliers.firm[0, 0] + warehouses.firm[0, 0] < problem.demand.mean.sum() + 40
    )
    assert solve(problem, EXACT).total_cost == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("name", ["highs", "gurobi"])
@given(with_terms(problems(models=["rolling"]), packs=True))
def test_rolling_always_has_a_verified_plan(name, problem):
    within_contracts = evolve(problem.suppliers, firm=np.where(problem.suppliers.firm == 0, 0, NO))
    plan = solve(evolve(problem, suppliers=within_contracts), SolverSettings(name=name))
    assert plan.status in ("optimal", "feasible"), plan.message
    assert plan.lower_bound <= plan.total_cost


def test_a_transformer_used_three_times_a_year_is_kept_in_one_place_and_not_in_every_one():
    random, count = np.random.default_rng(0), 75
    places = random.random((count, 2))
    freight = 20 * np.linalg.norm(places[:, np.newaxis] - places, axis=2)
    mean = np.full((count, 12), 3 / 12 / count)
    plan = solve(
        Problem(
            model="rolling",
            months=months_from(1, 12),
            sites=[f"K{n}" for n in range(count)],
            demand=Demand(["nominal"], [mean], mean, mean, random.poisson(3 / 12, (400, 12))),
            suppliers=Suppliers(),
            warehouses=Warehouses([f"W{n}" for n in range(count)], unit_cost=1000, holding_cost=10),
            lanes=Lanes(warehouse_to_site=freight, between_warehouses=freight),
            settings=PlanSettings(shortage_cost=4000),
        ),
        SolverSettings(name="highs"),
    )
    now = plan.first_stage.bought[:, 0]
    assert set(now) <= {0, 1, 2}
    assert 1 <= now.sum() <= 3
    assert plan.fill_rate == pytest.approx(1)
    assert not plan.flows.transfers[..., 0].any()


def test_a_signed_contract_is_used_before_another_is_signed():
    suppliers = Suppliers(["New", "Signed"], unit_cost=5, fixed_cost=10, capacity=[NO, 20], signed=[False, True])
    plan = solve(evolve(DEPOT, suppliers=suppliers, lanes=Lanes(0, 0)), EXACT)
    assert plan.first_stage.stocked[:, 0].tolist() == [0, 10]
    assert plan.first_stage.signed.all()


def test_the_outlook_does_not_count_on_a_contract_with_less_left_than_the_least_order():
    remnant = Suppliers(["Acme"], unit_cost=5, capacity=7, signed=True, min_order=8)
    assert not solve(evolve(DEPOT, suppliers=remnant, lanes=Lanes(0, 0)), EXACT).first_stage.stocked.any()


@settings(max_examples=60)
@given(with_days(with_terms(problems(models=["rolling"]), packs=True)))
def test_days_levels_and_floors_always_leave_a_verified_plan(problem):
    within_contracts = evolve(problem.suppliers, firm=np.where(problem.suppliers.firm == 0, 0, NO))
    problem = evolve(problem, suppliers=within_contracts)
    plan = solve(problem, SolverSettings(name="highs"))
    assert plan.status == "optimal" or plan.stopped_by in ("rounding", "tolerances"), plan.message
    again = solve(evolve(problem, committed=plan.first_stage), EXACT)
    assert again.total_cost <= plan.total_cost * (1 + 1e-6) + 1e-6, again.message

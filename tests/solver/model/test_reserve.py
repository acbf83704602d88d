from statistics import NormalDist

import numpy as np
import pytest
from attrs import evolve

from solver.model.contracting import headroom
from solver.model.reserve import size_reserve
from solver.problem import Demand, Lanes, Problem, Suppliers, Warehouses
from solver.settings import PlanSettings
from tests.solver.strategies import months_from, with_settings

NORMAL = NormalDist()
BELL = np.array([NORMAL.inv_cdf((n + 0.5) / 2000) for n in range(2000)])


def uncertain(months, lead_time_days=0, holding_cost=0.1):
    """100 a month, give or take 10, independently. A unit costs 1, and going short 4."""
    errors = np.random.default_rng(0).permuted(np.tile(10 * BELL, (months, 1)), axis=1).T
    mean = np.full((1, months), 100.0)
    return Problem(
        model="rolling",
        months=months_from(1, months),
        sites=["Hill"],
        demand=Demand(["nominal"], [mean], mean, mean, 100 + errors),
        warehouses=Warehouses(["Depot"], unit_cost=1, holding_cost=holding_cost, lead_time_days=lead_time_days),
        lanes=Lanes(warehouse_to_site=0),
        settings=PlanSettings(shortage_cost=4),
    )


def test_a_single_month_holds_the_newsvendors_quantile():
    assert size_reserve(uncertain(1)).target[0] == pytest.approx(10 * NORMAL.inv_cdf(3 / 4.1), abs=0.3)


def test_an_early_month_weighs_the_shortage_against_holding_alone():
    assert size_reserve(uncertain(12)).target[0] == pytest.approx(10 * NORMAL.inv_cdf(3 / 3.1), abs=0.3)


def test_the_reserve_covers_the_lead_time():
    at_once, slow = size_reserve(uncertain(12)).target[0], size_reserve(uncertain(12, lead_time_days=65)).target[2]
    assert slow == pytest.approx(np.sqrt(3) * at_once, rel=0.08)


def test_the_outlook_does_not_run_the_reserve_down():
    target = size_reserve(uncertain(12)).target
    assert target == pytest.approx(np.full(12, target[0]), rel=0.05)


def test_a_unit_that_may_never_be_used_is_held_less_readily():
    problem = uncertain(12)
    ending = np.arange(12) == 0
    mean = problem.demand.mean * ending
    last_buy = size_reserve(
        evolve(problem, demand=Demand(["nominal"], [mean], mean, mean, problem.demand.paths * ending))
    )
    assert last_buy.target == pytest.approx(size_reserve(uncertain(1)).target[0] * ending, abs=0.3)


def test_a_service_level_raises_the_reserve_until_that_share_is_delivered():
    problem = uncertain(12, holding_cost=3)
    by_cost, for_service = (
        size_reserve(with_settings(problem, service_level=each)).target[0] for each in (None, 0.999)
    )
    assert by_cost < for_service
    assert np.maximum(10 * BELL - for_service, 0).mean() == pytest.approx(0.1, rel=0.02)


def test_the_papers_models_and_a_certain_demand_hold_none():
    problem = uncertain(3)
    assert not size_reserve(evolve(problem, model="dm")).target.any()
    assert not size_reserve(evolve(problem, demand=Demand.of([problem.demand.mean]))).target.any()


def test_a_contract_is_sized_so_that_the_year_is_likely_to_end_in_its_band():
    problem = uncertain(12)
    level = 1 + 0.1 * BELL[:, np.newaxis]
    problem = evolve(
        problem,
        demand=evolve(problem.demand, paths=problem.demand.paths * level),
        suppliers=Suppliers(["Acme"], unit_cost=0.8, min_take=0.8, max_take=1.2),
        lanes=Lanes(0, 0),
    )
    taken = problem.demand.paths.sum(axis=1) / (1200 * headroom(problem)[0])
    assert ((taken >= 0.8) & (taken <= 1.2)).mean() > 0.85

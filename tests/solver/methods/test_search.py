"""Pricing, cuts and branching must change nothing but the time: compare them with a plain solve over every lane."""

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from solver import Demand, Lanes, PlanSettings, Problem, SolverSettings, Suppliers, Warehouses, solve
from solver.backends.engine import Engine
from solver.backends.interface import OutOfTime
from solver.methods import search
from solver.methods.cuts import add_cuts
from solver.methods.pricing import PricedModel
from solver.methods.search import Search
from solver.model.formulation import whole_model
from solver.model.instance import Instance
from tests.solver.strategies import EXACT, months_from, problems


def plain_optimum(problem):
    """By Pyomo's own interface to HiGHS. None when infeasible."""
    instance = Instance.of(problem)
    model = whole_model(instance, instance.lanes)
    model.clutter.deactivate()
    results = Highs().solve(
        model,
        rel_gap=1e-9,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        solver_options={"mip_feasibility_tolerance": 1e-9},
    )
    if results.termination_condition != TerminationCondition.convergenceCriteriaSatisfied:
        assert "nfeasible" in results.termination_condition.name
        return None
    return results.incumbent_objective * instance.money_unit


def region(seed, warehouses=6, sites=8, months=4, scenarios=3, open_cost=0.0, **plan):
    """A synthetic map on which freight outweighs holding, so that the relaxation gains by breaking stock-first."""
    rng = np.random.default_rng(seed)
    at_suppliers, at_warehouses, at_sites = (rng.random((count, 2)) for count in (3, warehouses, sites))

    def freight(origins, destinations):
        return 6 * np.linalg.norm(origins[:, np.newaxis] - destinations, axis=2)

    return Problem(
        model="rm1",
        months=months_from(1, months),
        sites=[f"K{n}" for n in range(sites)],
        demand=Demand.of(rng.gamma(2, 10, (scenarios, sites, months)).round()),
        suppliers=Suppliers(["S0", "S1", "S2"], unit_cost=10, fixed_cost=40, capacity=4 * sites * months),
        warehouses=Warehouses(
            [f"W{n}" for n in range(warehouses)],
            unit_cost=11 + rng.random(warehouses),
            holding_cost=0.3,
            open_cost=open_cost,
            capacity=80,
            opening_stock=rng.integers(0, 2, warehouses) * 15,
        ),
        lanes=Lanes(
            freight(at_suppliers, at_sites), freight(at_warehouses, at_sites), freight(at_warehouses, at_warehouses)
        ),
        settings=PlanSettings(shortage_cost=30, **plan),
    )


@pytest.mark.parametrize("name", ["highs", "gurobi"])
@settings(max_examples=30)
@given(problem=problems(suppliers=4, warehouses=6, sites=5, months=4))
def test_random_problems_agree_with_a_plain_solve(name, problem):
    plan, optimum = solve(problem, EXACT.model_copy(update={"name": name})), plain_optimum(problem)
    if optimum is None:
        assert plan.status == "infeasible"
    else:
        assert plan.status == "optimal", plan.message
        assert plan.total_cost == pytest.approx(optimum, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(
    "problem",
    [
        region(0),
        region(1, transfer_lead_time=1),
        region(2, risk_weight=0.5, risk_level=0.5, overflow_cost=1, months=3),
        region(3, warehouses=9, open_cost=60, months=2),
    ],
    ids=["stock-first", "lead time", "CVaR and overflow", "siting"],
)
def test_lazy_rows_and_cuts_raise_the_bound_but_never_past_the_optimum(problem):
    instance, optimum = Instance.of(problem), plain_optimum(problem)
    model = PricedModel(instance, Engine(EXACT))
    uncut, solution = model.solve(tighten=False), model.solve()
    while add_cuts(model, solution.values):
        solution = model.solve()
    assert uncut.bound + 1e-3 < solution.bound <= optimum / instance.money_unit + 1e-6

    with_cuts = Search(model)
    with_cuts.run(0)
    assert with_cuts.best.objective * instance.money_unit == pytest.approx(optimum, rel=1e-6)


def test_cuts_tighten_a_choice_among_many_warehouses():
    model = PricedModel(Instance.of(region(3, warehouses=9, open_cost=60, months=2)), Engine(EXACT))
    uncut = model.solve()
    assert add_cuts(model, uncut.values)
    assert model.solve().bound > uncut.bound + 1e-3


def test_pricing_reaches_the_bound_of_all_lanes_from_none():
    instance = Instance.of(evolve(region(4, warehouses=12, sites=15), model="dm"))
    everything = PricedModel(instance, Engine(EXACT), instance.lanes)
    priced = PricedModel(instance, Engine(EXACT), {kind: lanes & False for kind, lanes in instance.lanes.items()})
    assert priced.solve().bound == pytest.approx(everything.solve().objective)
    assert len(priced.program.cost) < len(everything.program.cost)


def test_the_bound_holds_when_pricing_stops_early():
    instance = Instance.of(region(5, warehouses=12))
    early = PricedModel(instance, Engine(EXACT)).solve(cutoff=-np.inf)
    assert early.bound < PricedModel(instance, Engine(EXACT)).solve(tighten=False).objective < early.objective


def hub(via_hub, **plan):
    """Stock is cheap at Far, and reaches the site by its own lane at 5, or through a Hub that can hold nothing."""
    return Problem(
        model="dm",
        months=months_from(1, 1),
        sites=["Site"],
        demand=Demand.of(np.full((1, 1, 1), 100.0)),
        suppliers=Suppliers([], unit_cost=0, fixed_cost=0, capacity=0),
        warehouses=Warehouses(["Far", "Hub"], unit_cost=[1, 50], holding_cost=1, capacity=0),
        lanes=Lanes(np.zeros((0, 1)), [[5], [1]], [[np.inf, via_hub - 1], [np.inf, np.inf]]),
        settings=PlanSettings(**plan),
    )


@pytest.mark.parametrize(("via_hub", "optimum"), [(2, 300), (5, 600), (9, 600)])
def test_the_bound_allows_for_goods_that_pass_through_a_full_warehouse(via_hub, optimum):
    instance = Instance.of(hub(via_hub))
    no_transfers = instance.lanes | {"transfer": instance.lanes["transfer"] & False}
    early = PricedModel(instance, Engine(EXACT), no_transfers).solve(cutoff=-np.inf)
    assert early.objective * instance.money_unit == pytest.approx(600)
    assert early.bound * instance.money_unit <= optimum + 1e-6
    assert instance.arrival_ceiling.any() == (via_hub < 5)


@settings(max_examples=25)
@given(seed=st.integers(0, 1000), capacity=st.sampled_from([0, 5, 80]))
def test_the_bound_holds_on_a_map_with_no_transfers_loaded(seed, capacity):
    problem = region(seed, months=2, scenarios=2)
    problem = evolve(problem, warehouses=evolve(problem.warehouses, capacity=capacity))
    instance = Instance.of(problem)
    no_transfers = instance.lanes | {"transfer": instance.lanes["transfer"] & False}
    early = PricedModel(instance, Engine(EXACT), no_transfers).solve(cutoff=-np.inf)
    assert early.bound * instance.money_unit <= plain_optimum(problem) + 1e-6


def test_a_search_that_runs_out_of_time_while_pricing_keeps_its_bound(monkeypatch):
    def out_of_time(*_):
        raise OutOfTime

    instance = Instance.of(region(5, warehouses=12))
    stopped = Search(PricedModel(instance, Engine(EXACT)))
    monkeypatch.setattr(PricedModel, "load", out_of_time)
    stopped.run(0)
    assert stopped.best is None
    assert 0 < stopped.bound * instance.money_unit <= plain_optimum(instance.problem)


@pytest.mark.parametrize("gap", [0.05, 0.002])
def test_a_loose_gap_still_brackets_the_optimum(gap):
    problem = region(6, months=3)
    plan, optimum = solve(problem, SolverSettings(name="highs", method="direct", gap=gap)), plain_optimum(problem)
    assert plan.status == "optimal"
    assert plan.lower_bound - 1e-6 <= optimum <= plan.total_cost + 1e-6
    assert plan.gap <= gap


@pytest.mark.parametrize("name", ["highs", "gurobi"])
def test_the_solvers_own_search_can_take_over(name, monkeypatch):
    monkeypatch.setattr(search, "_HAND_OVER_NODES", 1)
    instance = Instance.of(region(0))
    handed_over = Search(PricedModel(instance, Engine(SolverSettings(name=name))))
    handed_over.run(1e-6)
    assert handed_over.nodes == 1
    assert handed_over.bound * instance.money_unit == pytest.approx(plain_optimum(instance.problem), rel=2e-6)

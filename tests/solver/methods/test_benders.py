"""Benders against the reference optima and the direct method, and its cuts against the costs that they stand for."""

from itertools import count, pairwise

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.speed import example_problem
from solver import Demand, Lanes, PlanSettings, Problem, SolverSettings, Warehouses, solve
from solver.backends.engine import Engine
from solver.methods.benders import algorithm_1
from solver.methods.benders.decomposition import Decomposition
from solver.model.instance import Instance
from solver.verify import verify
from tests.cases import reference_problem
from tests.solver.strategies import EXACT, months_from, problems, with_settings
from tests.solver.test_reference import disagreements

BENDERS = SolverSettings(name="highs", method="benders")
CUTS = st.sampled_from(["multi", "single"])


def changed(base, **changes):
    return base.model_copy(update=changes)


def assert_agrees(plan, exact, gap):
    assert plan.status == exact.status, plan.message
    if exact.status != "optimal":
        return
    slack = 1e-6 * (1 + exact.total_cost)
    assert plan.method == "benders"
    assert plan.gap <= gap
    assert plan.lower_bound <= exact.total_cost + slack
    assert plan.total_cost >= exact.lower_bound - slack
    assert_sound(plan.rounds, exact.total_cost)
    assert all(each.upper_bound is None or each.upper_bound >= exact.lower_bound - slack for each in plan.rounds)
    assert (plan.rounds[-1].lower_bound, plan.rounds[-1].upper_bound) == pytest.approx(
        (plan.lower_bound, plan.total_cost), abs=slack
    )


def assert_sound(rounds, optimum):
    slack = 1e-6 * (1 + optimum)
    assert all(each.lower_bound <= optimum + slack for each in rounds)
    for before, after in pairwise(rounds):
        assert before.seconds <= after.seconds
        assert before.lower_bound <= after.lower_bound + slack
        assert before.upper_bound is None or after.upper_bound <= before.upper_bound + slack


def stranded_stock():
    """Each warehouse reaches one site, and the small one overfills if it buys for the busy year."""
    return Problem(
        model="rm1",
        months=months_from(1, 1),
        sites=["A", "B"],
        demand=Demand.of([[[10], [5]], [[100], [5]]]),
        warehouses=Warehouses(["Small", "Large"], unit_cost=1, capacity=[20, 1000]),
        lanes=Lanes(np.inf, [[0, np.inf], [np.inf, 0]], np.inf),
        settings=PlanSettings(shortage_cost=10),
    )


@pytest.fixture
def no_final_search(monkeypatch):
    """The search would mend whatever the rounds left undone, and so hide it."""
    monkeypatch.setattr(
        "solver.methods.benders.method._Benders._search", lambda _: pytest.fail("the rounds left a gap")
    )
    monkeypatch.setattr(
        "solver.methods.benders.method._CHOICES_TO_HALVE", 1000
    )  # or a slow start hands over to the search


@pytest.mark.parametrize("case", ["small", "cap41", "cap64", "cap93", "cap124", "jiangsu"])
def test_it_agrees_with_every_reference_row(reference, case):
    assert disagreements(reference, case, BENDERS) == []


@settings(max_examples=80)
@given(problems(), CUTS, st.sampled_from(["highs", "gurobi"]), st.sampled_from([0.0, 5e-4, 0.02]))
def test_it_agrees_with_the_direct_method(problem, cuts, name, gap):
    assert_agrees(solve(problem, changed(BENDERS, cuts=cuts, name=name, gap=gap)), solve(problem, EXACT), gap)


@given(problems(models=["rm1"]), CUTS, st.sampled_from([1.0, 0.7]))
def test_a_committed_first_stage_costs_the_same_by_either_method(problem, cuts, share_of_demand):
    first_stage = solve(problem, EXACT).first_stage
    problem = evolve(problem, committed=first_stage, demand=Demand.of(share_of_demand * problem.demand.scenarios))
    assert_agrees(solve(problem, changed(BENDERS, cuts=cuts)), solve(problem, EXACT), BENDERS.gap)


@pytest.mark.parametrize("name", ["highs", "gurobi"])
@pytest.mark.parametrize("cuts", ["multi", "single"])
def test_feasibility_cuts_keep_a_warehouse_from_overfilling(no_final_search, cuts, name):
    plan = solve(stranded_stock(), changed(BENDERS, cuts=cuts, name=name))
    assert plan.first_stage.bought.ravel() == pytest.approx([30, 5])
    assert plan.total_cost == pytest.approx(35 + 10 * 70 / 2)


@pytest.mark.parametrize(("cuts", "risk_weight"), [("multi", 0.0), ("multi", 0.5), ("single", 0.5)])
def test_without_stock_first_the_rounds_close_the_gap_by_themselves(reference, no_final_search, cuts, risk_weight):
    problem = reference_problem(reference, "small", "2024-07", "rm1")
    problem = with_settings(problem, stock_first=False, risk_weight=risk_weight, risk_level=0.6, sampled_scenarios=8)
    assert_agrees(solve(problem, changed(BENDERS, cuts=cuts)), solve(problem, EXACT), BENDERS.gap)


@given(problems(), st.sampled_from(["highs", "gurobi"]), st.integers(0, 2**32 - 1))
def test_a_cut_touches_the_cost_at_its_point_and_is_below_it_elsewhere(problem, name, seed):
    parts = Decomposition(Instance.of(problem), Engine(changed(BENDERS, name=name)), single_cut=False)
    if (proposal := parts.master.propose()) is None:
        return
    random = np.random.default_rng(seed)
    size = len(proposal.point)
    points = [proposal.point, *(proposal.point + random.exponential(8, (5, size)) * (random.random((5, size)) < 0.5))]
    cuts = [parts.subproblems[0].cut_at(point, 0.0, tighten=True) for point in points]
    for cut, own_point in zip(cuts, points, strict=True):
        height = cut.constant + cut.slope @ own_point
        assert height == pytest.approx(cut.cost, abs=1e-4) if np.isfinite(cut.cost) else height >= 0
        for other, point in zip(cuts, points, strict=True):
            if np.isfinite(other.cost):
                assert cut.constant + cut.slope @ point <= (other.cost if np.isfinite(cut.cost) else 0) + 1e-4


def test_wherever_time_runs_out_the_plan_is_good_and_its_gap_honest(reference, monkeypatch):
    """The clock moves on a second each time that it is read, so the test does not depend on the machine."""
    problem = reference_problem(reference, "small", "2024-07", "rm1")
    optimum = solve(problem, EXACT).total_cost
    monkeypatch.setattr("solver.backends.engine.OVERTIME", 0)
    statuses = set()
    for limit in (2, 10, 40, 90, 200, 400, 700):
        clock = count()
        monkeypatch.setattr(Engine, "elapsed", property(lambda _, clock=clock: next(clock)))
        plan = solve(problem, changed(BENDERS, time_limit=limit))
        statuses.add(plan.status)
        if plan.status == "failed":
            assert "time limit" in plan.message
        else:
            assert verify(problem, plan) == []
            assert plan.lower_bound - 0.01 <= optimum <= plan.total_cost + 0.01
            assert (plan.status == "optimal") == (plan.gap <= BENDERS.gap)
    assert {"failed", "feasible"} <= statuses


@given(problems(months=2))
def test_algorithm_1_bounds_the_optimum_and_reaches_it_without_stock_first(problem):
    exact, found = solve(problem, EXACT), algorithm_1(problem, BENDERS)
    if exact.status == "optimal":
        assert found.converged
        assert_sound(found.rounds, exact.total_cost)
        assert found.lower_bound <= exact.total_cost + 1e-4
        if not problem.settings.stock_first:
            assert found.lower_bound >= exact.total_cost * (1 - BENDERS.gap) - 1e-4
    elif not problem.settings.stock_first:
        assert found.lower_bound == np.inf


def test_algorithm_1_ends_below_the_optimum_where_stock_first_binds(reference):
    """Which is how the paper's Benders can seem to beat its direct solve."""
    problem = reference_problem(reference, "small", "2024-01", "dm", overrides=["plan.contract_year_start=4"])
    found = algorithm_1(problem, BENDERS)
    assert found.converged
    assert found.rounds[-1].upper_bound < 0.995 * solve(problem, EXACT).total_cost


@pytest.mark.parametrize(
    ("model", "scenarios", "sites", "method"),
    [("rm1", 20, 50, "benders"), ("rm1", 6, 200, "direct"), ("rm1", 40, 2, "direct"), ("dm", 20, 50, "direct")],
)
def test_auto_decomposes_only_a_large_model_with_many_scenarios(model, scenarios, sites, method, monkeypatch):
    monkeypatch.setattr("solver.backends.engine.OVERTIME", 0)
    problem = Problem(
        model=model,
        months=months_from(1, 12),
        sites=[f"K{n}" for n in range(sites)],
        demand=Demand.of(np.random.default_rng(0).uniform(1, 2, (scenarios, sites, 12))),
        warehouses=Warehouses(["W"], unit_cost=1),
        lanes=Lanes(np.inf, 1, np.inf),
    )
    assert solve(problem, SolverSettings(time_limit=1e-9)).method == method


@pytest.mark.slow
@pytest.mark.slow
def test_rounds_give_way_to_the_search_once_they_cannot_prove_the_plan():
    """Under this seed the relaxation seems to prove the plan, until a few more rounds lower its cost."""
    plan = solve(evolve(example_problem(seed=2), model="rm1"), BENDERS)
    assert plan.status == "optimal"
    assert len(plan.rounds) < 200

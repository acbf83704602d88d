"""`solve` on problems small enough to work out on paper, on odd ones, and at its limits."""

import os
import subprocess
import sys
from itertools import count

import numpy as np
import pytest
from attrs import evolve

from solver import (
    Demand,
    FirstStage,
    Lanes,
    PlanSettings,
    Problem,
    SolverSettings,
    Suppliers,
    Warehouses,
    solve,
    solving,
)
from solver.backends.engine import Engine
from solver.backends.interface import SolverError
from solver.methods.pricing import PricedModel
from solver.model.instance import Instance
from solver.settings import ALL_MODELS
from solver.verify import verify
from tests.solver.methods.test_search import region
from tests.solver.strategies import EXACT, months_from, with_settings

SUPPLIER = Suppliers(["S"], unit_cost=5)
WAREHOUSE = Warehouses(["W"], unit_cost=8, holding_cost=1)


@pytest.fixture(params=["highs", "gurobi"])
def exact(request):
    return EXACT.model_copy(update={"name": request.param, "gap": 0})


def one_site(scenarios, model="dm", suppliers=SUPPLIER, warehouses=WAREHOUSE, first_month=1, committed=None, **plan):
    """Every delivery costs 1 a unit, and a transfer nothing. `scenarios` is [scenario, month]."""
    demand = np.array(scenarios, dtype=float)[:, np.newaxis]
    return Problem(
        model=model,
        months=months_from(first_month, demand.shape[2]),
        sites=["K"],
        demand=Demand.of(demand),
        suppliers=suppliers,
        warehouses=warehouses,
        lanes=Lanes(1, 1, 0),
        settings=PlanSettings(**plan),
        committed=committed,
    )


@pytest.mark.parametrize(
    ("problem", "cost"),
    [
        (one_site([[10, 20]], suppliers=Suppliers()), 30 * 9),
        (one_site([[10, 20]], warehouses=Warehouses()), 30 * 6),
        (one_site([[10, 20]], "rm1", Suppliers(), Warehouses(), shortage_cost=3), 30 * 3),
        (one_site([[0, 0]], suppliers=Suppliers(), warehouses=Warehouses()), 0),
        (one_site([[0, 0]]), 0),
        (one_site([[0, 0]], warehouses=evolve(WAREHOUSE, opening_stock=1e6)), 2e6),
        (one_site([[10]], suppliers=evolve(SUPPLIER, fixed_cost=99, reservation_cost=9, signed=True)), 10 * 6),
        (one_site([[10]], suppliers=evolve(SUPPLIER, fixed_cost=99, opening_stock=4)), 4 + 6 * 9),
        (one_site([[10, 20]], warehouses=evolve(WAREHOUSE, arriving=[[0, 15]], open_cost=99)), 15 * 6 + 15),
        (one_site([[2]], warehouses=evolve(WAREHOUSE, opening_stock=9, capacity=3, overflow_cost=10)), 2 + 7 + 40),
        (one_site([[10, 10], [30, 30]], "rm2", first_month=12, budget=(0.5, *[0] * 10, 1)), (30 + 25) * 6),
        (one_site([[0, 0], [20, 20]], "rm2", Suppliers(), protection="pooled"), 20 * 9 + 20 * 8 + 10 + 20),
        (one_site([[10], [10], [40]], "rm1", warehouses=Warehouses(), shortage_cost=7), 10 * 6 + 30 * 7 / 3),
    ],
    ids=[
        "no supplier",
        "no warehouse",
        "no stock point",
        "nothing at all",
        "no demand",
        "stock far above need",
        "signed already",
        "stock at an unsigned supplier",
        "arriving at a closed warehouse",
        "the warehouse's own overflow cost",
        "a budget for each calendar month",
        "a reserve above the last month's need",
        "equal scenarios",
    ],
)
def test_the_cost_is_the_one_worked_out_on_paper(problem, cost, exact):
    plan = solve(problem, exact)
    assert plan.status == "optimal", plan.message
    assert plan.total_cost == pytest.approx(cost) == plan.lower_bound


@pytest.mark.parametrize(
    "problem",
    [
        one_site([[10]], suppliers=Suppliers(), warehouses=Warehouses()),
        one_site([[0], [10]], "rm2", Suppliers(), Warehouses(), protection="pooled"),
        one_site([[10]], suppliers=evolve(SUPPLIER, capacity=4), warehouses=Warehouses()),
        one_site([[1]], "rm1", warehouses=evolve(WAREHOUSE, opening_stock=9, capacity=3)),
    ],
)
def test_an_infeasible_problem_is_explained(problem, exact):
    plan = solve(problem, exact)
    assert (plan.status, plan.total_cost) == ("infeasible", None)
    assert "2024-01" in plan.message


def test_a_committed_first_stage_is_kept_and_paid_for(exact):
    committed = FirstStage([True], [50], [True], [[0, 30]], [[25, 0]])
    suppliers = evolve(SUPPLIER, fixed_cost=7, reservation_cost=2)
    plan = solve(one_site([[10, 20]], "rm1", suppliers, committed=committed), exact)
    assert plan.first_stage.contract_quantity.tolist() == [50]
    assert plan.total_cost == pytest.approx(7 + 2 * 50 + 5 * 30 + 8 * 25 + 15 + 30)


def test_among_equal_costs_nothing_is_done_early_or_for_nothing(exact):
    suppliers = Suppliers(["S", "dear"], unit_cost=[5, 50], capacity=30)
    warehouses = Warehouses(["W1", "W2"], unit_cost=0, open_cost=[1000, 0])
    problem = evolve(one_site([[10, 20, 0, 5]], "dm", suppliers, warehouses, stock_first=False), lanes=Lanes(1, 9, 0))
    plan = solve(problem, exact)
    first, flows = plan.first_stage, plan.flows
    assert plan.total_cost == pytest.approx(30 * 6 + 5 * 9)
    assert (first.signed.tolist(), first.opened.tolist()) == ([True, False], [False, True])
    assert first.contract_quantity == pytest.approx([30, 0])
    assert not (flows.supplier_stock.any() or flows.warehouse_stock.any() or flows.transfers.any())


def test_a_supplier_stocks_early_only_to_beat_a_price_rise(exact):
    plan = solve(one_site([[1, 2, 3, 4]], suppliers=Suppliers(["S"], unit_cost=[[5, 5, 6, 5]])), exact)
    assert plan.first_stage.stocked[0] == pytest.approx([1, 5, 0, 4])


@pytest.mark.parametrize(("quantity", "price"), [(1e-6, 1e7), (1e9, 1e-6), (1e8, 1e6), (1e-5, 1e-5)])
def test_the_units_do_not_matter(quantity, price, exact):
    problem = region(7, warehouses=3, sites=4, months=3, open_cost=20)
    suppliers, warehouses, lanes = problem.suppliers, problem.warehouses, problem.lanes
    converted = evolve(
        with_settings(problem, shortage_cost=problem.shortage_cost * price),
        demand=Demand.of(problem.demand.scenarios * quantity),
        suppliers=evolve(
            suppliers,
            unit_cost=suppliers.unit_cost * price,
            fixed_cost=suppliers.fixed_cost * price * quantity,
            capacity=suppliers.capacity * quantity,
        ),
        warehouses=evolve(
            warehouses,
            unit_cost=warehouses.unit_cost * price,
            holding_cost=warehouses.holding_cost * price,
            open_cost=warehouses.open_cost * price * quantity,
            capacity=warehouses.capacity * quantity,
            opening_stock=warehouses.opening_stock * quantity,
        ),
        lanes=Lanes(lanes.supplier_to_site * price, lanes.warehouse_to_site * price, lanes.between_warehouses * price),
    )
    cost = solve(converted, exact).total_cost / (quantity * price)
    assert cost == pytest.approx(solve(problem, exact).total_cost, rel=1e-6)


def test_a_small_stock_does_not_slip_past_a_large_big_m(exact):
    """The supplier may deliver in the first month only if the warehouse's half unit goes too, at a loss."""
    problem = one_site([[1, 1e7]], warehouses=evolve(WAREHOUSE, opening_stock=0.5, holding_cost=0, unit_cost=5.5))
    plan = solve(evolve(problem, suppliers=Suppliers(["S"], unit_cost=[[0, 9]], capacity=1)), exact)
    assert plan.status == "optimal", plan.message
    assert not (plan.flows.supplier_deliveries.any(axis=(1, 2)) & plan.flows.warehouse_stock.any(axis=1)).any()


def test_pooled_protection_is_refused_where_a_lane_is_missing():
    problem = evolve(one_site([[1], [3]], "rm2", protection="pooled"), lanes=Lanes(1, np.inf))
    plan = solve(problem)
    assert plan.status == "failed"
    assert "no lane from W to K" in plan.message


def test_a_plan_and_its_bound_are_true_whenever_time_runs_out(monkeypatch):
    """The clock is a counter, so that the limit falls at every stage of the search on any machine."""
    problem = region(0)
    optimum = solve(problem, EXACT).total_cost
    statuses = []
    for ticks in (1, 3, 4, 6, 8, 12):
        clock = count()
        monkeypatch.setattr(Engine, "elapsed", property(lambda _, clock=clock, ticks=ticks: 0.5 * next(clock) / ticks))
        plan = solve(problem, EXACT.model_copy(update={"time_limit": 0.5}))
        statuses.append(plan.status)
        assert "time limit of 0.5 s" in plan.message
        if plan.status == "feasible":
            assert 0 < plan.lower_bound <= optimum <= plan.total_cost + 1e-6
    assert statuses[1:] == ["feasible"] * 5


@pytest.mark.parametrize("method", ["direct", "benders", "mip"])
@pytest.mark.parametrize("model", ALL_MODELS)
def test_no_time_at_all_still_gives_a_sound_plan(model, method):
    problem = evolve(region(0), model=model)
    plan = solve(problem, SolverSettings(method=method, time_limit=1e-9))
    assert verify(problem, plan) == []
    assert 0 < plan.lower_bound <= solve(problem).total_cost
    assert plan.status == "optimal" or "time limit" in plan.message


@pytest.mark.parametrize(
    ("trouble", "said"), [(None, "Searched as far as"), (SolverError("HiGHS stopped."), "HiGHS stopped, within")]
)
def test_an_open_gap_is_not_blamed_on_a_time_limit_that_did_not_pass(monkeypatch, trouble, said):
    def gives_up(*_):
        if trouble:
            raise trouble

    monkeypatch.setattr("solver.methods.search.Search._branch", gives_up)
    plan = solve(region(0), EXACT)
    assert plan.status == "feasible"
    assert plan.message.startswith(said)


def test_no_plan_even_in_overtime_is_a_plain_failure(monkeypatch):
    monkeypatch.setattr("solver.backends.engine.OVERTIME", 0)
    plan = solve(region(0), SolverSettings(method="direct", time_limit=1e-9))
    assert (plan.status, plan.flows) == ("failed", None)
    assert "solver.time_limit" in plan.message


def test_auto_takes_gurobi_for_a_small_model_and_prints_nothing(capfd):
    plan = solve(one_site([[10]]))
    assert (plan.status, plan.solver) == ("optimal", "gurobi")
    assert capfd.readouterr() == ("", "")


@pytest.fixture
def past_the_pip_licence():
    problem = evolve(region(8, sites=60, months=12), model="dm")
    if solve(problem).solver == "gurobi":
        pytest.skip("this Gurobi licence has no size limit")
    return problem


def test_past_its_licence_gurobi_gives_way_or_fails_plainly(past_the_pip_licence):
    plan = solve(past_the_pip_licence)
    assert (plan.status, plan.solver) == ("optimal", "highs")
    assert plan.solver_reason == ""
    forced = solve(past_the_pip_licence, SolverSettings(name="gurobi"))
    assert forced.status == "failed"
    assert "licence" in forced.message
    assert 'solver.name to "auto" or "highs"' in forced.message


def test_a_model_that_outgrows_the_licence_moves_to_highs(past_the_pip_licence):
    instance = Instance.of(region(9, warehouses=14, sites=12))
    model = PricedModel(instance, engine := Engine(SolverSettings()))
    on_gurobi = model.solve()
    assert engine.name == "gurobi"
    model.load(instance.lanes)
    assert model.solve().objective == pytest.approx(on_gurobi.objective)
    assert engine.name == "highs"


def run_python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=True).stdout


def test_a_broken_licence_file_falls_back_to_highs(tmp_path):
    (licence := tmp_path / "gurobi.lic").write_text("TYPE=NODE\nEXPIRATION=2001-01-01\nKEY=NONE\n", encoding="utf-8")
    code = """
from datetime import date
from solver import *
plan = solve(Problem(model="dm", months=[date(2024, 1, 1)], sites=["K"], demand=Demand.of([[[1]]]),
                     suppliers=Suppliers(["S"]), lanes=Lanes(1)))
print(plan.status, plan.solver, plan.solver_reason)
"""
    assert run_python(code, GRB_LICENSE_FILE=str(licence)).startswith("optimal highs Gurobi has no usable licence")


def test_importing_the_package_loads_no_solver():
    assert run_python("import sys, solver; print({'pyomo', 'highspy', 'gurobipy'} & set(sys.modules))") == "set()\n"


def test_a_bound_above_the_cost_is_reported_and_never_called_optimal(monkeypatch):
    def overstating(*arguments):
        finding = solving.solve_direct(*arguments)
        return evolve(finding, lower_bound=finding.lower_bound * 1.00001)

    monkeypatch.setitem(solving._METHODS, "direct", overstating)
    plan = solve(region(3, warehouses=2, sites=3, months=2), EXACT)
    assert (plan.status, plan.stopped_by, plan.lower_bound) == ("feasible", "solver", 0)
    assert "failed verification" in plan.message

"""Idle sites, costs that stand for "never" and a change of units leave the optimum and its bound true."""

from datetime import date

import numpy as np
import pytest
from attrs import evolve, fields_dict
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.cases import case_problems
from solver import Demand, Lanes, PlanSettings, Problem, SolverSettings, Suppliers, Warehouses, solve
from solver.methods import extremes
from solver.settings import ALL_MODELS
from tests.solver.methods.test_search import region
from tests.solver.strategies import problems, with_settings

NEVER = st.sampled_from([999_999_999.0, 1e12, 999_999.0, 1e30])
SOLVERS = pytest.mark.parametrize("name", ["highs", "gurobi"])
GAP = 1e-5


def solved(problem, name, gap=GAP):
    return solve(problem, SolverSettings(name=name, gap=gap))


def assert_same_optimum(plan, reference, factor=1.0):
    assert plan.status == reference.status, plan.message
    if reference.total_cost is not None:
        assert plan.total_cost / factor == pytest.approx(reference.total_cost, rel=2 * GAP, abs=1e-9)
        assert plan.lower_bound / factor <= reference.total_cost * (1 + 1e-6) + 1e-9


def with_idle_sites(problem, count, freight):
    def padded(values, axis, fill=0.0):
        return np.concatenate([values, np.full((*values.shape[:axis], count, *values.shape[axis + 1 :]), fill)], axis)

    demand, lanes = problem.demand, problem.lanes
    return evolve(
        problem,
        sites=[*problem.sites, *(f"idle {n}" for n in range(count))],
        demand=Demand.of(padded(demand.scenarios, 1)),
        lanes=evolve(
            lanes,
            supplier_to_site=padded(lanes.supplier_to_site, 1, freight),
            warehouse_to_site=padded(lanes.warehouse_to_site, 1, freight),
        ),
    )


def with_supplier(problem, **terms):
    """One more, who is free and unlimited but for these terms."""
    suppliers, months = problem.suppliers, len(problem.months)
    freight = terms.pop("freight", 0.0)
    new = evolve(problem, suppliers=Suppliers(["never"], **terms), lanes=Lanes()).suppliers
    arrays = [name for name in fields_dict(Suppliers) if isinstance(getattr(suppliers, name), np.ndarray)]
    joined = {name: np.concatenate([getattr(suppliers, name), getattr(new, name)]) for name in arrays}
    assert joined["unit_cost"].shape[1] == months
    lanes = np.vstack([problem.lanes.supplier_to_site, np.full(len(problem.sites), freight)])
    return evolve(
        problem,
        suppliers=Suppliers([*suppliers.names, "never"], **joined),
        lanes=evolve(problem.lanes, supplier_to_site=lanes),
    )


def priced_shortage(problem):
    """The default follows the highest unit cost."""
    return with_settings(problem, shortage_cost=problem.shortage_cost)


@SOLVERS
@settings(max_examples=15)
@given(problems(ALL_MODELS), NEVER)
def test_idle_sites_change_nothing(name, problem, never):
    problem = with_settings(problem, protection="site")
    assert_same_optimum(solved(with_idle_sites(problem, 8, never), name), solved(problem, name))


@SOLVERS
@given(problems(ALL_MODELS), NEVER, st.sampled_from(["unit_cost", "fixed_cost", "reservation_cost", "freight"]))
def test_an_option_that_costs_never_is_as_good_as_none(name, problem, never, term):
    problem = priced_shortage(with_settings(problem, protection="site"))
    reference, lanes = solved(problem, name), problem.lanes
    if reference.total_cost is None:
        return
    spelt_out = evolve(
        problem,
        suppliers=evolve(problem.suppliers, capacity=np.minimum(problem.suppliers.capacity, never)),
        warehouses=evolve(problem.warehouses, capacity=np.minimum(problem.warehouses.capacity, never)),
        lanes=Lanes(*(np.minimum(getattr(lanes, kind), never) for kind in Lanes.__match_args__)),
    )
    if problem.overflow_cost is None and problem.model != "rolling":
        spelt_out = with_settings(spelt_out, overflow_cost=never)
    # rolling values what is left at the lowest price that any source asks.
    terms = {"unit_cost": problem.leftover_worth if problem.model == "rolling" else 0.0, term: never}
    assert_same_optimum(solved(with_supplier(spelt_out, **terms), name), reference)


@SOLVERS
@given(
    problems(ALL_MODELS),
    NEVER,
    st.sampled_from(["shortage", "overflow", "freight", "unit", "holding", "fee", "reservation", "shortfall"]),
)
def test_never_gives_a_true_bound_even_where_it_must_be_paid(name, problem, never, kind):
    """The plan for a cost that is high, but well within range, is a plan too, and nothing may be proven against it."""

    def at(cost):
        suppliers, warehouses, lanes = problem.suppliers, problem.warehouses, problem.lanes
        base = priced_shortage(problem)
        return {
            "shortage": with_settings(base, shortage_cost=cost),
            "overflow": with_settings(base, overflow_cost=cost),
            "freight": evolve(base, lanes=evolve(lanes, warehouse_to_site=lanes.warehouse_to_site + cost)),
            "unit": evolve(base, warehouses=evolve(warehouses, unit_cost=cost)),
            "holding": evolve(base, warehouses=evolve(warehouses, holding_cost=cost)),
            "fee": evolve(
                base, warehouses=evolve(warehouses, open_cost=cost), suppliers=evolve(suppliers, fixed_cost=cost)
            ),
            "reservation": evolve(base, suppliers=evolve(suppliers, reservation_cost=cost)),
            "shortfall": evolve(base, suppliers=evolve(suppliers, signed=True, must_take=33.3, shortfall_cost=cost)),
        }[kind]

    plan, high = solved(at(never), name), solved(at(1e5), name)
    assert plan.status == high.status, plan.message
    if high.total_cost is not None and problem.model != "rolling":
        rival = solved(evolve(at(never), committed=high.first_stage), name)
        assert plan.lower_bound <= rival.total_cost * (1 + 1e-6)
        assert high.lower_bound <= plan.total_cost * (1 + 1e-6)


@SOLVERS
@settings(max_examples=15)
@given(problems(ALL_MODELS), NEVER, st.sampled_from([1e-9, 1e9]))
def test_the_currency_does_not_matter(name, problem, never, rate):
    problem = with_settings(problem, shortage_cost=never, overflow_cost=never)

    def converted(part, *names):
        return evolve(part, **{name: rate * getattr(part, name) for name in names})

    abroad = evolve(
        with_settings(problem, shortage_cost=rate * never, overflow_cost=rate * never),
        suppliers=converted(problem.suppliers, "unit_cost", "fixed_cost", "reservation_cost"),
        warehouses=converted(problem.warehouses, "unit_cost", "holding_cost", "open_cost"),
        lanes=converted(problem.lanes, *Lanes.__match_args__),
    )
    assert_same_optimum(solved(abroad, name), solved(problem, name), rate)


@SOLVERS
@pytest.mark.parametrize("never", [999_999.0, 1e12])
def test_a_shortage_that_cannot_be_avoided_leaves_the_rest_of_the_plan_as_good(name, never):
    """Most sites are out of reach, so any plan for the others is within the gap."""
    problem = with_settings(region(3, warehouses=4, sites=3, months=3, open_cost=60), shortage_cost=never)
    cut_off = with_idle_sites(problem, 5, np.inf)
    needs = cut_off.demand.scenarios.copy()
    needs[:, 3:] = 10
    plan = solved(evolve(cut_off, demand=Demand.of(needs)), name, gap=5e-4)
    assert plan.status == "optimal", plan.message
    assert plan.costs["shortage"] == pytest.approx(150 * never)
    rest = sum(cost for component, cost in plan.costs.items() if component != "shortage")
    assert rest == pytest.approx(solved(problem, name).total_cost, rel=5e-4)


@SOLVERS
def test_stock_in_hand_is_planned_well_when_nothing_may_be_bought(name):
    problem = region(2)
    problem = evolve(problem, model="dm", warehouses=evolve(problem.warehouses, opening_stock=200, capacity=np.inf))

    def at(cost):
        suppliers, warehouses = evolve(problem.suppliers, unit_cost=cost), evolve(problem.warehouses, unit_cost=cost)
        return solved(evolve(problem, suppliers=suppliers, warehouses=warehouses), name)

    assert_same_optimum(at(1e12), at(1e3))


def a_crumb_short(crumb):
    """The optimum pays 1e12 on a crumb, and not a fee that is larger still."""
    return Problem(
        model="rm1",
        months=[date(2024, 1, 1)],
        sites=["large", "crumb"],
        demand=Demand.of([[[1e6], [crumb]]]),
        suppliers=Suppliers(["S", "T"], unit_cost=1, fixed_cost=[0, 2e12 * crumb]),
        warehouses=Warehouses(),
        lanes=Lanes([[0, np.inf], [np.inf, 0]]),
        settings=PlanSettings(shortage_cost=1e12),
    )


@SOLVERS
@pytest.mark.parametrize("crumb", [1e-6, 1e-3, 1e-2, 1])
def test_a_crumb_at_a_huge_price_never_makes_a_false_optimum(name, crumb):
    plan, optimum = solved(a_crumb_short(crumb), name), 1e6 + 1e12 * crumb
    assert plan.lower_bound <= optimum * (1 + 1e-9)
    assert plan.status == "feasible" or plan.total_cost == pytest.approx(optimum, rel=GAP)


@SOLVERS
def test_no_bound_is_claimed_where_the_numbers_cannot_be_trusted(name):
    plan = solved(a_crumb_short(1e-6), name)
    assert (plan.status, plan.lower_bound) == ("feasible", 0)
    assert plan.message == f"{extremes.UNTRUSTED}."


@SOLVERS
def test_the_reference_case_that_never_goes_short(name, reference):
    (problem,) = case_problems(reference / "faults" / "never-go-short", "2024-10").values()
    plan = solved(evolve(problem, model="rm1"), name)
    assert plan.status == "optimal"
    assert plan.total_cost == pytest.approx(73161.83, abs=0.01)

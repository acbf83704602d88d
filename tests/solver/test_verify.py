import numpy as np
import pytest
from attrs import evolve
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from solver import solve
from solver.plan import COMPONENTS, Flows, Plan
from solver.problem import Demand, FirstStage, Lanes, Problem, Suppliers, Warehouses
from solver.settings import PlanSettings
from solver.verify import FIRST_STAGE_AXES, FLOW_AXES, verify
from tests.solver.strategies import EXACT, months_from, problems, with_settings

# January: North buys 16, delivers 10 and sends 4 to South, which takes a month. February: North delivers its last 2,
# South the 4, and Acme 4.
PROBLEM = Problem(
    model="dm",
    months=months_from(1, 2),
    sites=["Hill"],
    demand=Demand.of([[[7, 9]], [[13, 11]]]),
    suppliers=Suppliers(["Acme"], unit_cost=5, fixed_cost=30, reservation_cost=1, capacity=4),
    warehouses=Warehouses(["North", "South"], unit_cost=9, holding_cost=[2, 1], open_cost=[0, 7], capacity=3),
    lanes=Lanes(1, [2, 3], 0.5),
    settings=PlanSettings(transfer_lead_time=1),
)
PLAN = Plan(
    status="optimal",
    first_stage=FirstStage([True], [4], [True, True], [[0, 4]], [[16, 0], [0, 0]]),
    flows=Flows(
        scenarios=("nominal",),
        supplier_deliveries=np.array([[[[0.0, 4]]]]),
        warehouse_deliveries=np.array([[[[10.0, 2]], [[0, 4]]]]),
        transfers=np.array([[[[0.0, 0], [4, 0]], [[0, 0], [0, 0]]]]),
        supplier_stock=np.zeros((1, 1, 2)),
        warehouse_stock=np.array([[[2.0, 0], [0, 0]]]),
        shortage=np.zeros((1, 1, 2)),
    ),
    costs=dict(zip(COMPONENTS, [30, 4, 7, 20, 144, 4, 36, 10, 4, 0, 0, 0], strict=True)),
    lower_bound=200,
    fill_rate=1,
)


def changed(whole, part, **changes):
    return evolve(whole, **{part: evolve(getattr(whole, part), **changes)})


def nudged(plan, name, index, amount):
    part = "first_stage" if name in FIRST_STAGE_AXES else "flows"
    values = getattr(getattr(plan, part), name).copy()
    values[index] += amount
    return changed(plan, part, **{name: values})


def found(problem=PROBLEM, plan=PLAN):
    return " ".join(verify(problem, plan))


def test_a_plan_worked_out_on_paper_passes():
    assert verify(PROBLEM, PLAN) == []


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (changed(PROBLEM, "suppliers", capacity=3), "exceeds the supplier's capacity: by 1 at supplier Acme"),
        (changed(PROBLEM, "suppliers", opening_stock=2), "supplier's stock does not add up: by 2"),
        (changed(PROBLEM, "suppliers", signed=True), "contract cost is given as 30; the quantities make it 0"),
        (changed(PROBLEM, "warehouses", capacity=1.5), "overfilled: by 0.5 at scenario nominal, warehouse North"),
        (
            changed(PROBLEM, "warehouses", capacity=1, overflow_cost=3),
            "overflow cost is given as 0; the quantities make it 3",
        ),
        (
            changed(PROBLEM, "warehouses", arriving=[[0, 0], [0, 5]]),
            "by 5 at scenario nominal, warehouse South, 2024-02",
        ),
        (changed(PROBLEM, "lanes", supplier_to_site=np.inf), "no lane: by 4"),
        (changed(PROBLEM, "lanes", warehouse_to_site=[np.inf, 3]), "no lane: by 10"),
        (changed(PROBLEM, "lanes", between_warehouses=[[0, np.inf], [1, 0]]), "no lane: by 4"),
        (with_settings(PROBLEM, transfer_lead_time=0), "warehouse's stock does not add up"),
        (with_settings(PROBLEM, transfer_lead_time=2), "arrives after the horizon"),
        (evolve(PROBLEM, model="rm1"), "scenarios are nominal; they must be 1, 2"),
        (evolve(PROBLEM, model="rm2"), "differ from the need: by 3"),
        (with_settings(evolve(PROBLEM, model="rm2"), protection="published", budget=0.5), "need: by 1.5"),
        (with_settings(evolve(PROBLEM, model="rm2"), protection="pooled"), "less than its reserve: by 4 at 2024-02"),
        (with_settings(evolve(PROBLEM, model="rm2"), protection="pooled", horizon_budget=1.5), "reserve: by 3.5"),
        (evolve(PROBLEM, committed=evolve(PLAN.first_stage, bought=[[15, 1], [0, 0]])), "bought differs"),
        (evolve(PROBLEM, committed=evolve(PLAN.first_stage, opened=[True, False])), "committed: warehouse South"),
    ],
)
def test_the_same_plan_fails_under_other_rules(problem, expected):
    assert expected in found(problem)


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        (changed(PLAN, "first_stage", signed=[False]), "not signed is used"),
        (changed(PLAN, "first_stage", opened=[True, False]), "not opened takes goods: by 4"),
        (changed(PLAN, "first_stage", opened=[False, True]), "no opening cost is closed: warehouse North"),
        (changed(PLAN, "first_stage", contract_quantity=[3]), "More is stocked than the contract allows"),
        (changed(PLAN, "first_stage", stocked=[4]), "stocked has shape (1,)"),
        (nudged(PLAN, "shortage", (0, 0, 0), 1), "no lead time forces it"),
        (nudged(PLAN, "shortage", (0, 0, 0), -1), "shortage is negative"),
        (nudged(PLAN, "transfers", (0, 1, 0, 0), np.nan), "transfers holds something that is not a number"),
        (evolve(PLAN, lower_bound=259.1), "lower bound"),
        (evolve(PLAN, lower_bound=np.nan), "lower bound"),
        (evolve(PLAN, lower_bound=None), "lower bound"),
        (evolve(PLAN, fill_rate=0.99), "fill rate"),
        (evolve(PLAN, costs=PLAN.costs | {"holding": 5, "transfer": 9}), "holding cost"),
        (evolve(PLAN, costs=PLAN.costs | {"risk": np.nan}), "risk cost"),
        (evolve(PLAN, costs=PLAN.costs | {"rebate": -1}), "rebate"),
        (evolve(PLAN, flows=None), "has no quantities"),
    ],
)
def test_each_kind_of_fault_is_named(plan, expected):
    assert expected in found(plan=plan)


def test_a_leak_the_size_of_an_integer_tolerance_breaks_stock_first():
    leak = 1e-6 * 10  # the least big-M that could be valid is a month's need
    plan = PLAN
    for name, index, sign in [
        ("stocked", (0, 0), 1),
        ("stocked", (0, 1), -1),
        ("supplier_deliveries", (0, 0, 0, 0), 1),
        ("supplier_deliveries", (0, 0, 0, 1), -1),
        ("warehouse_deliveries", (0, 0, 0, 0), -1),
        ("warehouse_deliveries", (0, 0, 0, 1), 1),
        ("warehouse_stock", (0, 0, 0), 1),
    ]:
        plan = nudged(plan, name, index, sign * leak)
    (violation,) = verify(PROBLEM, plan)
    assert violation.startswith("Stock-first is broken")
    assert verify(with_settings(PROBLEM, stock_first=False), plan) == []


def test_rounding_noise_passes():
    assert verify(PROBLEM, nudged(PLAN, "warehouse_stock", (0, 0, 1), 1e-8)) == []


@settings(max_examples=60)
@given(problems(), st.data())
def test_a_solved_plan_passes_until_any_one_number_is_tampered_with(problem, data):
    plan = solve(problem, EXACT)
    assume(plan.status == "optimal")
    assert verify(problem, plan) == []
    amount = data.draw(st.sampled_from([0.01, -0.01, 7.0]))
    for part, names in ((plan.first_stage, ["stocked", "bought"]), (plan.flows, FLOW_AXES)):
        for name in names:
            if (values := getattr(part, name)).size:
                index = np.unravel_index(data.draw(st.integers(0, values.size - 1)), values.shape)
                assert verify(problem, nudged(plan, name, index, amount)), name
    for component in COMPONENTS:
        costs = plan.costs | {component: plan.costs[component] + 0.5}
        assert component in found(problem, evolve(plan, costs=costs))

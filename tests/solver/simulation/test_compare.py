import pytest
from attrs import evolve
from hypothesis import assume, given

from solver import solve
from solver.problem import Demand, FirstStage, Lanes, Problem, Warehouses
from solver.settings import PlanSettings
from solver.simulation.common_rules import with_overflow
from solver.simulation.compare import Outcome, gains, outcomes
from tests.solver.strategies import EXACT, months_from, problems, with_settings

# A newsvendor: a unit costs 10, a leftover 1 and a shortage 40. DM buys the mean, 20, and RM1 buys 30.
NEWSVENDOR = Problem(
    model="rm1",
    months=months_from(1, 1),
    sites=["Hill"],
    demand=Demand.of([[[10]], [[30]]], ["2022", "2023"]),
    warehouses=Warehouses(["Depot"], unit_cost=10, holding_cost=1),
    lanes=Lanes(warehouse_to_site=0),
    settings=PlanSettings(shortage_cost=40),
)


def compared(problem):
    first_stages = [solve(evolve(problem, model=model), EXACT).first_stage for model in ("dm", "rm1")]
    return [outcomes(problem, first_stage, EXACT) for first_stage in (*first_stages, None)]


def test_a_newsvendor_worked_out_on_paper():
    dm, rm1, foresight = compared(NEWSVENDOR)
    assert [(each.scenario, each.total_cost) for each in dm] == [("2022", 210), ("2023", 600)]
    assert [each.fill_rate for each in dm] == pytest.approx([1, 2 / 3])
    found = gains(dm, rm1, foresight, NEWSVENDOR.settings)
    assert (found.vss, found.evpi) == pytest.approx((405 - 310, 310 - 200))


def test_gains_are_measured_in_the_objective_that_rm1_minimised():
    problem = with_settings(NEWSVENDOR, risk_weight=0.2, risk_level=0.5)
    found = gains(*compared(problem), problem.settings)
    assert (found.vss, found.evpi) == pytest.approx((444 - 312, 312 - 220))


def test_a_first_stage_that_overfills_a_warehouse_pays_the_holding_cost_again():
    problem = evolve(NEWSVENDOR, warehouses=evolve(NEWSVENDOR.warehouses, capacity=4))
    low, _ = outcomes(problem, FirstStage([], [], [True], problem.suppliers.unit_cost, [[20]]), EXACT)
    assert low.total_cost == pytest.approx(200 + 10 + 6)


def test_a_plan_for_sampled_scenarios_is_judged_on_history():
    _, rm1, _ = compared(with_settings(NEWSVENDOR, sampled_scenarios=7))
    assert [each.scenario for each in rm1] == ["2022", "2023"]


def test_foresight_that_stopped_short_of_its_optimum_is_not_worse_than_a_plan():
    plan, foresight = [Outcome("2023", 100, 1)], [Outcome("2023", 100.04, 1)]
    assert gains(plan, plan, foresight, PlanSettings()).evpi == 0


@given(problems(models=["rm1"]))
def test_under_its_own_rules_rm1_lies_between_foresight_and_dm(problem):
    problem = with_overflow(problem)
    assume(solve(evolve(problem, model="dm"), EXACT).status == "optimal")
    dm, rm1, foresight = compared(problem)
    assert gains(dm, rm1, foresight, problem.settings).vss >= -1e-4
    assert all(ideal.total_cost <= each.total_cost + 1e-4 for ideal, each in zip(foresight, rm1, strict=True))
    # Against a cost of nothing, the gain is RM1's whole objective.
    free = [evolve(each, total_cost=0) for each in rm1]
    assert gains(dm, rm1, free, problem.settings).evpi == pytest.approx(solve(problem, EXACT).total_cost, rel=1e-6)

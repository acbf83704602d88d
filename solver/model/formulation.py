"""The model, in Pyomo: a first-stage block, a block for each scenario, and the objectives that join them.

Each rule is a function in `first_stage` or `scenario`, listed there. Numbers in brackets are the paper's equations, and
docs/models.md uses the same names.
"""

from collections.abc import Iterable, Sequence

from pyomo.core import (
    Block,
    ConcreteModel,
    Constraint,
    NonNegativeReals,
    Objective,
    Var,
    quicksum,
)

from solver.model.components import Expression, priced
from solver.model.first_stage import FIRST_STAGE_RULES, first_stage_variables, whole_orders
from solver.model.instance import Instance, LaneSet
from solver.model.scenario import SCENARIO_RULES, scenario_variables, whole_transfers


def whole_model(instance: Instance, lanes: LaneSet, in_packs: bool = False) -> ConcreteModel:
    """First stage and every scenario, over `lanes`. Unless `in_packs`, the orders to place now may be fractions."""
    model = first_stage_model(instance)
    _add_scenarios(model, instance, lanes, range(len(instance.need)))
    scenarios = list(model.scenario.values())
    if in_packs:
        whole_orders(model.first, instance)
        whole_transfers(scenarios[0], model.first, instance, 0)
    model.cost = Objective(expr=model.first.cost + risk_adjusted(model, instance, [each.cost for each in scenarios]))
    model.clutter = Objective(expr=model.first.clutter + quicksum(each.clutter for each in scenarios))
    return model


def first_stage_model(instance: Instance) -> ConcreteModel:
    """`model.first`, with its rules and its `cost` expression, but no objective."""
    model = ConcreteModel()
    model.first = Block()
    first_stage_variables(model.first, instance)
    for rule in FIRST_STAGE_RULES:
        rule(model.first, instance)
    return model


def scenario_model(instance: Instance, lanes: LaneSet, scenario: int) -> ConcreteModel:
    """One scenario's cost Q. The first stage's variables are there, free of rules and cost, for the caller to fix."""
    model = ConcreteModel()
    model.first = Block()
    first_stage_variables(model.first, instance)
    _add_scenarios(model, instance, lanes, [scenario])
    model.cost = Objective(expr=model.scenario[scenario].cost)
    model.clutter = Objective(expr=model.scenario[scenario].clutter)
    return model


def risk_adjusted(model: ConcreteModel, instance: Instance, costs: Sequence[Expression]) -> Expression:
    """(1 − λ)·E[Q] + λ·CVaR[Q], where CVaR is the least η + E[max(Q − η, 0)] / (1 − α)."""
    expected = quicksum(chance * cost for chance, cost in zip(instance.probability.tolist(), costs, strict=True))
    if not instance.risk_weight:
        return expected
    model.value_at_risk = Var(domain=NonNegativeReals)
    model.excess_cost = Var(range(len(costs)), domain=NonNegativeReals)
    model.tail = Constraint(range(len(costs)), rule=lambda _, s: model.excess_cost[s] >= costs[s] - model.value_at_risk)
    tail = priced(model.excess_cost, instance.probability / (1 - instance.problem.settings.risk_level))
    return (1 - instance.risk_weight) * expected + instance.risk_weight * (model.value_at_risk + tail)


def _add_scenarios(model: ConcreteModel, instance: Instance, lanes: LaneSet, scenarios: Iterable[int]) -> None:
    model.scenario = Block(list(scenarios))
    for s, block in model.scenario.items():
        scenario_variables(block, instance, s, lanes)
        for rule in SCENARIO_RULES:
            rule(block, model.first, instance, s)

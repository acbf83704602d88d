"""From a point to a plan that keeps every rule, stock-first included."""

import numpy as np
from attrs import frozen

from solver.backends.interface import LinearSolution
from solver.methods.benders.decomposition import Decomposition
from solver.methods.benders.subproblem import point_columns
from solver.methods.pricing import PricedModel
from solver.methods.program import read
from solver.model.instance import LANE_KINDS
from solver.problem import Floats

# Of a scenario's own cost. The first stage moves again afterwards, so more care here would be wasted.
_SCENARIO_GAP = 0.05


@frozen(eq=False)
class ScenarioPlans:
    """One first stage, and each scenario's model with its values."""

    cost: float
    point: Floats
    solved: list[tuple[PricedModel, Floats]]


def plan_each_scenario(decomposition: Decomposition, point: Floats) -> ScenarioPlans | None:
    """None when some scenario cannot keep stock-first with this point's purchases."""
    point = decomposition.master.rounded_up(point)
    solved, costs = [], []
    for subproblem in decomposition.subproblems:
        solution = subproblem.plan_at(point, _SCENARIO_GAP)
        if solution is None:
            return None
        solved.append((subproblem.model, solution.values))
        costs.append(solution.objective)
    return ScenarioPlans(decomposition.master.cost(point, np.array(costs)), point, solved)


def join(decomposition: Decomposition, plans: ScenarioPlans) -> tuple[PricedModel, LinearSolution | None]:
    """Choose the quantities afresh in one LP, over only the lanes that `plans` use, and with their switches.

    That fits the purchases to the months in which suppliers deliver, and ends at a vertex, free of the small amounts
    that a box leaves behind. With about one lane for each site and month, the LP is a small part of the whole.
    """
    lanes = {
        kind: np.concatenate([read(values, model.lanes[kind].flow) > 0 for model, values in plans.solved])
        for kind in LANE_KINDS
    }
    whole = PricedModel(decomposition.instance, decomposition.engine, lanes)
    program = whole.program
    switches = np.zeros(len(program.cost))
    switches[point_columns(whole.first)] = plans.point
    suppliers_deliver = np.concatenate([read(values, model.suppliers_deliver) for model, values in plans.solved])
    exists = whole.suppliers_deliver >= 0
    switches[whole.suppliers_deliver[exists]] = suppliers_deliver[exists].round()
    binaries = np.flatnonzero(program.integer)
    with program.bounded(binaries, switches[binaries], switches[binaries]):
        return whole, program.solve("interior")

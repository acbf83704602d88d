"""A master and its subproblems: what one round does, and the record of all of them."""

import numpy as np

from solver.backends.engine import Engine
from solver.methods.benders.master import Master
from solver.methods.benders.subproblem import Subproblem
from solver.model.instance import Instance
from solver.plan import Round
from solver.problem import Floats


class Decomposition:
    """`lower` and `upper` are the best bounds so far, in the instance's units."""

    def __init__(self, instance: Instance, engine: Engine, single_cut: bool) -> None:
        self.instance, self.engine = instance, engine
        self.subproblems = []
        for scenario in range(len(instance.need)):
            engine.seconds_left()  # Building a thousand of them can outlast the limit.
            self.subproblems.append(Subproblem(instance, engine, scenario))
        self.master = Master(instance, engine, self.subproblems[0].model.first, single_cut)
        self.lower, self.upper = 0.0, np.inf
        self.rounds: list[Round] = []

    def cut_at(self, point: Floats, tighten: bool) -> float:
        """Give the master every scenario's cut at `point`. Returns its cost with θ relaxed, or inf if infeasible."""
        cuts = [each.cut_at(point, self.engine.settings.gap / 10, tighten) for each in self.subproblems]
        self.master.add(cuts)
        return self.master.cost(point, np.array([cut.cost for cut in cuts]))

    def end_round(self) -> None:
        if np.isfinite(self.lower):
            money = self.instance.money_unit
            upper = float(self.upper * money) if np.isfinite(self.upper) else None
            self.rounds.append(Round(self.engine.elapsed, float(min(self.lower, self.upper) * money), upper))


def within(gap: float, cost: float, bound: float) -> bool:
    """Whether `bound` proves `cost` to the relative `gap`, or as nearly as the solvers' tolerances allow."""
    return bound >= cost * (1 - max(0.999 * gap, 1e-9))

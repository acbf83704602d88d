"""The master problem: the first stage, estimates of the scenarios' costs, and the cuts that hold those up."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from attrs import frozen
from pyomo.core import NonNegativeReals, Objective, Var
from scipy.sparse import csr_array

from solver.backends.engine import Engine
from solver.backends.interface import OutOfTime, Rows
from solver.methods.benders.subproblem import Cut, point_columns
from solver.methods.benders.totals import add_totals
from solver.methods.program import Compiled, Program
from solver.model.formulation import first_stage_model, risk_adjusted
from solver.model.instance import Indices, Instance
from solver.problem import Floats

_WHOLE = 1e-9  # a switch this near to 0 or 1 is taken as whole


@frozen(eq=False)
class Proposal:
    """A point, and the least that the cuts allow any point to cost, among those that were searched."""

    point: Floats
    bound: float


class Master:
    """With `single_cut` there is one estimate, of the scenarios together, as in the paper's (27)."""

    def __init__(self, instance: Instance, engine: Engine, first: dict[str, Indices], single_cut: bool) -> None:
        """`first` is any priced model's, and gives the first stage's shapes."""
        self._instance, self._single_cut = instance, single_cut
        model = first_stage_model(instance)
        add_totals(model, instance)
        model.estimate = Var(range(1 if single_cut else len(instance.need)), domain=NonNegativeReals)
        estimates = list(model.estimate.values())
        recourse = estimates[0] if single_cut else risk_adjusted(model, instance, estimates)
        model.cost = Objective(expr=model.first.cost + recourse)
        compiled = Compiled(model)
        columns = {name: compiled.columns(model.first.component(name), each.shape) for name, each in first.items()}
        self._columns = point_columns(columns)
        self._estimates = compiled.columns(model.estimate, (len(estimates),))
        self._program = Program(engine, compiled)
        # Solutions within a box are far from those without one, so each kind keeps a basis of its own.
        self._boxed = self._program.copy()
        self._is_switch = self._program.integer[self._columns]
        self._is_purchase = np.isin(self._columns, np.append(columns["stocked"], columns["bought"]))

    def cost(self, point: Floats, scenario_costs: Floats) -> float:
        if np.isinf(scenario_costs).any():
            return np.inf
        return self.first_stage_cost(point) + float(_weights(self._instance, scenario_costs) @ scenario_costs)

    def first_stage_cost(self, point: Floats) -> float:
        return float(self._program.cost[self._columns] @ point)

    def rounded_up(self, point: Floats) -> Floats:
        """Sign and open in full whatever is so in part. That breaks no rule, and raises no scenario's cost."""
        return np.where(self._is_switch, point > _WHOLE, point)

    def add(self, cuts: Sequence[Cut]) -> None:
        """`cuts` has one for each scenario, all from the same point."""
        costs = np.array([cut.cost for cut in cuts])
        feasible = np.isfinite(costs)
        constants = np.array([cut.constant for cut in cuts])
        rows = np.zeros((len(cuts), len(self._program.cost)))
        rows[:, self._columns] = [-cut.slope for cut in cuts]
        if not self._single_cut:
            rows[np.arange(len(cuts)), self._estimates] = feasible
        elif feasible.all():
            weights = _weights(self._instance, costs)[np.newaxis]
            rows, constants = weights @ rows, weights @ constants
            rows[0, self._estimates] = 1.0
        else:
            rows, constants = rows[~feasible], constants[~feasible]
        for program in (self._program, self._boxed):
            program.add_rows(Rows(csr_array(rows), constants, np.full(len(rows), np.inf)), lazy=True)

    def propose(self) -> Proposal | None:
        """The best point by the cuts so far, with y and w relaxed. None when the cuts leave no point."""
        return self._solve(self._program)

    def propose_near(self, centre: Floats, reach: Floats) -> Proposal | None:
        """Likewise, among the points whose purchases are within `reach` of the centre's."""
        columns, centre, reach = self._columns[self._is_purchase], centre[self._is_purchase], reach[self._is_purchase]
        limits = self._program.lower[columns], self._program.upper[columns]
        self._boxed.set_bounds(columns, np.clip(centre - reach, *limits), np.clip(centre + reach, *limits))
        return self._solve(self._boxed)

    def propose_whole(self, gap: float) -> Proposal | None:
        """Like `propose`, with y and w whole, to within the relative `gap`."""
        relaxed = self.propose()
        if relaxed is None or np.allclose(relaxed.point, self.rounded_up(relaxed.point), rtol=0, atol=_WHOLE):
            return relaxed
        self._program.enforce(np.setdiff1d(np.arange(len(self._program.row_lower)), self._program.enforced))
        found = self._program.solve_integer(gap)
        if found.values is None:
            if found.bound == np.inf:
                return None
            raise OutOfTime
        point = self._point(found.values)
        return Proposal(np.where(self._is_switch, point.round(), point), max(found.bound, relaxed.bound))

    @contextmanager
    def switched_as(self, point: Floats) -> Iterator[None]:
        """Hold y and w at this point's for a while."""
        columns, switches = self._columns[self._is_switch], point[self._is_switch]
        with self._program.bounded(columns, switches, switches), self._boxed.bounded(columns, switches, switches):
            yield

    def _solve(self, program: Program) -> Proposal | None:
        """Cuts are dense, so the solver holds only those that bound lately. One that is broken again goes back in."""
        while solution := program.solve():
            broken = program.broken_rows(solution.values)
            if not len(broken):
                program.drop_slack_rows(solution.values)
                return Proposal(self._point(solution.values), solution.objective)
            program.enforce(broken)
        return None

    def _point(self, values: Floats) -> Floats:
        return np.clip(values, self._program.lower, self._program.upper)[self._columns]


def _weights(instance: Instance, costs: Floats) -> Floats:
    """The weights under which the mean of `costs` is (1 − λ)·E + λ·CVaR. For any other costs they give no more."""
    worst_first = np.argsort(-costs, kind="stable")
    tail = 1 - instance.problem.settings.risk_level
    in_tail = np.empty(len(costs))
    in_tail[worst_first] = np.diff(np.minimum(instance.probability[worst_first].cumsum(), tail), prepend=0.0)
    return (1 - instance.risk_weight) * instance.probability + instance.risk_weight * in_tail / tail

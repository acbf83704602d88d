"""One scenario, kept warm while the first stage moves, and the cut that it gives at each point.

A point is a first stage as one vector: y, z, w, x and q in the order of `FIRST_STAGE`, in the instance's units.
"""

import numpy as np
from attrs import frozen

from solver.backends.engine import Engine
from solver.backends.interface import LinearSolution, OutOfTime
from solver.methods.pricing import FIRST_STAGE, PricedModel
from solver.methods.search import Search
from solver.model.instance import Indices, Instance
from solver.problem import Floats

_NOISE = 1e-9  # in a ray whose largest multiplier is 1


@frozen(eq=False)
class Cut:
    """Q ≥ constant + slope·point, where Q is the scenario's `cost` with θ relaxed.

    Where the scenario cannot live with the point, `cost` is inf and the cut is 0 ≥ constant + slope·point.
    """

    cost: float
    constant: float
    slope: Floats


def point_columns(first: dict[str, Indices]) -> Indices:
    return np.concatenate([first[name].ravel() for name in FIRST_STAGE])


class Subproblem:
    def __init__(self, instance: Instance, engine: Engine, scenario: int) -> None:
        self.model = PricedModel(instance, engine, scenario=scenario)
        self._program = self.model.program
        self._columns = point_columns(self.model.first)

    def cut_at(self, point: Floats, slack: float, tighten: bool) -> Cut:
        """It holds for every lane, loaded or not, and passes within the relative `slack` of the cost at `point`."""
        self._program.set_bounds(self._columns, point, point)
        solution = self.model.solve(slack, tighten=tighten)
        if solution is None:
            return self._feasibility_cut()
        slope = self._program.reduced_costs(solution)[self._columns]
        return Cut(solution.objective, solution.bound - float(slope @ point), slope)

    def plan_at(self, point: Floats, gap: float) -> LinearSolution | None:
        """Flows that keep stock-first, if there are any. The point's switches must be whole."""
        self._program.set_bounds(self._columns, point, point)
        search = Search(self.model)
        search.run(gap)
        if search.best is None and np.isfinite(search.bound):
            raise OutOfTime
        return search.best

    def _feasibility_cut(self) -> Cut:
        """Farkas: the ray adds the rows up to one that nothing within the columns' bounds can meet.

        Without a sound ray the cut is 0 ≥ 0, so the rounds stall and leave the rest to the search.
        """
        program = self._program
        ray = program.infeasibility_ray()
        if ray is not None:
            weights = -(ray @ program.matrix)
            slope = weights[self._columns]
            weights[self._columns] = 0.0
            constant = _least(ray, program.row_lower, program.row_upper) + _least(weights, program.lower, program.upper)
            if np.isfinite(constant):
                return Cut(np.inf, constant, slope)
        return Cut(np.inf, 0.0, np.zeros(len(self._columns)))


def _least(weights: Floats, lower: Floats, upper: Floats) -> float:
    """The least weights·x with x between the bounds."""
    counts = np.abs(weights) > _NOISE
    limit = np.where(weights > 0, lower, upper)[counts]
    # Pyomo's missing bounds arrive as inf, or as the largest float.
    return float(weights[counts] @ limit) if (np.abs(limit) < 1e300).all() else -np.inf

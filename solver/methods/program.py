"""A Pyomo model compiled to matrices, and kept warm in a solver while its bounds, rows and columns change."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from typing import TypeVar

import numpy as np
from attrs import evolve
from pyomo.core import ConcreteModel, Var
from pyomo.repn.plugins.standard_form import BoundType, LinearStandardFormCompiler, StandardFormFormat
from scipy.sparse import csc_array, csr_array, hstack, vstack

from solver.backends.engine import Engine
from solver.backends.interface import (
    Algorithm,
    Backend,
    Columns,
    IntegerSolution,
    LinearSolution,
    OutOfTime,
    Rows,
    SolverError,
)
from solver.model.instance import Indices
from solver.model.scenario import LAZY_FAMILIES
from solver.problem import Floats

TOLERANCE = 1e-7  # the solvers' own, on a row or a reduced cost
_Result = TypeVar("_Result")


class Compiled:
    """A model's matrices, with a column for each of `variables`' entries in order. Objectives have no constant."""

    def __init__(self, model: ConcreteModel, variables: Sequence[Var] | None = None) -> None:
        if variables is None:
            variables = list(model.component_objects(Var))
        entries = [entry for variable in variables for entry in variable.values()]
        starts = np.cumsum([0, *map(len, variables)])
        self._start = {id(variable): start for variable, start in zip(variables, starts, strict=False)}
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        # The compiler has an order of its own, and leaves out a variable that nothing uses.
        position = {id(entry): n for n, entry in enumerate(entries)}
        ours = [position[id(entry)] for entry in form.columns]
        reorder = csc_array((np.ones(len(ours)), (np.arange(len(ours)), ours)), shape=(len(ours), len(entries)))
        self.matrix = csc_array(form.A @ reorder)
        names = [objective.local_name for objective in form.objectives]
        self.objectives: dict[str, Floats] = dict(zip(names, (form.c @ reorder).toarray(), strict=True))
        side, limit = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, dtype=float)
        self.row_lower = np.where(side == BoundType.UPPER, -np.inf, limit)
        self.row_upper = np.where(side == BoundType.LOWER, np.inf, limit)
        lazy = {id(family) for family in model.component_objects() if family.local_name in LAZY_FAMILIES}
        self.lazy = np.array([id(row.constraint.parent_component()) in lazy for row in form.rows], dtype=bool)
        bounds = np.array([entry.bounds for entry in entries], dtype=float).reshape(-1, 2)
        self.lower = np.nan_to_num(bounds[:, 0], nan=-np.inf)
        self.upper = np.nan_to_num(bounds[:, 1], nan=np.inf)
        self.integer = np.array([entry.is_integer() for entry in entries], dtype=bool)

    def columns(self, variable: Var, shape: tuple[int, ...]) -> Indices:
        """The column of each index of `variable`, or −1 where it has no such index."""
        columns = np.full(shape, -1)
        if len(variable):
            indices = np.array(list(variable)).reshape(len(variable), -1)
            columns[tuple(indices.T)] = self._start[id(variable)] + np.arange(len(variable))
        return columns

    def column(self, variable: Var) -> int:
        """The column of a variable that has no index."""
        return int(self._start[id(variable)])


class Program:
    """Minimise `cost`·x subject to row_lower ≤ matrix·x ≤ row_upper and lower ≤ x ≤ upper.

    The solver holds only the rows that are not lazy, and those that `enforce` has given it. Duals cover all rows.
    """

    def __init__(self, engine: Engine, compiled: Compiled, columns: int | None = None) -> None:
        """Take the objective named `cost`, and the first so many `columns`."""
        kept = slice(columns)
        self.engine = engine
        self.matrix = compiled.matrix[:, kept]
        self.cost = compiled.objectives["cost"][kept].copy()
        self.lower, self.upper = compiled.lower[kept].copy(), compiled.upper[kept].copy()
        self.integer = compiled.integer[kept].copy()
        self.row_lower, self.row_upper = compiled.row_lower, compiled.row_upper
        self.lazy = compiled.lazy
        self.enforced = np.flatnonzero(~compiled.lazy)  # in the solver's order
        self._backend: Backend | None = None
        self._loaded_in = engine.name
        self._solves = 0

    def add_columns(self, columns: Columns) -> Indices:
        added = len(self.cost) + np.arange(len(columns.cost))
        self.matrix = hstack([self.matrix, columns.matrix], format="csc")
        self.cost = np.concatenate([self.cost, columns.cost])
        self.lower = np.concatenate([self.lower, columns.lower])
        self.upper = np.concatenate([self.upper, columns.upper])
        self.integer = np.concatenate([self.integer, np.zeros(len(added), dtype=bool)])
        self._tell(lambda backend: backend.add_columns(evolve(columns, matrix=columns.matrix[self.enforced])))
        return added

    def add_rows(self, rows: Rows, lazy: bool = False) -> None:
        """They are enforced at once; `lazy` ones may be dropped again."""
        added = len(self.row_lower) + np.arange(len(rows.lower))
        self.matrix = vstack([self.matrix, rows.matrix], format="csc")
        self.row_lower = np.concatenate([self.row_lower, rows.lower])
        self.row_upper = np.concatenate([self.row_upper, rows.upper])
        self.lazy = np.concatenate([self.lazy, np.full(len(added), lazy)])
        self.enforce(added)

    def broken_rows(self, values: Floats) -> Indices:
        """The lazy rows that `values` break."""
        broken = self._room(values) < -TOLERANCE
        broken[self.enforced] = False
        return np.flatnonzero(broken)

    def enforce(self, rows: Indices) -> None:
        self.enforced = np.concatenate([self.enforced, rows])
        if len(rows):
            self._tell(lambda backend: backend.add_rows(self._rows(rows)))

    def drop_slack_rows(self, values: Floats) -> None:
        """Take from the solver the lazy rows that `values` keep with room to spare."""
        slack = (self.lazy & (self._room(values) > 100 * TOLERANCE))[self.enforced]
        self.enforced = self.enforced[~slack]
        if slack.any():
            self._tell(lambda backend: backend.delete_rows(np.flatnonzero(slack)))

    def set_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        changed = (self.lower[columns] != lower) | (self.upper[columns] != upper)
        columns = columns[changed]
        self.lower[columns], self.upper[columns] = lower[changed], upper[changed]
        if len(columns):
            self._tell(lambda backend: backend.set_bounds(columns, self.lower[columns], self.upper[columns]))

    @contextmanager
    def bounded(self, columns: Indices, lower: Floats, upper: Floats) -> Iterator[None]:
        """Change these bounds for a while."""
        before = self.lower[columns], self.upper[columns]
        self.set_bounds(columns, lower, upper)
        try:
            yield
        finally:
            self.set_bounds(columns, *before)

    def set_costs(self, cost: Floats) -> None:
        self.cost = cost
        self._tell(lambda backend: backend.set_costs(cost))

    def solve(self, algorithm: Algorithm = "dual") -> LinearSolution | None:
        """The LP over the enforced rows, or None when it is infeasible. Raises `OutOfTime` and `SolverError`."""
        self._solves += 1
        try:
            solution = self._run(lambda backend: backend.solve_linear(self.engine.seconds_left(), algorithm))
        except OutOfTime:
            self.engine.note_ran_out()
            raise
        return solution and evolve(solution, duals=self._on_all_rows(solution.duals))

    def checkpoint(self) -> Callable[[], None]:
        """A function that makes the next solve start from the present basis, unless rows are dropped meanwhile."""
        basis = self._run(lambda backend: backend.basis())
        solver, rows, taken_at = self._loaded_in, self.enforced, self._solves

        def restore() -> None:
            fits = solver == self.engine.name and np.array_equal(self.enforced[: len(rows)], rows)
            if fits and self._solves != taken_at:
                self._tell(lambda backend: backend.restore(basis))

        return restore

    def infeasibility_ray(self) -> Floats | None:
        """Multipliers, signed like duals, that prove the last LP infeasible, if the solver has them."""
        ray = self._run(lambda backend: backend.infeasibility_ray())
        if ray is None or not ray.any():
            return None
        return self._on_all_rows(ray / np.abs(ray).max())

    def reduced_costs(self, solution: LinearSolution) -> Floats:
        return self.cost - solution.duals @ self.matrix

    def copy(self) -> "Program":
        """The same program, cold, to change freely."""
        twin = copy(self)
        twin.lower, twin.upper, twin._backend = self.lower.copy(), self.upper.copy(), None
        twin.row_lower, twin.row_upper = self.row_lower.copy(), self.row_upper.copy()
        return twin

    def solve_integer(self, gap: float, start: Floats | None = None, share_of_time: float = 1.0) -> IntegerSolution:
        """By the solver's own branch and cut, over the enforced rows. The warm LP is left as it is."""
        found = self.copy()._run(
            lambda backend: backend.solve_integer(self.integer, share_of_time * self.engine.seconds_left(), gap, start)
        )
        if found.timed_out:
            self.engine.note_ran_out()
        return found

    def _run(self, action: Callable[[Backend], _Result]) -> _Result:
        """If Gurobi fails, HiGHS is given the program as it stands, and does the same."""
        try:
            return action(self._loaded())
        except SolverError as error:
            self._give_up_solver(error)
            return action(self._loaded())

    def _tell(self, change: Callable[[Backend], None]) -> None:
        """Pass on a change that the program has made already. A solver that is loaded later gets it anyway."""
        if self._backend and self._loaded_in == self.engine.name:
            try:
                change(self._backend)
            except SolverError as error:
                self._give_up_solver(error)

    def _give_up_solver(self, error: SolverError) -> None:
        self._backend = None
        if self.engine.name != "gurobi":
            raise error
        self.engine.leave_gurobi(error)

    def _loaded(self) -> Backend:
        if not self._backend or self._loaded_in != self.engine.name:
            backend = self.engine.new_backend(max(len(self.cost), len(self.enforced)))
            backend.add_columns(Columns(csc_array((0, len(self.cost))), self.cost, self.lower, self.upper))
            backend.add_rows(self._rows(self.enforced))
            self._backend, self._loaded_in = backend, self.engine.name
        return self._backend

    def _room(self, values: Floats) -> Floats:
        activity = self.matrix @ read(values, np.arange(len(self.cost)))
        return np.minimum(activity - self.row_lower, self.row_upper - activity)

    def _rows(self, rows: Indices) -> Rows:
        return Rows(csr_array(self.matrix)[rows], self.row_lower[rows], self.row_upper[rows])

    def _on_all_rows(self, multipliers: Floats) -> Floats:
        spread = np.zeros(len(self.row_lower))
        spread[self.enforced] = multipliers
        return spread


def read(values: Floats, columns: Indices) -> Floats:
    """The values of `columns`: zero for −1, and for a column added since."""
    return np.append(values, 0.0)[np.minimum(columns, len(values))]

"""Gurobi, through gurobipy."""

import signal
from collections.abc import Callable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

import gurobipy
import numpy as np
from gurobipy import GRB

from solver.backends.interface import (
    Algorithm,
    Columns,
    IntegerSolution,
    LinearSolution,
    OutOfTime,
    Rows,
    SolverError,
    TooLarge,
)
from solver.backends.seat import Seat, one_line, refusal
from solver.model.instance import Indices
from solver.problem import Flags, Floats

_INFEASIBLE = (GRB.INFEASIBLE, GRB.INF_OR_UNBD)
_SETTLED = (GRB.OPTIMAL, GRB.TIME_LIMIT, *_INFEASIBLE)
# Limits that only `gurobi.env` can have set.
_USERS_LIMITS = (GRB.NODE_LIMIT, GRB.SOLUTION_LIMIT, GRB.WORK_LIMIT, GRB.ITERATION_LIMIT, GRB.USER_OBJ_LIMIT)
_METHODS = {"primal": GRB.METHOD_PRIMAL, "dual": GRB.METHOD_DUAL, "interior": GRB.METHOD_BARRIER}
_STATUS_NAMES = {getattr(GRB.Status, name): name for name in dir(GRB.Status) if name.isupper()}
# A token server, a Compute Server or the cloud can withdraw what it had granted.
_LICENCE_LOST = (GRB.Error.NO_LICENSE, GRB.Error.NETWORK, GRB.Error.JOB_REJECTED, GRB.Error.CLOUD, GRB.Error.CSWORKER)

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def _plain_errors(
    method: Callable[Concatenate["GurobiBackend", _Arguments], _Result],
) -> Callable[Concatenate["GurobiBackend", _Arguments], _Result]:
    """Gurobi's errors as ours. Any call can fail, since the model may be on a server."""

    @wraps(method)
    def guarded(self: "GurobiBackend", /, *arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        try:
            return method(self, *arguments, **options)
        except gurobipy.GurobiError as error:
            if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise TooLarge from error
            if error.errno in _LICENCE_LOST:
                raise refusal(error) from error
            if error.errno == GRB.Error.OUT_OF_MEMORY:
                raise MemoryError from error
            raise SolverError(f"Gurobi stopped with an error: {one_line(error)}.") from error

    return guarded


class GurobiBackend:
    @_plain_errors
    def __init__(self, seat: Seat) -> None:
        self._tuned = seat.tuned
        self._columns: list[gurobipy.Var] = []
        self._rows: list[gurobipy.Constr] = []
        self._model = seat.new_model()
        self._users_method = self._model.Params.Method

    @_plain_errors
    def add_columns(self, columns: Columns) -> None:
        matrix = columns.matrix.tocsc()
        if not matrix.nnz:
            added = self._model.addMVar(len(columns.cost), lb=columns.lower, ub=columns.upper, obj=columns.cost)
            self._columns += added.tolist()
        else:
            for n, (start, end) in enumerate(zip(matrix.indptr[:-1], matrix.indptr[1:], strict=True)):
                rows = [self._rows[row] for row in matrix.indices[start:end]]
                column = gurobipy.Column(matrix.data[start:end].tolist(), rows)
                self._columns.append(
                    self._model.addVar(columns.lower[n], columns.upper[n], columns.cost[n], column=column)
                )
        self._model.update()

    @_plain_errors
    def add_rows(self, rows: Rows) -> None:
        has_upper = np.isfinite(rows.upper)
        sense = np.where(rows.lower == rows.upper, GRB.EQUAL, np.where(has_upper, GRB.LESS_EQUAL, GRB.GREATER_EQUAL))
        added = self._model.addMConstr(rows.matrix, None, sense, np.where(has_upper, rows.upper, rows.lower))
        self._rows += added.tolist()
        self._model.update()

    @_plain_errors
    def delete_rows(self, rows: Indices) -> None:
        self._model.remove([self._rows[row] for row in rows])
        self._model.update()
        self._rows = self._model.getConstrs()

    @_plain_errors
    def set_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        chosen = [self._columns[column] for column in columns]
        self._model.setAttr("LB", chosen, lower.tolist())
        self._model.setAttr("UB", chosen, upper.tolist())

    @_plain_errors
    def set_costs(self, cost: Floats) -> None:
        self._model.setAttr("Obj", self._columns, cost.tolist())

    @_plain_errors
    def solve_linear(self, seconds: float, algorithm: Algorithm) -> LinearSolution | None:
        as_tuned = algorithm == "interior" and "method" in self._tuned
        self._model.setParam("Method", self._users_method if as_tuned else _METHODS[algorithm])
        if not self._model.Params.Crossover:
            self._model.setParam("Crossover", -1)  # The next solve starts from this one's basis.
        self._model.setParam("InfUnbdInfo", 1)
        status = self._run(seconds)
        if status in _INFEASIBLE:
            return None
        if status == GRB.TIME_LIMIT:
            raise OutOfTime
        return LinearSolution(self._model.ObjVal, self._values(), np.array(self._model.getAttr("Pi", self._rows)))

    def basis(self) -> tuple[list[int], list[int]] | None:
        try:
            return self._model.getAttr("VBasis", self._columns), self._model.getAttr("CBasis", self._rows)
        except gurobipy.GurobiError:
            return None

    @_plain_errors
    def restore(self, basis: tuple[list[int], list[int]] | None) -> None:
        if basis is not None:
            columns, rows = basis
            new_columns, new_rows = len(self._columns) - len(columns), len(self._rows) - len(rows)
            self._model.setAttr("VBasis", self._columns, columns + [GRB.NONBASIC_LOWER] * new_columns)
            self._model.setAttr("CBasis", self._rows, rows + [GRB.BASIC] * new_rows)

    def infeasibility_ray(self) -> Floats | None:
        try:
            return -np.array(self._model.getAttr("FarkasDual", self._rows))
        except (gurobipy.GurobiError, AttributeError):
            return None

    @_plain_errors
    def solve_integer(self, integer: Flags, seconds: float, gap: float, start: Floats | None) -> IntegerSolution:
        self._model.setAttr("VType", self._columns, np.where(integer, GRB.INTEGER, GRB.CONTINUOUS).tolist())
        self._model.setParam("MIPGap", gap)
        if start is not None:
            self._model.setAttr("Start", self._columns, start.tolist())
        if "integralityfocus" not in self._tuned:
            self._model.setParam("IntegralityFocus", 1)  # or stock may trickle through a big-M
        status = self._run(seconds, (*_SETTLED, *_USERS_LIMITS))
        if status in _INFEASIBLE:
            return IntegerSolution(np.inf)
        values = self._values() if self._model.SolCount else None
        return IntegerSolution(self._model.ObjBound, values, timed_out=status == GRB.TIME_LIMIT)

    def _run(self, seconds: float, settled: tuple[int, ...] = _SETTLED) -> int:
        status = self._optimize(seconds)
        if status not in settled:
            # Numerical trouble: start afresh, with more care.
            left = max(seconds - self._model.Runtime, 0.0)
            self._model.setParam("NumericFocus", 3)
            self._model.reset()
            status = self._optimize(left)
        if status not in settled:
            raise SolverError(f"Gurobi stopped with the status {_STATUS_NAMES.get(status, status)}.")
        return status

    def _optimize(self, seconds: float) -> int:
        self._model.setParam("TimeLimit", seconds)
        self._model.optimize()
        if self._model.Status == GRB.INTERRUPTED:
            # Gurobi takes Ctrl-C for itself while it solves. Pass it on to whatever this process does about one.
            signal.raise_signal(signal.SIGINT)
        if self._model.Status == GRB.MEM_LIMIT:
            raise MemoryError
        return self._model.Status

    def _values(self) -> Floats:
        return np.array(self._model.getAttr("X", self._columns))

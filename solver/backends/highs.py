"""HiGHS, through highspy."""

import numpy as np
from highspy import (
    Highs,
    HighsBasis,
    HighsBasisStatus,
    HighsModelStatus,
    HighsSolution,
    HighsStatus,
    HighsVarType,
    SolutionStatus,
    kHighsIInf,
)

from solver.backends.interface import Algorithm, Columns, IntegerSolution, LinearSolution, OutOfTime, Rows, SolverError
from solver.model.instance import Indices
from solver.problem import Flags, Floats

_INFEASIBLE = (HighsModelStatus.kInfeasible, HighsModelStatus.kUnboundedOrInfeasible)
_SETTLED = (HighsModelStatus.kOptimal, HighsModelStatus.kTimeLimit, HighsModelStatus.kModelEmpty, *_INFEASIBLE)
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_DEVEX = 1
# On a large LP that couples scenarios, the interior method from scratch costs about as much as this many dual pivots,
# until cuts make it denser. A warm start that needs more usually needs several times more, so it is given up.
_LARGE, _WARM_PIVOTS = 15_000, 2_000


class HighsBackend:
    def __init__(self, threads: int = 1) -> None:
        """`threads` are for branch and cut. An LP has one."""
        self._highs, self._threads = Highs(), threads
        self._rows_at_interior: int | None = None
        # Steepest-edge weights are worked out afresh after each change, which costs more than most warm solves.
        self._set(output_flag=False, threads=1, simplex_dual_edge_weight_strategy=_DEVEX)

    def add_columns(self, columns: Columns) -> None:
        matrix = columns.matrix.tocsc()
        self._check(
            self._highs.addCols(
                *(len(columns.cost), columns.cost, columns.lower, columns.upper),
                *(matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data),
            )
        )

    def add_rows(self, rows: Rows) -> None:
        matrix = rows.matrix.tocsr()
        self._check(
            self._highs.addRows(
                len(rows.lower), rows.lower, rows.upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
            )
        )

    def delete_rows(self, rows: Indices) -> None:
        self._check(self._highs.deleteRows(len(rows), rows))

    def set_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        self._check(self._highs.changeColsBounds(len(columns), columns, lower, upper))

    def set_costs(self, cost: Floats) -> None:
        self._check(self._highs.changeColsCost(len(cost), np.arange(len(cost)), cost))

    def solve_linear(self, seconds: float, algorithm: Algorithm) -> LinearSolution | None:
        # HiGHS measures its limit on a clock that runs on from one solve to the next.
        self._set(time_limit=self._highs.getRunTime() + seconds)
        if algorithm == "interior" and self._highs.getNumCol() >= _LARGE:
            self._rows_at_interior = self._highs.getNumRow()
        may_give_up = algorithm == "dual" and self._highs.getNumRow() == self._rows_at_interior
        status = self._run_linear(algorithm, _WARM_PIVOTS if may_give_up else kHighsIInf)
        if status == HighsModelStatus.kIterationLimit:
            self._highs.clearSolver()
            status = self._run_linear("interior")
        # Numerical trouble seldom strikes twice from a fresh start.
        fresh_starts: tuple[Algorithm, ...] = ("dual", "interior")
        for retry in fresh_starts:
            if status not in _SETTLED:
                self._highs.clearSolver()
                status = self._run_linear(retry)
        if status == HighsModelStatus.kModelEmpty:
            return self._solve_without_columns()
        if status in _INFEASIBLE:
            return None
        if status == HighsModelStatus.kTimeLimit:
            raise OutOfTime
        if status != HighsModelStatus.kOptimal:
            raise self._stopped(status)
        solution = self._highs.getSolution()
        return LinearSolution(
            self._highs.getObjectiveValue(), np.array(solution.col_value), np.array(solution.row_dual)
        )

    def basis(self) -> tuple[HighsBasis, int, int]:
        return self._highs.getBasis(), self._highs.getNumCol(), self._highs.getNumRow()

    def restore(self, basis: tuple[HighsBasis, int, int]) -> None:
        statuses, columns, rows = basis
        if not statuses.valid:
            return
        padded = HighsBasis()
        padded.col_status = statuses.col_status + [HighsBasisStatus.kLower] * (self._highs.getNumCol() - columns)
        padded.row_status = statuses.row_status + [HighsBasisStatus.kBasic] * (self._highs.getNumRow() - rows)
        padded.valid, padded.alien = True, False
        self._highs.setBasis(padded)

    def infeasibility_ray(self) -> Floats | None:
        self._set(solver="simplex", simplex_strategy=_DUAL_SIMPLEX, simplex_iteration_limit=kHighsIInf)
        _, found, ray = self._highs.getDualRay()
        return np.array(ray) if found else None

    def solve_integer(self, integer: Flags, seconds: float, gap: float, start: Floats | None) -> IntegerSolution:
        columns = np.flatnonzero(integer)
        self._highs.changeColsIntegrality(len(columns), columns, np.full(len(columns), HighsVarType.kInteger))
        self._set(
            solver="choose", simplex_iteration_limit=kHighsIInf, time_limit=seconds, mip_rel_gap=gap, mip_abs_gap=0.0
        )
        if start is not None:
            solution = HighsSolution()
            solution.col_value = start
            self._highs.setSolution(solution)
        if self._threads == 1:
            status = self._run()
        else:
            # All of a process's models share one pool of threads, whose size is fixed until it is reset.
            self._set(threads=self._threads, parallel="on")
            Highs.resetGlobalScheduler(True)
            status = self._run()
            Highs.resetGlobalScheduler(True)
        if status in _INFEASIBLE:
            return IntegerSolution(np.inf)
        if status not in _SETTLED:
            raise self._stopped(status)
        info = self._highs.getInfo()
        found = info.primal_solution_status == SolutionStatus.kSolutionStatusFeasible
        values = np.array(self._highs.getSolution().col_value) if found else None
        if not len(columns):  # HiGHS has then solved an LP, and sets no bound of the other kind.
            bound = info.objective_function_value if status == HighsModelStatus.kOptimal else 0.0
        else:
            bound = info.mip_dual_bound
        return IntegerSolution(bound, values, timed_out=status == HighsModelStatus.kTimeLimit)

    def _run_linear(self, algorithm: Algorithm, pivots: int = kHighsIInf) -> HighsModelStatus:
        self._set(
            simplex_iteration_limit=pivots,
            solver="ipx" if algorithm == "interior" else "simplex",
            simplex_strategy=_PRIMAL_SIMPLEX if algorithm == "primal" else _DUAL_SIMPLEX,
        )
        return self._run()

    def _run(self) -> HighsModelStatus:
        if self._highs.run() == HighsStatus.kError and self._highs.getModelStatus() == HighsModelStatus.kNotset:
            # HiGHS refuses to run if other code in this process has started it with another number of threads.
            Highs.resetGlobalScheduler(True)
            self._highs.run()
        return self._highs.getModelStatus()

    def _solve_without_columns(self) -> LinearSolution | None:
        """HiGHS calls such a model empty without looking at its rows."""
        model = self._highs.getLp()
        if max(model.row_lower_, default=0) > 0 or min(model.row_upper_, default=0) < 0:
            return None
        return LinearSolution(0.0, np.zeros(0), np.zeros(model.num_row_))

    def _set(self, **options: bool | float | str) -> None:
        for name, value in options.items():
            self._check(self._highs.setOptionValue(name, value))

    def _stopped(self, status: HighsModelStatus) -> SolverError:
        return SolverError(f'HiGHS stopped with the status "{self._highs.modelStatusToString(status)}".')

    @staticmethod
    def _check(status: HighsStatus) -> None:
        if status == HighsStatus.kError:
            raise SolverError("HiGHS refused the model. Look for a cost or a quantity of an extreme size.")

"""What a back end is given, what it returns, and how it fails."""

from typing import Any, Literal, Protocol

import numpy as np
from attrs import frozen
from scipy.sparse import csc_array, csr_array

from solver.model.instance import Indices
from solver.problem import Flags, Floats

# How to solve an LP: from nothing, by interior point and crossover; or from the last basis, by either simplex.
Algorithm = Literal["interior", "dual", "primal"]
SIZE_LIMIT = 2000  # variables or constraints, under the licence that comes with gurobipy


class SolverError(Exception):
    """The solve cannot go on. The message is for the planner."""


class LicenceError(SolverError):
    """Gurobi has no licence that holds this model."""


class NoSeat(LicenceError):
    """Others hold every seat of the licence, for now."""


class TooLarge(LicenceError):
    def __str__(self) -> str:
        return f"Gurobi's size-limited licence holds no model of over {SIZE_LIMIT:,} variables or constraints"


class OutOfTime(Exception):
    """The plan's time limit has passed."""


@frozen(eq=False)
class LinearSolution:
    """An optimum. A column's reduced cost is its cost less `duals` times its coefficients."""

    objective: float
    values: Floats
    duals: Floats


@frozen(eq=False)
class IntegerSolution:
    """The best solution found, if any, and a bound on all solutions: inf when there is none."""

    bound: float
    values: Floats | None = None
    timed_out: bool = False


@frozen(eq=False)
class Rows:
    """lower ≤ matrix·x ≤ upper, where each row is an equation or has one finite side."""

    matrix: csr_array
    lower: Floats
    upper: Floats


@frozen(eq=False)
class Columns:
    matrix: csc_array
    cost: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def not_negative(cls, matrix: csc_array, cost: Floats) -> "Columns":
        return cls(matrix, cost, np.zeros_like(cost), np.full_like(cost, np.inf))


class Backend(Protocol):
    """A minimisation, empty at first. It is bounded below, since no plan has a negative cost."""

    def add_columns(self, columns: Columns) -> None: ...

    def add_rows(self, rows: Rows) -> None: ...

    def delete_rows(self, rows: Indices) -> None: ...

    def set_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None: ...

    def set_costs(self, cost: Floats) -> None: ...

    def solve_linear(self, seconds: float, algorithm: Algorithm) -> LinearSolution | None:
        """None when infeasible. Raises `OutOfTime`."""

    def basis(self) -> Any:
        """The last LP's basis, in the solver's own form."""

    def restore(self, basis: Any) -> None:
        """Start the next LP from a basis taken since the last deletion. Columns and rows may have been added."""

    def infeasibility_ray(self) -> Floats | None:
        """Row multipliers that prove the last LP infeasible, signed like duals, if the solver has them."""

    def solve_integer(self, integer: Flags, seconds: float, gap: float, start: Floats | None) -> IntegerSolution:
        """Stops at the relative `gap` or after `seconds`. The back end is of no further use."""

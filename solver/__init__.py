"""Problem in, verified Plan out. Needs no Dagster, DuckDB or files."""

from typing import TYPE_CHECKING, Any

from solver.plan import Flows, Plan, Start
from solver.problem import Demand, FirstStage, Lanes, Problem, Suppliers, Warehouses
from solver.settings import PlanSettings, SolverSettings

if TYPE_CHECKING:
    from solver.solving import solve

__all__ = [
    "Demand",
    "FirstStage",
    "Flows",
    "Lanes",
    "Plan",
    "PlanSettings",
    "Problem",
    "SolverSettings",
    "Start",
    "Suppliers",
    "Warehouses",
    "solve",
]


def __getattr__(name: str) -> Any:
    """Pyomo is slow to import, so it waits until `solve` is asked for."""
    if name == "solve":
        from solver.solving import solve

        return solve
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

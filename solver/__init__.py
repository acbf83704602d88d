"""Problem in, verified Plan out. Needs no Dagster, DuckDB or files."""

from solver.plan import Flows, Plan
from solver.problem import Demand, FirstStage, Lanes, Problem, Suppliers, Warehouses
from solver.settings import PlanSettings, SolverSettings

__all__ = [
    "Demand",
    "FirstStage",
    "Flows",
    "Lanes",
    "Plan",
    "PlanSettings",
    "Problem",
    "SolverSettings",
    "Suppliers",
    "Warehouses",
]

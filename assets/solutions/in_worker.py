"""What a worker is sent. Naming `solver.solve` itself would make the coordinator import Pyomo too."""

import solver
from solver.plan import Start


def solve(problem: solver.Problem, settings: solver.SolverSettings, start: Start | None = None) -> solver.Plan:
    return solver.solve(problem, settings, start=start)

"""Benders decomposition: the first stage in a master problem, and each scenario in a subproblem of its own."""

from solver.methods.benders.algorithm_1 import RelaxedBound, algorithm_1

__all__ = ["RelaxedBound", "algorithm_1"]

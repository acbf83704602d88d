"""The paper's Algorithm 1, under its public name."""

from solver.methods.benders import RelaxedBound, algorithm_1

__all__ = ["RelaxedBound", "algorithm_1"]

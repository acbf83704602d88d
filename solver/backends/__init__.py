"""Thin, warm interfaces to HiGHS and Gurobi. Both take the matrices that Pyomo compiles."""

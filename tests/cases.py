"""Problems from the reference cases."""

from attrs import evolve

from benchmarks.cases import case_problems


def reference_problem(reference, case, month, model, material=None, overrides=()):
    (problem,) = case_problems(reference / "cases" / case, month, overrides, [material] if material else ()).values()
    return evolve(problem, model=model)

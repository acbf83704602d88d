"""The solves of `benchmarks.speed_rm1`, a line of JSON each. It is run on an earlier checkout's code too."""

import json
import sys
from pathlib import Path

from attrs import evolve

from benchmarks.cases import case_problems
from benchmarks.speed import example_problem, seed_name
from solver import SolverSettings, solve


def main(limit: str, case: str | None = None) -> None:
    problems = case_problems(Path(case), "2024-01") if case else {seed_name(n): example_problem(n) for n in range(3)}
    for name, problem in problems.items():
        assert problem
        plan = solve(evolve(problem, model="rm1"), SolverSettings(name="highs", time_limit=float(limit)))
        if plan.total_cost is None:
            sys.exit(f"{name}: {plan.message}")
        print(json.dumps([name, plan.seconds, plan.total_cost, plan.lower_bound]))


if __name__ == "__main__":
    main(*sys.argv[1:])

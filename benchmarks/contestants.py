"""One timed solve, for `benchmarks.speed` to run in a fresh process: `python -m benchmarks.contestants FILE`.

FILE holds a pickled contestant's name, problem and time cap, and the answer is written beside it as JSON. The clock
starts after the imports, and covers building the model.
"""

import json
import pickle
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.baseline import Answer, solve_baseline
from solver import Problem, SolverSettings, solve

OURS = ("auto", "direct", "benders")
BASELINE, EXTENSIVE_FORM, L_SHAPED = "baseline", "mpi-sppy extensive form", "mpi-sppy L-shaped"


def solve_ours(method: str, problem: Problem, seconds: float) -> Answer:
    """On HiGHS like the others, whatever Gurobi licence the machine has."""
    settings = SolverSettings.model_validate({"name": "highs", "method": method, "time_limit": seconds})
    plan = solve(problem, settings)
    if plan.total_cost is None and plan.stopped_by != "time_limit":
        sys.exit(f"{plan.status}: {plan.message}")
    return Answer(plan.status == "optimal", plan.total_cost, plan.lower_bound)


def contestant(name: str) -> Callable[[Problem, float], Answer]:
    if name in OURS:
        return partial(solve_ours, name)
    if name == BASELINE:
        return solve_baseline
    from benchmarks import peer

    return {EXTENSIVE_FORM: peer.solve_extensive_form, L_SHAPED: peer.solve_l_shaped}[name]


def main(file: Path) -> None:
    name, problem, cap = pickle.loads(file.read_bytes())
    solver = contestant(name)
    started = time.perf_counter()
    answer = solver(problem, cap)
    seconds = time.perf_counter() - started
    file.with_suffix(".json").write_text(json.dumps(answer._asdict() | {"seconds": seconds}), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))

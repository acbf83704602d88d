"""Solving time on the province's sample: DM, `rolling`, and `rolling` with packs and minimum orders everywhere."""

import tempfile
import time
from datetime import date
from pathlib import Path

from attrs import evolve

from assets.solutions.deriving import derive_month
from assets.solutions.problems import problems_of
from benchmarks.forecast import loaded
from benchmarks.province import write_province
from benchmarks.scale import SAMPLE
from solver import Problem, SolverSettings, solve


def in_packs(problem: Problem) -> Problem:
    """A supplier's pack is a twentieth of a month's demand, a warehouse's a hundredth, and a minimum three packs."""
    monthly = problem.demand.mean.sum() / len(problem.months)
    large, small = (max(round(monthly * share), 2) for share in (0.05, 0.01))
    return evolve(
        problem,
        suppliers=evolve(problem.suppliers, pack_size=large, min_order=3 * large),
        warehouses=evolve(problem.warehouses, pack_size=small, min_order=3 * small),
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_province(Path(folder), SAMPLE)
        case, settings = loaded(Path(folder))
    problems = problems_of(derive_month(case, date(2024, 1, 1), settings), ["dm", "rolling"])
    dm, rolling = (
        [each for (_, model), each in problems.items() if each and model == name] for name in ("dm", "rolling")
    )
    print("| Model | CPU seconds | `optimal` | Summed gap | Greatest gap |\n|---|--:|--:|--:|--:|")
    for name, posed in {"dm": dm, "rolling": rolling, "rolling in packs": [*map(in_packs, rolling)]}.items():
        started = time.process_time()
        plans = [solve(problem, SolverSettings(name="highs")) for problem in posed]
        seconds = time.process_time() - started
        costs = [(plan.total_cost or 0.0, plan.gap or 0.0) for plan in plans]
        summed = sum(cost * gap for cost, gap in costs) / sum(cost for cost, _ in costs)
        optimal = sum(plan.status == "optimal" for plan in plans)
        if lacking := [plan.message for plan in plans if plan.total_cost is None]:
            raise SystemExit(f"{name}: {lacking[0]}")
        greatest = max(gap for _, gap in costs)
        print(f"| {name} | {seconds:.1f} | {optimal} of {len(plans)} | {summed:.3%} | {greatest:.2%} |")


if __name__ == "__main__":
    main()

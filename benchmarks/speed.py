"""Time our solver beside the plain baseline and mpi-sppy: `python -m benchmarks.speed [--only ROW...] [--jobs N]`.

Every solve has a fresh process on one core, HiGHS and the default gap, and its time includes building the model.
The cases are the bundled example under several demand seeds and, from the folder that GRIDSTOCK_REFERENCE names,
Côte d'Ivoire. The exit status is 1 if a solve failed or the costs disagree.
"""

import argparse
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from attrs import evolve

from benchmarks.cases import case_problems
from benchmarks.contestants import BASELINE, EXTENSIVE_FORM, L_SHAPED
from benchmarks.example import write_example
from benchmarks.measuring import CAN_PIN, DEMO, Job, measure_all, usable_cores
from benchmarks.speed_tables import Results, disagreements, in_all, memory, money, ratio, seconds, table
from solver import Problem
from solver.settings import MODELS

ROWS = ("rm1", "dm-rm2", "cote-divoire", "benders", "scenarios", "demo", "peer")
EXTRA_ROWS = ("crossover",)
PEERS = (EXTENSIVE_FORM, L_SHAPED)


@dataclass(frozen=True)
class Race:
    """Pairs of jobs, whose ratio is the second's time over the first's."""

    title: str
    columns: tuple[str, str, str]  # the first's, the second's and the ratio's
    pairs: list[tuple[Job, Job]]
    totalled: bool = False

    def report(self, results: Results) -> str:
        pairs = [(f"{first.case}, {first.model}", results[first], results[second]) for first, second in self.pairs]
        if self.totalled:
            _, firsts, seconds_ = zip(*pairs, strict=True)
            finished = sum(each.finished for each in firsts)
            slower = sum(first.seconds > second.seconds for _, first, second in pairs)
            label = f"**All {len(pairs)}**: {finished} optimal, {slower} slower than the baseline"
            pairs.append((label, in_all(firsts), in_all(seconds_)))
        rows = [
            [
                *(label, seconds(first), seconds(second), ratio(second, first)),
                f"{memory(first)}; {memory(second)}",
                f"{money(first.cost)}; {money(second.cost)}",
                f"{money(first.bound)}; {money(second.bound)}",
            ]
            for label, first, second in pairs
        ]
        return table(self.title, ["Case", *self.columns, "Peak memory", "Costs", "Bounds"], rows)


def races(row: str, seeds: Sequence[str], materials: Sequence[str], scenarios: Sequence[int]) -> Iterator[Race]:
    def against(rival: str, cases: Sequence[str], models: Sequence[str], ours: str = "auto") -> list[tuple[Job, Job]]:
        return [(Job(case, model, ours), Job(case, model, rival)) for case in cases for model in models]

    faster = ("Ours", "Baseline", "Times faster")
    if row == "rm1":
        yield Race("RM1, by `auto`", faster, against(BASELINE, seeds, ["rm1"]))
    elif row == "dm-rm2":
        yield Race("DM and RM2", faster, against(BASELINE, seeds, ["dm", "rm2"]))
    elif row == "cote-divoire":
        yield Race("Côte d'Ivoire, January 2019", faster, against(BASELINE, materials, MODELS), totalled=True)
    elif row == "benders":
        yield Race("RM1, by Benders", faster, against(BASELINE, seeds, ["rm1"], "benders"))
    elif row == "scenarios":
        few, many = scenarios[0], scenarios[-1]
        pairs = [(Job(seed, "rm1", "auto", few), Job(seed, "rm1", "auto", many)) for seed in seeds]
        yield Race("RM1 on sampled scenarios", (f"{few} scenarios", f"{many} scenarios", "Times longer"), pairs)
    elif row == "demo":
        pairs = [(Job(seed_name(0), "all", DEMO), Job(seed_name(0), "rm1", BASELINE))]
        yield Race("`gridstock demo`, start to finish", ("Demo", "The baseline's RM1 alone", "Times faster"), pairs)
    elif row == "peer":
        for peer in PEERS:
            yield Race(f"RM1, against {peer}", ("Ours", peer, "Times faster"), against(peer, seeds, ["rm1"]))
    else:
        for count in scenarios:
            pairs = [(Job(seed, "rm1", "benders", count), Job(seed, "rm1", "direct", count)) for seed in seeds]
            yield Race(f"RM1 on {count} sampled scenarios", ("Benders", "Direct", "Times faster"), pairs)


def seed_name(seed: int) -> str:
    return f"seed {seed}"


def example_problem(seed: int) -> Problem:
    with tempfile.TemporaryDirectory() as folder:
        write_example(Path(folder), seed)
        (problem,) = case_problems(Path(folder), "2025-01").values()
    return problem


def run(chosen: Sequence[Race], cases: Mapping[str, Problem], side_by_side: int, cap: float, peer_cap: float) -> bool:
    """Print each measurement as it is made, then the tables. Returns whether all went well."""

    def work(job: Job) -> tuple[Problem | None, float]:
        if job.contestant == DEMO:
            return None, cap
        base = cases[job.case]
        settings = base.settings.model_copy(update={"sampled_scenarios": job.scenarios})
        return evolve(base, model=job.model, settings=settings), peer_cap if job.contestant in PEERS else cap

    jobs = dict.fromkeys(job for race in chosen for pair in race.pairs for job in pair)
    # The long ones first, so that no core is left idle at the end.
    ordered = sorted(jobs, key=lambda job: (job.model != "rm1", -(job.scenarios or 0), job.contestant != BASELINE))
    results = {}
    for job, measured in measure_all({job: work(job) for job in ordered}, side_by_side):
        results[job] = measured
        figures = f"{memory(measured)}, cost {money(measured.cost)}, bound {money(measured.bound)}"
        print(f"[{len(results)}/{len(jobs)}] {job}: {seconds(measured)}, {figures}", flush=True)
    pinning = "each pinned to a core" if CAN_PIN else "not pinned, which this system does not allow"
    print(f"\n{side_by_side} solve(s) at a time, {pinning}.\n")
    for race in chosen:
        print(race.report(results))
    doubts = list(disagreements(results))
    print("\n".join(doubts) or "The costs agree: on no problem is one contestant's bound above another's cost.")
    return not doubts and not any(each.error for each in results.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=ROWS + EXTRA_ROWS, default=ROWS, help="the rows to measure")
    parser.add_argument("--jobs", type=int, default=1, help="solves side by side, each on a core of its own")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2], help="of the example's demand")
    parser.add_argument(
        "--scenarios", nargs="+", type=int, default=[6, 20, 60], help="`scenarios` takes the first and the last"
    )
    parser.add_argument("--cap", type=float, default=300, help="seconds for each solve, ours or the baseline's")
    parser.add_argument("--peer-cap", type=float, default=60, help="seconds for each of mpi-sppy's")
    arguments = parser.parse_args()
    if not 1 <= arguments.jobs <= len(usable_cores()):
        parser.error(f"--jobs must be from 1 to {len(usable_cores())}, the number of cores")
    materials: dict[str, Problem] = {}
    if "cote-divoire" in arguments.only:
        if not (reference := os.environ.get("GRIDSTOCK_REFERENCE")):
            parser.error(
                "set GRIDSTOCK_REFERENCE to the reference data's folder, or leave cote-divoire out with --only"
            )
        problems = case_problems(Path(reference) / "cases" / "cote-divoire", "2019-01")
        materials = {material: problem for material, problem in problems.items() if problem}
    examples = {seed_name(seed): example_problem(seed) for seed in {0, *arguments.seeds}}
    seeds = [seed_name(seed) for seed in arguments.seeds]
    chosen = [race for row in arguments.only for race in races(row, seeds, list(materials), arguments.scenarios)]
    went_well = run(chosen, examples | materials, arguments.jobs, arguments.cap, arguments.peer_cap)
    sys.exit(0 if went_well else 1)


if __name__ == "__main__":
    main()

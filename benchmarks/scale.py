"""Plan a synthetic province as a user would, and print the figures: `python -m benchmarks.scale DIR`.

Times are of the whole `gridstock plan` command. Memory is the peak resident size of it and its local workers together.
Cases and results stay in DIR, so that rows can be measured one at a time. Run it on a quiet machine.
Any further options, such as `--model dm`, go to `gridstock plan`.
"""

import argparse
import shutil
import subprocess
import sys
import threading
import time
from contextlib import closing
from dataclasses import dataclass
from datetime import UTC
from functools import partial
from pathlib import Path

import duckdb
import psutil

from benchmarks.cluster import Cluster
from benchmarks.commands import GRIDSTOCK, watch_memory
from benchmarks.example import write_example
from benchmarks.province import MATERIALS, write_province

SAMPLE = 26
RUN_SECONDS = 240
HEAVIEST = "M001"
# For comparing numbers of workers. Solves that end at a time limit would halve with two, however little each got done.
ALWAYS_PROVEN = ("--model", "dm", "--model", "rm2")


@dataclass(frozen=True)
class Measurement:
    seconds: float
    fan_out_seconds: float  # from the first plan handed out to the last one stored
    gigabytes: float
    worker_gigabytes: float
    solved: int
    solver_seconds: float
    statuses: dict[str, int]
    unproven_gaps: list[float] | None  # of the `feasible` plans: the median, the ninth decile and the greatest
    summed_gap: float  # as a share of the summed cost


def measure(case: Path, out: Path, *options: str, fresh: bool = True) -> Measurement:
    if fresh:
        shutil.rmtree(out, ignore_errors=True)
    peaks, solving_began = [0, 0], 0.0
    started = time.perf_counter()
    command = [*GRIDSTOCK, "plan", str(case), "--out", str(out), "--set", "report.compare=false", *options]
    process = psutil.Popen(command, stdout=subprocess.PIPE, encoding="utf-8")
    threading.Thread(target=watch_memory, args=(process, peaks), daemon=True).start()
    for line in process.stdout:
        print(f"  {time.perf_counter() - started:7.1f} {line}", end="", file=sys.stderr)
        if " to solve, " in line:
            solving_began = time.time()
    if process.wait() not in (0, 3):
        raise SystemExit("The run failed.")
    seconds = time.perf_counter() - started
    with duckdb.connect(out / "warehouse.duckdb", read_only=True) as connection:
        plans = "history.current_plans"
        statuses = dict(connection.execute(f"SELECT status, count(*) FROM {plans} GROUP BY 1").fetchall())
        ((gaps, summed_gap),) = connection.execute(
            f"""SELECT quantile_cont(gap, [0.5, 0.9, 1]) FILTER (status = 'feasible'),
                sum(total_cost - lower_bound) / sum(total_cost) FROM {plans}"""
        ).fetchall()
        ((solved, solver_seconds, last),) = connection.execute(
            "SELECT count(*), sum(seconds), max(solved_at) FROM history.plans GROUP BY run_id ORDER BY 3 DESC LIMIT 1"
        ).fetchall()
    fan_out = max(last.replace(tzinfo=UTC).timestamp() - solving_began, 0.0)
    memory = peaks[0] / 1e9, peaks[1] / 1e9
    return Measurement(seconds, fan_out, *memory, solved, solver_seconds, statuses, gaps, summed_gap)


def province(folder: Path, materials: int) -> Path:
    case = folder / f"province-{materials}"
    if not case.exists():
        write_province(case, materials)
    return case


def example_rm1(folder: Path, *options: str) -> Measurement:
    write_example(folder / "example")
    return measure(folder / "example", folder / "out", "--model", "rm1", *options)


def heavy_rm1(folder: Path, *options: str) -> Measurement:
    return measure(province(folder, MATERIALS), folder / "out", "--model", "rm1", "--material", HEAVIEST, *options)


def sample(folder: Path, *options: str) -> Measurement:
    return measure(province(folder, SAMPLE), folder / "out-sample", "--set", "solver.workers=2", *options)


def on_local_workers(count: int, folder: Path, *options: str) -> Measurement:
    workers = ("--set", f"solver.workers={count}")
    return measure(province(folder, MATERIALS), folder / "out", *ALWAYS_PROVEN, *workers, *options)


def on_dask_workers(count: int, folder: Path, *options: str) -> Measurement:
    case = province(folder, MATERIALS)
    with closing(Cluster(folder)) as cluster:
        cluster.add_workers(count)
        return measure(case, folder / "out", *ALWAYS_PROVEN, "--set", f"solver.scheduler={cluster.address}", *options)


def full(folder: Path, *options: str) -> Measurement:
    return measure(province(folder, MATERIALS), folder / "out-full", "--set", "solver.workers=2", *options)


def one_model(model: str, folder: Path, *options: str) -> Measurement:
    """The whole province, from its CSV files to the published files."""
    return measure(province(folder, MATERIALS), folder / "out", "--model", model, "--set", "solver.workers=2", *options)


def in_limited_time(folder: Path, *options: str) -> Measurement:
    return sample(folder, "--set", f"solver.run_time_limit={RUN_SECONDS}", *options)


def rerun(folder: Path, *options: str) -> Measurement:
    """After `full`, with one more issue of a material of middling weight."""
    case = shutil.copytree(province(folder, MATERIALS), folder / "changed", dirs_exist_ok=True)
    lines = (case / "demand.csv").read_text("utf-8").splitlines()
    with (case / "demand.csv").open("a", encoding="utf-8") as file:
        print(next(line for line in reversed(lines) if f"M{MATERIALS // 2:03}" in line), file=file)
    kept = ("--set", "solver.reuse_feasible=true")
    return measure(case, folder / "out-full", "--set", "solver.workers=2", *kept, *options, fresh=False)


ROWS = {
    "example-rm1": example_rm1,
    "heavy-rm1": heavy_rm1,
    "sample": sample,
    "sample-limited": in_limited_time,
    **{model: partial(one_model, model) for model in ("rolling", "dm")},
    "full": full,
    "rerun": rerun,
    **{f"local-{workers}": partial(on_local_workers, workers) for workers in (2, 1)},
    **{f"dask-{workers}": partial(on_dask_workers, workers) for workers in (2, 1)},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=ROWS, default=list(ROWS))
    arguments, options = parser.parse_known_args()
    print("| Run | Seconds | Outside the solves | Solver seconds | GB in all | GB a worker | Solved | Statuses |")
    print("|---|---|---|---|---|---|---|---|")
    for name in arguments.only:
        found = ROWS[name](arguments.folder, *options)
        outside = found.seconds - found.fan_out_seconds
        statuses = ", ".join(f"{count} {status}" for status, count in found.statuses.items())
        if found.unproven_gaps:
            statuses += "; gaps: median {:.2%}, ninth decile {:.2%}, greatest {:.2%}".format(*found.unproven_gaps)
        statuses += f"; summed gap {found.summed_gap:.3%}"
        print(
            f"| {name} | {found.seconds:.1f} | {outside:.1f} | {found.solver_seconds:.1f} | {found.gigabytes:.2f} "
            f"| {found.worker_gigabytes:.2f} | {found.solved} | {statuses} |",
            flush=True,
        )


if __name__ == "__main__":
    main()

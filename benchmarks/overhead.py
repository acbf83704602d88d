"""What a run costs besides solving: `python -m benchmarks.overhead CASE --from YYYY-MM`.

Give it a case that solves in no time. Each round times three things in turn, each in a new process and output folder:
importing the libraries, a plan under DM, and backfills of two lengths, whose difference is the further months'.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from datetime import date
from pathlib import Path

import numpy as np

from assets.runtime.months import add_months
from benchmarks.scale import GRIDSTOCK

IMPORTS = [sys.executable, "-c", "import dagster, duckdb, polars, pyomo.environ, highspy"]


def seconds(command: list[str]) -> np.ndarray:
    """By the clock, and of the processor in all the command's processes (0 on Windows)."""
    before, started = os.times(), time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    elapsed, after = time.perf_counter() - started, os.times()
    busy = after.children_user + after.children_system - before.children_user - before.children_system
    return np.array([elapsed, busy])


def gridstock(command: str, case: Path, *options: str) -> np.ndarray:
    with tempfile.TemporaryDirectory() as out:
        return seconds([*GRIDSTOCK, command, str(case), "--model", "dm", "--out", out, *options])


def further_month(case: Path, first: date, months: int) -> np.ndarray:
    short, long = (
        gridstock("backfill", case, "--from", f"{first:%Y-%m}", "--to", f"{add_months(first, further):%Y-%m}")
        for further in (0, months)
    )
    return (long - short) / months


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path)
    parser.add_argument("--from", dest="first", required=True, metavar="YYYY-MM", help="the backfill's first month")
    parser.add_argument("--months", type=int, default=6, help="how many further months")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    first = date.fromisoformat(f"{arguments.first}-01")
    rounds = [
        (seconds(IMPORTS), gridstock("plan", arguments.case), further_month(arguments.case, first, arguments.months))
        for _ in range(arguments.rounds)
    ]
    medians = np.median(rounds, axis=0)
    print("| Median | Seconds | Times the imports | Processor seconds |")
    print("|---|--:|--:|--:|")
    for name, (elapsed, busy) in zip(("Imports", "A plan", "A further month"), medians, strict=True):
        print(f"| {name} | {elapsed:.2f} | {elapsed / medians[0, 0]:.2f} | {busy:.2f} |")


if __name__ == "__main__":
    main()

"""RM1 under short time limits: `python -m benchmarks.speed_rm1 [EARLIER_CHECKOUT] [--limits S...]`.

It solves five materials of the synthetic province, heavy to light, and then the bundled example under three seeds.
Solves are on HiGHS, one at a time, so run it on an idle machine. It takes about four minutes.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import polars as pl

from benchmarks.province import write_province
from benchmarks.speed_tables import money, table

SAMPLE = ("M020", "M041", "M112", "M152", "M231")
HERE = Path(__file__).parents[1]


class Solved(NamedTuple):
    name: str
    seconds: float
    cost: float
    bound: float


def write_sample(folder: Path) -> None:
    write_province(folder)
    for file in folder.glob("*.csv"):
        rows = pl.read_csv(file, infer_schema=False)
        if "material" in rows.columns:
            rows.filter(pl.col("material").is_in(SAMPLE)).write_csv(file)


def solved_by(checkout: Path, limit: float, case: Path | None) -> list[Solved]:
    """The materials of `case`, or else the example's seeds."""
    command = [sys.executable, "-P", str(HERE / "benchmarks" / "speed_rm1_solves.py"), str(limit)]
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
    ended = subprocess.run(command + [str(case)] * bool(case), env=environment, stdout=subprocess.PIPE, check=True)
    return [Solved(*json.loads(line)) for line in ended.stdout.splitlines()]


def report(title: str, runs: dict[str, list[Solved]]) -> str:
    rows = [
        [
            label,
            *(f"{money(each.cost - each.bound)} in {each.seconds:.1f} s" for each in plans),
            money(sum(each.cost - each.bound for each in plans)),
            f"{sum(each.seconds for each in plans):.1f} s",
            money(sum(each.cost for each in plans)),
        ]
        for label, plans in runs.items()
    ]
    names = [each.name for each in next(iter(runs.values()))]
    return table(title, ["Code and limit", *names, "Summed gap", "Time", "Summed cost"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("checkout", type=Path, nargs="?", help="a folder of earlier code to run beside this")
    parser.add_argument("--earlier-limit", type=float, default=20, help="its seconds for each plan")
    parser.add_argument("--limits", nargs="+", type=float, default=[1, 10, 20], help="ours")
    arguments = parser.parse_args()
    if arguments.checkout and not (arguments.checkout / "solver").is_dir():
        parser.error(f"{arguments.checkout} is not a checkout of Gridstock")
    contestants = [("Earlier", arguments.checkout, arguments.earlier_limit)] if arguments.checkout else []
    contestants += [("This", HERE, limit) for limit in arguments.limits]
    with tempfile.TemporaryDirectory() as folder:
        write_sample(Path(folder))
        sample = {f"{name}, {limit:g} s": solved_by(code, limit, Path(folder)) for name, code, limit in contestants}
    print(report("The province's sample: the gap left, in money", sample), flush=True)
    codes = {name: code for name, code, _ in contestants}
    print(report("The example", {name: solved_by(code, 300, None) for name, code in codes.items()}))


if __name__ == "__main__":
    main()

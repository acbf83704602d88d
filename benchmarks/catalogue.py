"""What a catalogue costs in time, memory and disk: `python -m benchmarks.catalogue DIR`.

It reads `cases/raf` and `cases/small` from the folder that GRIDSTOCK_REFERENCE names, and works in DIR. Each time is of
a whole command, and is also given as a multiple of importing the libraries, which carries over to other machines.
"""

import argparse
import math
import os
import re
import shutil
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path

import polars as pl
from playwright.sync_api import sync_playwright

from assets.runtime.months import add_months
from benchmarks.commands import GRIDSTOCK, IMPORTS, ROOT, Cost, cost_of
from benchmarks.province import MATERIALS
from benchmarks.scale import province
from tests.browser import FLAGS

RAF_MONTH, SMALL_MONTH = date(2003, 1, 1), date(2024, 1, 1)
FURTHER_MONTHS, TIMES_OVER = 6, 10
PARTS = ("plan", "report", "backfill", "province", "tenfold", "year", "simulate")
Row = tuple[str, Cost, str]  # the work, its cost, and a remark


@dataclass
class Parts:
    """A method for each of PARTS."""

    cases: Path
    folder: Path
    months: int | None
    beside: Path | None

    def plan(self) -> Iterator[Row]:
        yield "`plan` on `raf`, from CSV to published files", self._first_plan, self._size("raf")
        yield "The same again, with nothing changed", self._run("plan", "raf", fresh=False), self._size("raf")

    def report(self) -> Iterator[Row]:
        _ = self._first_plan
        page = self.folder / f"raf/plans/{RAF_MONTH:%Y-%m}/report.html"
        with sync_playwright() as playwright:
            tab = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS).new_page()
            started = time.perf_counter()
            tab.goto(page.as_uri())
            tab.screenshot()  # It has then been laid out and drawn.
            cost = Cost(time.perf_counter() - started, math.nan, math.nan)
        yield "Opening its report in Chromium", cost, f"{page.stat().st_size / 1e6:.1f} MB"

    def backfill(self) -> Iterator[Row]:
        short, long = (
            self._run("backfill", "small", "--model", "dm", *_span(add_months(SMALL_MONTH, more), more + 1))
            for more in (0, FURTHER_MONTHS)
        )
        yield "Each further month of a backfill of DM on `small`", _beyond(long, short, FURTHER_MONTHS), ""

    def province(self) -> Iterator[Row]:
        case = province(self.folder / "cases", MATERIALS)
        own = self._run("plan", case, "--model", "rolling")
        yield "`rolling` on the synthetic province", own, self._size(case.name)
        if self.beside:
            other = self._run("plan", case, "--model", "rolling", checkout=self.beside.resolve())
            yield f"The same by {self.beside.name}", other, f"this code takes {own.seconds / other.seconds:.2f} of it"

    def tenfold(self) -> Iterator[Row]:
        case = times_over(self.cases / "raf", self.folder / "cases/tenfold", TIMES_OVER)
        once, cost = self._first_plan, self._run("plan", case)
        yield "`raf` ten times over", cost, f"{cost.seconds / once.seconds:.1f} times as long; {self._size(case.name)}"

    def year(self) -> Iterator[Row]:
        months = self.months or 12
        cost = self._run("backfill", "raf", *_span(RAF_MONTH, months), out="year")
        yield f"{months} monthly runs of `raf`", cost, self._size("year")
        cost = self._run("plan", "raf", "--force", out="year", fresh=False)
        yield "Solving the last month again", cost, self._size("year")
        cost = self._run("prune", "raf", "--before", "2100-01-01", "--yes", out="year", fresh=False)
        yield "`prune`", cost, self._size("year")

    def simulate(self) -> Iterator[Row]:
        months = self.months or 36
        cost = self._run("simulate", "raf", *_span(add_months(RAF_MONTH, -1), months), out="simulated")
        yield f"`simulate` on `raf`, {months} months", cost, ""

    @cached_property
    def _first_plan(self) -> Cost:
        return self._run("plan", "raf")

    def _run(
        self, command: str, case: str | Path, *options: str, out: str = "", fresh: bool = True, checkout: Path = ROOT
    ) -> Cost:
        folder = self.folder / (out or Path(case).name)
        if fresh:
            shutil.rmtree(folder, ignore_errors=True)
        return cost_of([*GRIDSTOCK, command, str(self.cases / case), "--out", str(folder), *options], checkout)

    def _size(self, out: str) -> str:
        return f"warehouse {(self.folder / out / 'warehouse.duckdb').stat().st_size / 1e6:.0f} MB"


def times_over(case: Path, folder: Path, times: int) -> Path:
    """A copy of the case with each material that many times, under new codes."""
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(case / "gridstock.toml", folder / "gridstock.toml")
    for file in case.glob("*.csv"):
        rows = pl.read_csv(file, infer_schema=False)
        if "material" in rows:
            rows = pl.concat(rows.with_columns(pl.col("material") + f"-{n}") for n in range(times))
        rows.write_csv(folder / file.name)
    return folder


def _span(last: date, months: int) -> tuple[str, ...]:
    return "--from", f"{add_months(last, 1 - months):%Y-%m}", "--to", f"{last:%Y-%m}"


def _beyond(cost: Cost, base: Cost, shares: int = 1) -> Cost:
    busy = cost.processor_seconds - base.processor_seconds
    return replace(cost, seconds=(cost.seconds - base.seconds) / shares, processor_seconds=busy / shares)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--months", type=int, help="of `year` and `simulate`, in place of 12 and 36")
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT", help="another checkout, to plan the province too")
    arguments = parser.parse_args()
    if not (reference := os.environ.get("GRIDSTOCK_REFERENCE")):
        parser.error("set GRIDSTOCK_REFERENCE to the folder that holds cases/raf and cases/small")
    parts = Parts(Path(reference).resolve() / "cases", arguments.folder.resolve(), arguments.months, arguments.beside)
    imports = sorted((cost_of(IMPORTS) for _ in range(3)), key=lambda cost: cost.seconds)[1]

    def show(work: str, cost: Cost, remark: str) -> None:
        times = f"{cost.seconds:.1f} s | {cost.seconds / imports.seconds:.1f} | {cost.processor_seconds:.1f} s"
        print(re.sub(r"\bnan (s|GB)", "", f"| {work} | {times} | {cost.gigabytes:.1f} GB | {remark} |"), flush=True)

    print("| Work | Time | Against the imports | CPU time | Memory | |\n|---|--:|--:|--:|--:|---|")
    show("Importing the libraries", imports, "")
    for name in arguments.only:
        for row in getattr(parts, name)():
            show(*row)


if __name__ == "__main__":
    main()

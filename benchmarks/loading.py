"""Time the loading of synthetic SAP movements against a bare Polars read and group-by.

Run it as `python -m benchmarks.loading [--rows N] [--repeats N]`. Each measurement has a process of its own, so that
its peak memory is its own. Imports are not timed.
"""

import argparse
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
import psutil

from assets.extracts.case import read_case
from assets.runtime.settings import Settings

SITES, MATERIALS, DAYS = 52, 263, 6 * 365
BATCH = 500_000


class Measurement(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_bytes: int


def write_case(folder: Path, rows: int, decimals: bool) -> float:
    """An MSEG dump with receipts, transfers and reversals among its issues. Returns the net demand in it."""
    sites = pl.DataFrame({"site": range(1000, 1000 + SITES)})
    sites.write_csv(folder / "sites.csv")
    (folder / "suppliers.csv").write_text("supplier,unit_cost\nV1,20\n", encoding="utf-8")
    random, demand = np.random.default_rng(0), 0.0
    with (folder / "demand.csv").open("wb") as file:
        for start in range(0, rows, BATCH):
            line = np.arange(start, min(start + BATCH, rows))
            kind = random.choice([201, 261, 262, 101, 311], len(line), p=[0.3, 0.5, 0.05, 0.1, 0.05])
            day = pl.Series(np.datetime64("2018-01-01") + line * DAYS // rows)
            quantity = random.integers(1, 2000, len(line)) + decimals * random.integers(0, 1000, len(line)) / 1000
            demand += quantity[np.isin(kind, [201, 261])].sum() - quantity[kind == 262].sum()
            pl.DataFrame(
                {
                    "MBLNR": 4_900_000_000 + line // 3,
                    "MJAHR": day.dt.year(),
                    "ZEILE": line % 3 + 1,
                    "BWART": kind,
                    "MATNR": pl.Series(500_000_000 + random.integers(0, MATERIALS, len(line))).cast(str).str.zfill(18),
                    "WERKS": 1000 + random.integers(0, SITES, len(line)),
                    "SHKZG": np.where(np.isin(kind, [262, 101]), "S", "H"),
                    "MENGE": quantity,
                    "MEINS": "KG",
                    "BUDAT": day.dt.strftime("%Y%m%d"),
                }
            ).write_csv(file, include_header=start == 0, float_precision=3, line_terminator="\r\n")
    return float(demand)


def bare_polars(folder: Path) -> float:
    sums = pl.read_csv(folder / "demand.csv").group_by("WERKS", "MATNR", pl.col("BUDAT") // 100).agg(pl.sum("MENGE"))
    return float(sums["MENGE"].sum())


def gridstock(folder: Path) -> float:
    return float(read_case(folder, Settings()).tables["demand"]["quantity"].sum())


def _measure(load: Callable[[Path], float], folder: Path) -> tuple[Measurement, float]:
    process, done, peak = psutil.Process(), threading.Event(), 0

    def watch() -> None:
        nonlocal peak
        while not done.wait(0.01):
            peak = max(peak, process.memory_info().rss)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    wall, cpu = time.perf_counter(), time.process_time()
    total = load(folder)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    done.set()
    watcher.join()
    return Measurement(wall, cpu, peak), total


def fastest(load: Callable[[Path], float], folder: Path, repeats: int) -> tuple[Measurement, float]:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        return min(pool.submit(_measure, load, folder).result() for _ in range(repeats))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=5_000_000)
    parser.add_argument("--repeats", type=int, default=3, help="the fastest run counts")
    options = parser.parse_args()
    print("| Rows | Quantities | Bare Polars (s) | Gridstock (s) | Ratio | Ratio of CPU time | Peak memory (GB) |")
    print("|--:|---|--:|--:|--:|--:|--:|")
    for rows, decimals in ((options.rows // 10, False), (options.rows, False), (options.rows, True)):
        with tempfile.TemporaryDirectory() as name:
            demand = write_case(Path(name), rows, decimals)
            bare, _ = fastest(bare_polars, Path(name), options.repeats)
            ours, loaded = fastest(gridstock, Path(name), options.repeats)
        if not np.isclose(loaded, demand, rtol=1e-9):
            raise SystemExit(f"Loaded a demand of {loaded}, but wrote {demand}.")
        print(
            f"| {rows:,} | {'three decimals' if decimals else 'whole'} | {bare.seconds:.2f} | {ours.seconds:.2f} "
            f"| {ours.seconds / bare.seconds:.1f} | {ours.cpu_seconds / bare.cpu_seconds:.1f} "
            f"| {ours.peak_bytes / 1e9:.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()

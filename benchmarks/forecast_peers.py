"""Our forecast beside statsforecast's methods, on the same real histories. Install statsforecast to run it."""

import argparse
import importlib
import os
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from assets.demand.forecasting.smoothing import YEAR
from assets.demand.forecasting.total import forecast
from assets.demand.forecasts import INTERVAL
from assets.demand.history import covered_months
from benchmarks.forecast import YEARS, loaded, print_table
from solver.problem import Floats

SEASONAL = ("AutoETS", "AutoTheta", "AutoCES")
WITHOUT_INTERVAL = ("SimpleExponentialSmoothingOptimized", "CrostonSBA", "IMAPA")
AHEAD = 3
Found = tuple[Floats, float | None, float | None]  # the months' means, and next month's interval


def ours(history: Floats) -> Found:
    found = forecast(history, YEAR)
    low, high = np.quantile(found.mean[0] * found.errors.surprises, INTERVAL)
    return found.mean, low, high


def theirs(models: Any, name: str, history: Floats) -> Found:
    """Cut off at 0. A season is looked for once there are two years."""
    if name in WITHOUT_INTERVAL:
        return getattr(models, name)().forecast(history, YEAR)["mean"].clip(min=0), None, None
    model = getattr(models, name)(season_length=YEAR if len(history) >= 2 * YEAR else 1)
    found = model.forecast(history, YEAR, level=[90])
    return found["mean"].clip(min=0), max(found["lo-90"][0], 0.0), max(found["hi-90"][0], 0.0)


def histories(reference: Path) -> Iterator[tuple[str, str, Floats, Floats]]:
    """For each tested month and material: the network's totals since its first issue, and those that came next."""
    for name, years in YEARS.items():
        case, settings = loaded(reference / "cases" / name)
        months = pl.DataFrame({"month": covered_months(case.monthly, settings)})
        for (material,), rows in case.monthly.group_by("material", maintain_order=True):
            issued = months.join(rows.group_by("month").agg(pl.sum("quantity")), "month", how="left").sort("month")
            totals = issued["quantity"].fill_null(0).to_numpy()
            for n, month in enumerate(months["month"]):
                if month.year in years and totals[:n].any():
                    yield name, material, totals[np.flatnonzero(totals)[0] : n], totals[n : n + AHEAD]


def outcomes(method: Callable[[Floats], Found], tried: list[tuple[str, str, Floats, Floats]]) -> pl.DataFrame:
    """Where a method fails, it is given the history's mean and range."""
    rows = []
    for case, material, history, came in tried:
        started, failed = time.process_time(), False
        try:
            mean, low, high = method(history)
        except Exception:  # It raises plain ones.
            mean, low, high, failed = np.full(YEAR, history.mean()), history.min(), history.max(), True
        seconds, misses = time.process_time() - started, came - mean[: len(came)]
        rows.append((case, material, came[0], misses[0], came.sum(), misses.sum(), low, high, failed, seconds))
    names = ("case", "material", "came", "miss", "came_ahead", "miss_ahead", "low", "high", "failed", "seconds")
    return pl.DataFrame(rows, schema=names, orient="row").cast({"low": pl.Float64, "high": pl.Float64})


def scores(rows: pl.DataFrame) -> pl.DataFrame:
    """In percent of demand. The interval's score is its width, and 20 times what fell outside it."""
    came, low, high = pl.col("came"), pl.col("low"), pl.col("high")
    outside = (low - came).clip(0) + (came - high).clip(0)
    shares = {
        "error": pl.col("miss").abs().sum() / came.sum(),
        f"error over {AHEAD} months": pl.col("miss_ahead").abs().sum() / pl.sum("came_ahead"),
        "interval score": (high - low + 20 * outside).mean() / came.mean(),
        "inside": came.is_between(low, high).mean(),
    }
    percents = ((100 * share).round(1).alias(name) for name, share in shares.items())
    milliseconds = (1000 * pl.mean("seconds")).round(1).alias("CPU ms")
    return rows.group_by("case", maintain_order=True).agg(pl.len(), *percents, pl.sum("failed"), milliseconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", default=[*SEASONAL, *WITHOUT_INTERVAL], help="of statsforecast.models")
    names = parser.parse_args().methods
    if not (reference := os.environ.get("GRIDSTOCK_REFERENCE")):
        parser.error("set GRIDSTOCK_REFERENCE to the reference data's folder")
    started = time.process_time()
    models = importlib.import_module("statsforecast.models")
    print(f"Importing statsforecast takes {time.process_time() - started:.1f} s of CPU.")
    warnings.simplefilter("ignore")
    tried = list(histories(Path(reference)))
    for name, method in ({"ours": ours} | {name: partial(theirs, models, name) for name in names}).items():
        print_table(scores(outcomes(method, tried)).select(pl.lit(name).alias("method"), pl.all()))


if __name__ == "__main__":
    main()

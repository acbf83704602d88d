"""The forecast's accuracy and coverage on real demand, and its time on the synthetic province.

Each month of each tested year is forecast by the steps of a plan, from what was known on its first day. The real cases
are read from the folder that GRIDSTOCK_REFERENCE names.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from assets.demand.forecasts import INTERVAL
from assets.demand.history import covered_months
from assets.extracts.case import read_case
from assets.runtime.months import add_months, months_from
from assets.runtime.settings import Settings, load_settings
from assets.runtime.steps import Case
from assets.solutions.deriving import case_of, derive_month
from benchmarks.province import MATERIALS, write_province

YEARS = {"cote-divoire": (2018, 2019), "queensland": (2016, 2019), "scms": (2013, 2014)}
TABLES = ("past_demand", "site_forecasts", "forecast_paths", "forecasts", "forecast_accuracy")
SUMS = {"next month": 1, "3 months' sum": 3, "12 months' sum": 12}
ANY_MONTH = "each of 12 months"
SCHEMA = ("kind", "material", "came", "mean", "low", "high", "last_year")


def outcomes(case: Case, settings: Settings, year: int) -> pl.DataFrame:
    """Forecasts made in `year`, beside what came and what the same months had a year before."""
    return pl.DataFrame(list(_outcomes(case, settings, year)), schema=SCHEMA, orient="row")


def _outcomes(case: Case, settings: Settings, year: int) -> Iterator[tuple[object, ...]]:
    covered = covered_months(case.monthly, settings)
    totals = case.monthly.group_by("material", "month").agg(pl.col("quantity").sum())
    issued = {(material, month): quantity for material, month, quantity in totals.iter_rows()}
    for month in (each for each in covered if each.year == year):
        months = [each for each in months_from(month, add_months(month, 11)) if each <= covered[-1]]
        paths = derive_month(case, month, settings, as_of=month)["forecast_paths"]
        for (material,), rows in paths.group_by("material", maintain_order=True):
            drawn = np.array(rows["paths"].to_list())
            came, before = (
                np.array([issued.get((material, add_months(each, -lag)), 0.0) for each in months]) for lag in (0, 12)
            )
            spans = [(kind, slice(count)) for kind, count in SUMS.items() if count <= len(months)]
            for kind, span in (*spans, *((ANY_MONTH, slice(n, n + 1)) for n in range(len(months)))):
                sums = drawn[span].sum(axis=0)
                yield kind, material, came[span].sum(), sums.mean(), *np.quantile(sums, INTERVAL), before[span].sum()


def scores(rows: pl.DataFrame, *by: str) -> pl.DataFrame:
    """In percent. An error is the summed absolute error as a share of the summed demand."""
    came = pl.col("came")
    shares = {
        "inside": came.is_between("low", "high").mean(),
        "below": (came < pl.col("low")).mean(),
        "above": (came > pl.col("high")).mean(),
        "error": (came - pl.col("mean")).abs().sum() / came.sum(),
        "error of last year's": (came - pl.col("last_year")).abs().sum() / came.sum(),
    }
    percents = ((100 * share).round(1).alias(name) for name, share in shares.items())
    return rows.group_by(by, maintain_order=True).agg(pl.len().alias("outcomes"), *percents)


def province_seconds(materials: int) -> tuple[float, float]:
    """Wall and CPU time for all the forecast's tables, once the case is read."""
    with tempfile.TemporaryDirectory() as folder:
        write_province(Path(folder), materials)
        case, settings = loaded(Path(folder))
    month = derive_month(case, date(2024, 1, 1), settings)
    wall, cpu = time.perf_counter(), time.process_time()
    for name in TABLES:
        month[name]
    return time.perf_counter() - wall, time.process_time() - cpu


def loaded(folder: Path) -> tuple[Case, Settings]:
    settings = load_settings(folder)
    return case_of(read_case(folder, settings).tables), settings


def real_outcomes(reference: Path) -> pl.DataFrame:
    cases = {name: loaded(reference / "cases" / name) for name in YEARS}
    return pl.concat(
        outcomes(*cases[name], year).with_columns(case=pl.lit(f"{name} {year}"))
        for name, years in YEARS.items()
        for year in years
    )


def print_table(rows: pl.DataFrame) -> None:
    with pl.Config(tbl_formatting="MARKDOWN", tbl_rows=-1, tbl_cols=-1, tbl_width_chars=200) as config:
        config.set_tbl_hide_column_data_types().set_tbl_hide_dataframe_shape()
        print(rows, end="\n\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("accuracy", "time"))
    parser.add_argument("--materials", type=int, default=MATERIALS, help="of the province")
    options = parser.parse_args()
    if options.only != "time":
        if not (reference := os.environ.get("GRIDSTOCK_REFERENCE")):
            parser.error("set GRIDSTOCK_REFERENCE to the reference data's folder, or give --only time")
        rows = real_outcomes(Path(reference))
        print_table(scores(rows.sort("kind", maintain_order=True), "kind", "case"))
        print_table(scores(rows, "kind").select("kind", "outcomes", "inside", "below", "above"))
    if options.only != "accuracy":
        wall, cpu = province_seconds(options.materials)
        print(f"The province's {options.materials} materials: {wall:.1f} s, and {cpu:.1f} s of CPU.")


if __name__ == "__main__":
    main()

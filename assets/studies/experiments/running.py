"""Run the trials on the workers, and write their tables and their page."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl
from attrs import asdict

from assets.demand.history import default_plan_month
from assets.published.together import together
from assets.report.csv_files import write_csv
from assets.runtime.errors import InputError
from assets.runtime.run import Run
from assets.runtime.warehouse.connection import Warehouse
from assets.runtime.workers.fan_out import Crash, Task, fan_out
from assets.solutions.deriving import derive_month
from assets.solutions.problems import build_problems, effort
from assets.studies.experiments.page import write_experiments_page
from assets.studies.experiments.trials import Result, Trial, problem_of, run_trial

PAGE = "experiments.html"
_FIGURES = ("status", "total_cost", "lower_bound", "fill_rate", "seconds", "message")
_COLUMNS = {
    "table_3": ("stock_first", "model", "method", "rounds", *_FIGURES),
    "figure_1": ("stock_first", "shortage_cost", *_FIGURES),
    "figure_2": ("stock_first", "protection", "budget", *_FIGURES),
    "rounds": ("stock_first", "model", "method", "round", "seconds", "lower_bound", "upper_bound"),
}


def experiments_folder(warehouse: Warehouse) -> Path:
    return warehouse.folder / "experiments"


def run_experiments(run: Run, trials: Sequence[Trial], seconds: float) -> dict[str, pl.DataFrame]:
    """On the month that `plan` would choose. Replaces the last results, and returns their tables."""
    month = default_plan_month(run.monthly_demand.rename({"month": "date"}), run.settings)
    derived = derive_month(run.loaded, month, run.settings)
    problems = {name: each for name, each in build_problems(derived, run.materials).items() if each}
    if len(problems) != 1:
        raise InputError(
            f"The experiments need one material with a history, and this run has {len(problems)}. "
            "Name one under `materials` in the launchpad."
        )
    ((material, base),) = problems.items()
    tasks = {}
    for trial in trials:
        # Algorithm 1 is likely to use all its time, whatever the model.
        as_slow_as = Trial("table_3", True, "rm1") if trial.method == "algorithm_1" else trial
        call = partial(run_trial, trial, base, run.settings.solver, seconds)
        tasks[trial] = Task(call, effort(problem_of(as_slow_as, base)))
    with closing(fan_out(tasks, run.settings.solver, "solves")) as results:
        found = {
            trial: Result("failed", message=each.message) if isinstance(each, Crash) else each
            for trial, each in results
        }
    tables = _tables({trial: found[trial] for trial in trials})

    staged = run.warehouse.working_folder / "experiments"
    with together(run.warehouse, staged, experiments_folder(run.warehouse)):
        for name, table in tables.items():
            write_csv(table, staged / f"{name}.csv")
        write_experiments_page(tables, staged / PAGE, material, month, seconds)
    return tables


def _tables(found: Mapping[Trial, Result]) -> dict[str, pl.DataFrame]:
    rows: dict[str, list[dict[str, Any]]] = {name: [] for name in _COLUMNS}
    for trial, result in found.items():
        rows[trial.experiment].append(asdict(trial) | asdict(result) | {"rounds": len(result.rounds) or None})
        rows["rounds"] += [asdict(trial) | asdict(each) | {"round": n} for n, each in enumerate(result.rounds, 1)]
    return {name: pl.DataFrame(rows[name], columns, infer_schema_length=None) for name, columns in _COLUMNS.items()}

"""Replay a past year for every material and model, and publish the scores."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from assets.demand.cut_off import month_end
from assets.network.materials import require_known
from assets.runtime.case_tables import material_names
from assets.runtime.log import log
from assets.runtime.run import Run
from assets.runtime.warehouse.connection import Warehouse
from assets.runtime.workers.fan_out import Crash, Task, fan_out
from assets.solutions.problems import PlanKey, as_model, effort
from assets.studies.backtest.page import write_backtest_page
from assets.studies.backtest.years import PastYear, past_years
from assets.studies.foresight import unseen
from assets.studies.publishing import publish_study, some
from solver.settings import MODELS, Model, SolverSettings
from solver.simulation.common_rules import NoPlanError, attempt
from solver.simulation.replay import POLICIES, hindsight
from solver.simulation.score import Score

HINDSIGHT = "hindsight"
FIGURES = ("total_cost", "fill_rate", "contract_execution_rate", "leftover")
ROUNDING = 1e-6
COUNTS = ("contracts", "contracts_in_band")
SCHEMA: dict[str, Any] = {
    "year": pl.Int32,
    **dict.fromkeys(("material", "model", "policy"), pl.String),
    **dict.fromkeys(FIGURES, pl.Float64),
    **dict.fromkeys(COUNTS, pl.Int32),
}

Scores = dict[tuple[str, str], Score]  # one material's, by model and policy


def year_folder(warehouse: Warehouse, year: int) -> Path:
    return warehouse.folder / "backtests" / str(year)


def backtest_year(run: Run, year: int, models: Sequence[Model]) -> list[str]:
    """Replaces all of the year's rows, since only those of one run are comparable. Returns notes for the reader."""
    require_known(run.materials, set(material_names(run.tables, run.monthly_demand)))
    months, years = past_years(run.loaded, run.settings, year, models, run.materials)
    tested = {material: past for material, past in years.items() if past}
    log.info(f"{year}: replaying {len(months)} month(s) of {len(tested)} material(s).")
    scores, notes = scores_of(tested, models, run.settings.solver)
    if untested := sorted(years.keys() - tested.keys()):
        notes.insert(0, f"Left out, having no history when the year began: {some(untested)}.")
    if (run.tables["warehouses"]["min_stock"] > 0).any():
        notes.append("Floors are left out, since only rolling would keep them. `simulate` counts them.")
    if run.tables["firm"].height:
        notes.append("Firm orders are left out: a backtest tries the models, and not the planner's own orders.")
    notes += unseen(run.tables, months[0], month_end(months[-1]), tested)
    if len(months) < 12:
        span = f"{months[0]:%Y-%m} to {months[-1]:%Y-%m}"
        notes.insert(0, f"{year} is a part year: it is planned and tested over its {len(months)} month(s), {span}.")

    contenders = [*((model, policy) for model in models for policy in POLICIES), (HINDSIGHT, HINDSIGHT)]
    rows = [
        (
            year,
            material,
            *contender,
            *(getattr(scores[material].get(contender), name, None) for name in FIGURES + COUNTS),
        )
        for material in tested
        for contender in contenders
    ]
    frame = pl.DataFrame(rows, schema=SCHEMA, orient="row")
    papers = frame.filter(pl.col("model").is_in([*MODELS, HINDSIGHT])).drop(COUNTS)
    tables, page = {"published": papers, "recommended": frame}, partial(write_backtest_page, frame, notes=notes)
    publish_study(run.warehouse, "backtest", tables, year_folder(run.warehouse, year), page, year=year)
    return notes


def scores_of(
    years: Mapping[str, PastYear], models: Sequence[Model], settings: SolverSettings
) -> tuple[dict[str, Scores], list[str]]:
    """Each material's scores, and notes on them."""
    tasks: dict[PlanKey, Task[Any]] = {}
    for material, past in years.items():
        world = past.paper.problem
        tasks[material, HINDSIGHT] = Task(
            partial(attempt, partial(hindsight, world, past.actual, settings)), effort(world)
        )
        for model in models:
            work = len(world.months) * effort(as_model(world, model))
            tasks[material, model] = Task(partial(attempt, past.replay(model, settings)), work)

    scores: dict[str, Scores] = defaultdict(dict)
    failures = []
    with closing(fan_out(tasks, settings, "replays")) as results:
        for (material, contender), result in results:
            if isinstance(result, Crash | NoPlanError):
                failures.append(f"{material} {contender} has no result. {result.message}")
            elif contender == HINDSIGHT:
                scores[material][HINDSIGHT, HINDSIGHT] = result
            else:
                scores[material] |= {(contender, policy): score for policy, score in result.items()}
    notes = [*sorted(failures), *_caveats(scores)]
    if beaten := sorted(material for material, own in scores.items() if not settle_hindsight(own, settings.gap)):
        notes.append(
            f"A policy cost less than hindsight, by more than solver.gap: {some(beaten)}. Unless the time limit "
            "stopped hindsight's solve, that is a fault in Gridstock, so do not rely on these figures."
        )
    return scores, notes


def settle_hindsight(scores: Scores, gap: float) -> bool:
    """Solved only to within the gap, it takes a cheaper policy's score. False if one is cheaper than the gap allows."""
    if not (own := scores.get((HINDSIGHT, HINDSIGHT))):
        return True
    best = min(own, *scores.values(), key=lambda each: each.total_cost)
    if best.total_cost < own.total_cost * (1 - gap - ROUNDING):
        return False
    scores[HINDSIGHT, HINDSIGHT] = best
    return True


def _caveats(scores: Mapping[str, Scores]) -> Iterator[str]:
    named = [(f"{material} {model}", score) for material, own in scores.items() for (model, _), score in own.items()]
    if eased := sorted({name for name, score in named if score.eased_plans}):
        yield f"In some months these had no plan until overflow or shortage was allowed: {some(eased)}."
    if stopped := sorted({name for name, score in named if score.stopped_solves}):
        yield f"A solve was stopped by solver.time_limit, so these may cost more than they need: {some(stopped)}."

"""Fill `history.outcomes` and `history.gains` for a month's latest solutions, where they are not there yet."""

from collections.abc import Mapping
from contextlib import closing
from datetime import date
from functools import partial

import polars as pl
from attrs import asdict

from assets.runtime.log import log
from assets.runtime.run import Run
from assets.runtime.warehouse.lists import among
from assets.runtime.warehouse.tables import append, query, replace
from assets.runtime.workers.fan_out import Crash, Task, fan_out
from assets.solutions.problems import PlanKey, as_model, effort, run_problems
from assets.solutions.rows import from_rows
from assets.solutions.solving import plan_fingerprint
from assets.solutions.store import stored_plans
from solver import Problem
from solver.settings import MODELS
from solver.simulation.common_rules import NoPlanError, attempt
from solver.simulation.compare import Outcome, gains, outcomes

FORESIGHT = "foresight"
# What `report.compare = "auto"` takes on, in the units of `effort`: about one material of the bundled example's size.
QUICK_EFFORT = 600_000


def compare_month(run: Run, plan_month: date) -> int:
    """Returns how many plans, and foresights, were run against history."""
    if not run.settings.report.compare:
        return 0
    posed = run_problems(run, plan_month)
    problems = {material: problem for (material, model), problem in posed.items() if problem and model in MODELS}
    if run.settings.report.compare == "auto" and not _is_quick(problems):
        return 0
    plan_ids = _latest_plans(run, plan_month, problems)
    tasks = _tasks(run, problems, plan_ids)
    foresight, worked_out = {}, 0
    with closing(fan_out(tasks, run.settings.solver, "comparisons", until=run.deadline)) as results:
        for (material, model), result in results:
            worked_out += 1
            if isinstance(result, Crash | NoPlanError):
                log.warning(f"{material} {model} could not be run against history. {result.message}")
            elif model == FORESIGHT:
                foresight[material] = result
            else:
                rows = pl.DataFrame([asdict(outcome) | {"plan_id": plan_ids[material, model]} for outcome in result])
                with run.warehouse.transaction() as connection:
                    append(connection, "history.outcomes", rows)
    _store_gains(run, plan_ids, foresight)
    if worked_out < len(tasks):
        log.info("solver.run_time_limit left no time to compare the models on past years.")
    return worked_out


def _effort(problem: Problem) -> float:
    return len(problem.demand.names) * effort(problem)


def _is_quick(problems: Mapping[str, Problem]) -> bool:
    """By size and not by the clock, so that the same case always gives the same report."""
    return (len(MODELS) + 1) * sum(map(_effort, problems.values())) <= QUICK_EFFORT


def _latest_plans(run: Run, plan_month: date, problems: Mapping[str, Problem]) -> dict[PlanKey, str]:
    """Those of any model that were made for these very problems: one from other data or settings cannot be compared."""
    with run.warehouse.read() as connection:
        latest = query(
            connection,
            """SELECT p.material, p.model, plan_id, fingerprint
               FROM solutions.latest JOIN history.plans p USING (plan_id)
               WHERE p.plan_month = ? AND verified AND total_cost IS NOT NULL""",
            [plan_month],
        )
    return {
        (material, model): plan_id
        for material, model, plan_id, made_for in latest.iter_rows()
        if material in problems
        and model in MODELS
        and made_for == plan_fingerprint(run, (material, model), as_model(problems[material], model))
    }


def _tasks(
    run: Run, problems: Mapping[str, Problem], plan_ids: Mapping[PlanKey, str]
) -> dict[PlanKey, Task[list[Outcome] | NoPlanError]]:
    with run.warehouse.read() as connection:
        own = f"WHERE plan_id IN {among(connection, 'latest', plan_ids.values())}"
        compared = set(query(connection, f"SELECT plan_id FROM history.outcomes {own}")["plan_id"])
        gained = set(query(connection, f"SELECT plan_id, dm_plan_id FROM history.gains {own}").rows())
    tasks = {}
    for summary, rows in stored_plans(run.warehouse, [each for each in plan_ids.values() if each not in compared]):
        problem = as_model(problems[summary["material"]], summary["model"])
        call = partial(outcomes, problem, from_rows(problem, summary, rows).first_stage, run.settings.solver)
        tasks[summary["material"], summary["model"]] = Task(partial(attempt, call), _effort(problem))
    for material, problem in problems.items():
        rm1, dm = plan_ids.get((material, "rm1")), plan_ids.get((material, "dm"))
        if rm1 and (rm1, dm) not in gained:
            # Choosing the first stage too takes longer than holding it fixed.
            call = partial(outcomes, problem, None, run.settings.solver)
            tasks[material, FORESIGHT] = Task(partial(attempt, call), 3 * _effort(problem))
    return tasks


def _store_gains(run: Run, plan_ids: Mapping[PlanKey, str], foresight: Mapping[str, list[Outcome]]) -> None:
    with run.warehouse.transaction() as connection:

        def stored(plan_id: str | None) -> list[Outcome]:
            rows = query(connection, "SELECT * EXCLUDE (plan_id) FROM history.outcomes WHERE plan_id = ?", [plan_id])
            return [Outcome(**row) for row in rows.iter_rows(named=True)]

        for material, ideal in foresight.items():
            rm1_id, dm_id = plan_ids[material, "rm1"], plan_ids.get((material, "dm"))
            if rm1 := stored(rm1_id):
                dm = stored(dm_id)
                row = asdict(gains(dm, rm1, ideal, run.settings.plan)) | {"dm_plan_id": dm_id if dm else None}
                replace(connection, "history.gains", pl.DataFrame([row]), plan_id=rm1_id)

"""Solve what has changed in a month, and keep every plan."""

from collections.abc import Mapping
from contextlib import closing
from datetime import date
from functools import partial

from assets.runtime.fingerprints import fingerprint
from assets.runtime.log import log
from assets.runtime.run import Run
from assets.runtime.workers.fan_out import Task, fan_out
from assets.solutions.earlier import Earlier, reusable_plans, starting_points
from assets.solutions.in_worker import solve
from assets.solutions.on_a_budget import BudgetedSolves
from assets.solutions.problems import PlanKey, effort, no_history, run_problems
from assets.solutions.recording import Recorder, as_plan
from solver import Problem

# From about this `effort`, RM1 may use all of its time limit.
HARD_EFFORT = 5_000
IF_LONG = "To bound the run, set solver.run_time_limit. To solve fewer models, set plan.models or give --model."


def plan_fingerprint(run: Run, key: PlanKey, problem: Problem | None) -> str:
    return fingerprint(key, problem, run.method)


def solve_month(run: Run, plan_month: date) -> tuple[dict[PlanKey, str], set[PlanKey]]:
    """Returns each problem's plan_id, and which of the plans were on record already."""
    posed = run_problems(run, plan_month)
    fingerprints = {key: plan_fingerprint(run, key, problem) for key, problem in posed.items()}
    recorder = Recorder(run, plan_month, fingerprints)
    reused = {} if run.force else reusable_plans(run, plan_month, fingerprints)
    problems = {key: problem for key, problem in posed.items() if problem and key not in reused}
    for key in posed:
        if key not in reused and key not in problems:
            recorder.keep(key, no_history(run, key))
    log.info(f"{plan_month:%Y-%m}: {len(problems)} to solve, {len(reused)} unchanged.")
    if problems:
        earlier = {} if run.force else starting_points(run, plan_month, fingerprints, problems)
        if deadline := run.deadline:
            solves = BudgetedSolves(problems, earlier, _leading(run, plan_month), run.settings.solver, deadline)
            run.warehouse.let_go()
            reused |= solves.solve(recorder)
        else:
            run.warehouse.let_go()
            _solve_each(run, problems, earlier, recorder)
    recorder.finish()
    return reused | recorder.plan_ids, set(reused)


def _solve_each(
    run: Run, problems: Mapping[PlanKey, Problem], earlier: Mapping[PlanKey, Earlier], recorder: Recorder
) -> None:
    settings, tasks = run.settings.solver, {}
    for key, problem in problems.items():
        hard = problem.model == "rm1" and effort(problem) >= HARD_EFFORT
        start = partial(earlier[key].as_start, problem) if key in earlier else None
        tasks[key] = Task(partial(solve, problem, settings), effort(problem), settings.time_limit * hard, start)
    with closing(fan_out(tasks, settings, "plans", IF_LONG)) as outcomes:
        for key, outcome in outcomes:
            recorder.keep(key, as_plan(outcome))


def _leading(run: Run, plan_month: date) -> set[PlanKey]:
    """Each material's recommended plan, or its plan under the run's first model if that is not asked for."""
    followed = run.derived("materials", plan_month).select("material", "model").iter_rows()
    return {(material, model if model in run.models else run.models[0]) for material, model in followed}

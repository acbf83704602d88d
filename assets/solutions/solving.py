"""Solve what has changed in a month, and keep every plan."""

from contextlib import closing
from datetime import date

from assets.runtime.case_tables import final_successors
from assets.runtime.fingerprints import fingerprint
from assets.runtime.log import log
from assets.runtime.run import Run
from assets.solutions.batches import Batch, solve_in_batches
from assets.solutions.earlier import reusable_plans, starting_points
from assets.solutions.in_time import TimedSolves
from assets.solutions.problems import PlanKey, no_history, run_problems
from assets.solutions.recording import Recorder
from solver import Problem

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
    unposed = [key for key in posed if key not in reused and key not in problems]
    successors = final_successors(run.tables["materials"])
    recorder.keep(Batch({key: no_history(key, successors) for key in unposed}, {}))
    log.info(f"{plan_month:%Y-%m}: {len(problems)} to solve, {len(reused)} unchanged.")
    if problems:
        earlier = {} if run.force else starting_points(run, plan_month, fingerprints, problems)
        if deadline := run.deadline:
            solves = TimedSolves(problems, earlier, _leading(run, plan_month), run.settings.solver, deadline)
            run.warehouse.let_go()
            reused |= solves.solve(recorder)
        else:
            run.warehouse.let_go()
            starts = {key: each.as_start for key, each in earlier.items()}
            with closing(solve_in_batches(problems, run.settings.solver, starts, if_long=IF_LONG)) as batches:
                for batch in batches:
                    recorder.keep(batch)
    recorder.finish()
    return reused | recorder.plan_ids, set(reused)


def _leading(run: Run, plan_month: date) -> set[PlanKey]:
    """Each material's recommended plan, or its plan under the run's first model if that is not asked for."""
    followed = run.derived("materials", plan_month).select("material", "model").iter_rows()
    return {(material, model if model in run.models else run.models[0]) for material, model in followed}

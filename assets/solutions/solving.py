"""Solve what has changed in a month, and keep every plan."""

import json
import re
import uuid
from collections import Counter
from collections.abc import Mapping
from contextlib import closing
from datetime import date
from functools import partial

import polars as pl
from attrs import evolve

from assets.runtime.fingerprints import fingerprint
from assets.runtime.log import log
from assets.runtime.run import Run
from assets.runtime.version import VERSION
from assets.runtime.warehouse.tables import now
from assets.runtime.workers.fan_out import Crash, Task, fan_out
from assets.solutions.in_worker import solve
from assets.solutions.problems import PlanKey, effort, no_history, run_problems
from assets.solutions.rows import to_rows
from assets.solutions.store import Inbox, last_good_plans
from solver import Plan, Problem


def plan_fingerprint(run: Run, key: PlanKey, problem: Problem | None) -> str:
    return fingerprint(key, problem, run.method)


def solve_month(run: Run, plan_month: date) -> tuple[dict[PlanKey, str], set[PlanKey]]:
    """Returns each problem's plan_id, and which of the plans were on record already."""
    problems = run_problems(run, plan_month)
    inbox = Inbox(run.warehouse)
    inbox.flush()
    fingerprints = {key: plan_fingerprint(run, key, problem) for key, problem in problems.items()}
    plan_ids = {} if run.force else _reusable_plans(run, plan_month, fingerprints)
    reused = set(plan_ids)
    with run.warehouse.read() as connection:
        last_good = last_good_plans(connection, plan_month)

    def keep(key: PlanKey, plan: Plan) -> None:
        plan_ids[key] = uuid.uuid4().hex
        problem = problems[key]
        rows = to_rows(problem, plan) if problem else {}
        inbox.add(plan_ids[key], {"plans": _record(run, plan_month, key, plan, fingerprints[key]), **rows})

    tasks = {}
    for key, problem in problems.items():
        if key in reused:
            continue
        if problem is None:
            keep(key, no_history(run, key))
        else:
            tasks[key] = Task(partial(solve, problem, run.settings.solver), effort(problem))
    log.info(f"{plan_month:%Y-%m}: {len(tasks)} to solve, {len(reused)} unchanged.")
    reasons: Counter[str] = Counter()
    if tasks:
        run.warehouse.let_go()
    with closing(fan_out(tasks, run.settings.solver, "plans")) as outcomes:
        for key, outcome in outcomes:
            plan = Plan(status="failed", message=outcome.message) if isinstance(outcome, Crash) else outcome
            if plan.status == "failed" and key in last_good:
                plan = evolve(plan, message=f"{plan.message} The last good plan is {last_good[key]} in history.plans.")
            keep(key, plan)
            # Without each model's size in brackets, so that one line serves many plans.
            reasons[re.sub(r" \(.*?\)", "", plan.solver_reason)] += 1
    for reason, count in reasons.most_common(3):
        if reason:
            log.info(f"{count} plan(s): {reason}")
    inbox.flush()
    return plan_ids, reused


def _reusable_plans(run: Run, plan_month: date, fingerprints: Mapping[PlanKey, str]) -> dict[PlanKey, str]:
    """The plan_id of each problem that needs no solve. Of several plans, a proven one wins, and then the latest."""
    settings = run.settings.solver
    with run.warehouse.read() as connection:
        found = connection.execute(
            """SELECT material, model, plan_id, status = 'feasible' AS unproven FROM history.plans
               WHERE plan_month = $month AND fingerprint IN $fingerprints AND verified IS NOT false AND (
                   status IN ('optimal', 'no_history')
                   OR status = 'feasible' AND (settings ->> '$.solver.time_limit')::DOUBLE >= $time_limit
               )
               ORDER BY unproven DESC, solved_at""",
            {"month": plan_month, "fingerprints": list(fingerprints.values()), "time_limit": settings.time_limit},
        ).fetchall()
    best = {(material, model): (plan_id, unproven) for material, model, plan_id, unproven in found}
    reusable = {key: plan_id for key, (plan_id, unproven) in best.items() if settings.reuse_feasible or not unproven}
    if again := len(best) - len(reusable):
        log.info(
            f"Solving {again} unchanged plan(s) again that ended `feasible`. "
            "Set solver.reuse_feasible = true to keep such plans."
        )
    return reusable


def _record(run: Run, plan_month: date, key: PlanKey, plan: Plan, made_for: str) -> pl.DataFrame:
    """The plan's row of `history.plans`."""
    outcome = (
        "status",
        "total_cost",
        "lower_bound",
        "gap",
        "fill_rate",
        "solver",
        "method",
        "seconds",
        "message",
        "firm_cost",
    )
    row = {
        "plan_month": plan_month,
        "material": key[0],
        "model": key[1],
        **{name: getattr(plan, name) for name in outcome},
        "run_id": run.run_id,
        "solved_at": now(),
        "version": VERSION,
        # Not the sources or the scheduler, whose addresses may hold passwords, nor what did not shape this plan.
        "settings": run.settings.model_dump_json(
            include={"plan", "transport", "solver"}, exclude={"solver": {"scheduler", "reuse_feasible"}}
        ),
        "fingerprint": made_for,
        "input_fingerprints": json.dumps(run.input_fingerprints),
    }
    return pl.DataFrame([row])

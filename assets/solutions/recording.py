"""A run's plans of one month, put on record as they come."""

import json
import re
import uuid
from collections import Counter
from collections.abc import Mapping
from datetime import date

import polars as pl
from attrs import evolve

from assets.runtime.log import log
from assets.runtime.run import Run
from assets.runtime.version import VERSION
from assets.runtime.warehouse.tables import now
from assets.runtime.workers.fan_out import Crash
from assets.solutions.problems import PlanKey, run_problems
from assets.solutions.rows import to_rows
from assets.solutions.store import Inbox, discard_plans, last_good_plans
from solver import Plan

OUTCOME = (
    *("status", "total_cost", "lower_bound", "gap", "fill_rate"),
    *("solver", "method", "seconds", "message", "stopped_by", "firm_cost"),
)


def as_plan(outcome: Plan | Crash) -> Plan:
    return Plan(status="failed", message=outcome.message) if isinstance(outcome, Crash) else outcome


class Recorder:
    def __init__(self, run: Run, plan_month: date, fingerprints: Mapping[PlanKey, str]) -> None:
        self._run, self._plan_month, self._fingerprints = run, plan_month, fingerprints
        self.plan_ids: dict[PlanKey, str] = {}
        self._superseded: list[str] = []
        self._reasons: dict[PlanKey, str] = {}
        self._inbox = Inbox(run.warehouse)
        self._inbox.flush()
        with run.warehouse.read() as connection:
            self._last_good = last_good_plans(connection, plan_month)

    def keep(self, key: PlanKey, plan: Plan, time_limit: float | None = None) -> dict[str, pl.DataFrame]:
        """In place of any that this run made before. `time_limit` is the plan's own. Returns its rows."""
        if plan.status == "failed" and (good := self._last_good.get(key)):
            plan = evolve(plan, message=f"{plan.message} The last good plan is {good} in history.plans.")
        if key in self.plan_ids:
            self._superseded.append(self.plan_ids[key])
        self.plan_ids[key] = uuid.uuid4().hex
        # Without each model's size in brackets, so that one line serves many plans.
        self._reasons[key] = re.sub(r" \(.*?\)", "", plan.solver_reason)
        problem = run_problems(self._run, self._plan_month)[key]
        rows = to_rows(problem, plan) if problem else {}
        self._inbox.add(self.plan_ids[key], {"plans": self._summary(key, plan, time_limit), **rows})
        return rows

    def finish(self) -> None:
        for reason, count in Counter(filter(None, self._reasons.values())).most_common(3):
            log.info(f"{count} plan(s): {reason}")
        self._inbox.flush()
        if self._superseded:
            discard_plans(self._run.warehouse, self._superseded)

    def _summary(self, key: PlanKey, plan: Plan, time_limit: float | None) -> pl.DataFrame:
        """The plan's row of `history.plans`."""
        run, settings = self._run, self._run.settings
        if time_limit and plan.status == "feasible":  # or `solver.reuse_feasible` would take it to have had more
            solver = settings.solver.model_copy(update={"time_limit": time_limit})
            settings = settings.model_copy(update={"solver": solver})
        row = {
            "plan_month": self._plan_month,
            "material": key[0],
            "model": key[1],
            **{name: getattr(plan, name) for name in OUTCOME},
            "run_id": run.run_id,
            "solved_at": now(),
            "version": VERSION,
            # Not the sources or the scheduler, whose addresses may hold passwords, nor what did not shape this plan.
            "settings": settings.model_dump_json(
                include={"plan", "transport", "solver"}, exclude={"solver": {"scheduler", "reuse_feasible"}}
            ),
            "fingerprint": self._fingerprints[key],
            "input_fingerprints": json.dumps(run.input_fingerprints),
        }
        return pl.DataFrame([row])

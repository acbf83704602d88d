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
from assets.solutions.batches import Batch, outcomes_of
from assets.solutions.problems import PlanKey
from assets.solutions.store import Inbox, discard_plans, last_good_plans
from solver import Plan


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

    def keep(self, batch: Batch[PlanKey], time_limits: Mapping[PlanKey, float] | None = None) -> None:
        """In place of any plans that this run made before. `time_limits` are the plans' own."""
        if not batch.plans:
            return
        self._superseded += [self.plan_ids[key] for key in batch.plans if key in self.plan_ids]
        self.plan_ids |= {key: uuid.uuid4().hex for key in batch.plans}
        self._run.verified |= zip(map(self.plan_ids.__getitem__, batch.plans), batch.digests, strict=False)
        self._reasons |= {key: plan.solver_reason for key, plan in batch.plans.items()}
        summaries = self._summaries(batch.plans, time_limits or {})
        rows = {
            table: frame.drop("plan").insert_column(0, summaries["plan_id"].gather(frame["plan"]))
            for table, frame in batch.rows.items()
            if frame.height
        }
        self._inbox.add({"plans": summaries, **rows})

    def finish(self) -> None:
        # Without each model's size in brackets, so that one line serves many plans.
        reasons = Counter(re.sub(r" \(.*?\)", "", reason) for reason in self._reasons.values() if reason)
        for reason, count in reasons.most_common(3):
            log.info(f"{count} plan(s): {reason}")
        self._inbox.flush()
        if self._superseded:
            with self._run.warehouse.transaction() as connection:
                discard_plans(connection, self._superseded)

    def _summaries(self, plans: Mapping[PlanKey, Plan], time_limits: Mapping[PlanKey, float]) -> pl.DataFrame:
        """The plans' rows of `history.plans`."""
        # A plan that was stopped states its own limit, or `solver.reuse_feasible` would take it to have had more.
        limits = [time_limits.get(key) if plan.status == "feasible" else None for key, plan in plans.items()]
        settings = {limit: self._settings(limit) for limit in set(limits)}
        own = {
            "plan_id": [self.plan_ids[key] for key in plans],
            "material": [material for material, _ in plans],
            "model": [model for _, model in plans],
            "settings": [settings[limit] for limit in limits],
            "fingerprint": [self._fingerprints[key] for key in plans],
        }
        shared = {
            "plan_month": self._plan_month,
            "run_id": self._run.run_id,
            "solved_at": now(),
            "version": VERSION,
            "input_fingerprints": json.dumps(self._run.input_fingerprints),
        }
        outcomes = outcomes_of([self._naming_last_good(key, plan) for key, plan in plans.items()])
        return outcomes.hstack(pl.DataFrame(own)).with_columns(pl.lit(shared[name]).alias(name) for name in shared)

    def _naming_last_good(self, key: PlanKey, plan: Plan) -> Plan:
        if plan.status == "failed" and (good := self._last_good.get(key)):
            return evolve(plan, message=f"{plan.message} The last good plan is {good} in history.plans.")
        return plan

    def _settings(self, time_limit: float | None) -> str:
        """Not the sources or the scheduler, whose addresses may hold passwords, nor what did not shape a plan."""
        settings = self._run.settings
        if time_limit:
            solver = settings.solver.model_copy(update={"time_limit": time_limit})
            settings = settings.model_copy(update={"solver": solver})
        return settings.model_dump_json(
            include={"plan", "transport", "solver"}, exclude={"solver": {"scheduler", "reuse_feasible"}}
        )

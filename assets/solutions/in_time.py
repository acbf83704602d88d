"""Solving a month's problems within `solver.run_time_limit`."""

import re
import time
from collections.abc import Collection, Mapping
from contextlib import closing
from math import inf

from attrs import evolve

from assets.runtime.log import log
from assets.runtime.workers.progress import Line, duration
from assets.solutions.batches import Batch, batch_size, dispatch_batches
from assets.solutions.earlier import Earlier
from assets.solutions.in_worker import Job
from assets.solutions.problems import PlanKey, effort
from assets.solutions.recording import Recorder
from assets.solutions.time_shares import Claim, TimeShares
from solver import Plan, Problem, SolverSettings

NOT_BEGUN = "The run's time ran out before this plan was begun. Run again, or raise solver.run_time_limit."


def _stopped_by_share(plan: Plan) -> str:
    """A share of the run is no setting of the planner's, so the message names the one that is."""
    if plan.total_cost is None:
        return "No plan was found within its share of solver.run_time_limit. Raise that limit."
    return re.sub(r"the time limit of \S+ s", "its share of solver.run_time_limit", plan.message)


class TimedSolves:
    """`leading` has a plan of each material. `deadline` is by `time.monotonic`."""

    def __init__(
        self,
        problems: Mapping[PlanKey, Problem],
        earlier: Mapping[PlanKey, Earlier],
        leading: Collection[PlanKey],
        settings: SolverSettings,
        deadline: float,
    ) -> None:
        self._problems, self._earlier, self._settings = problems, dict(earlier), settings
        self._claims = {key: Claim(effort(problem), key in leading) for key, problem in problems.items()}
        # The plan_id of each problem that has a sound plan, of this run or of an earlier one.
        self._sound = {key: each.plan_id for key, each in earlier.items()}
        for key in self._sound:
            self._claims[key].unproven = earlier[key].unproven
        self._started, self._deadline = time.monotonic(), deadline
        self._shares = TimeShares(self._claims, deadline - self._started, settings.time_limit)
        self._spent = dict.fromkeys(problems, 0.0)
        self._line = Line()

    def solve(self, recorder: Recorder) -> dict[PlanKey, str]:
        """Returns the plan_id of each problem whose plan of an earlier run stands."""
        with closing(dispatch_batches(self._take, self._show, self._settings, ahead=1)) as batches:
            for batch in batches:
                self._keep(recorder, batch)
        not_begun = Plan(status="failed", stopped_by="time_limit", message=NOT_BEGUN)
        recorder.keep(Batch(dict.fromkeys(self._shares.not_begun, not_begun), {}))
        if self._shares.not_begun or time.monotonic() - self._deadline > 0.1 * (self._settings.run_time_limit or 0):
            log.info("solver.run_time_limit was too short. A run goes on until every material has a plan.")
        return {key: plan_id for key, plan_id in self._sound.items() if key not in recorder.plan_ids}

    def _take(self, workers: int, most: int) -> dict[PlanKey, Job]:
        jobs = {}
        for _ in range(batch_size(self._shares.in_this_stage, workers, most)):
            if taken := self._shares.take(time.monotonic() - self._started, workers):
                key = taken[0]
                settings = self._settings.model_copy(update={"time_limit": self._limit(key)})
                problem, earlier = self._problems[key], self._earlier.get(key)
                jobs[key] = Job(problem, settings, earlier.as_start(problem) if earlier else None)
        return jobs

    def _limit(self, key: PlanKey) -> float:
        """Pricing a problem's firm orders takes a second solve, of up to half the limit."""
        seconds = self._claims[key].last_try
        shared = self._problems[key].has_firm_orders and seconds < self._settings.time_limit
        return round(seconds / 1.5, 1) if shared else seconds

    def _keep(self, recorder: Recorder, batch: Batch[PlanKey]) -> None:
        for key, plan in batch.plans.items():
            if plan.total_cost is None and key in self._sound:  # A further try is always a batch of its own.
                log.warning(f"{key[0]} {key[1]} keeps the plan that it had, since a further try failed. {plan.message}")
                self._shares.report(key, 0.0)
                return
        plans = {key: self._as_recorded(key, plan) for key, plan in batch.plans.items()}
        recorder.keep(Batch(plans, batch.rows, batch.digests), {key: self._limit(key) for key in plans})
        for key, plan in plans.items():
            self._shares.report(key, self._unproven(key, plan, recorder.plan_ids[key], batch))

    def _as_recorded(self, key: PlanKey, plan: Plan) -> Plan:
        self._spent[key] += plan.seconds
        by_share = plan.stopped_by == "time_limit" and self._limit(key) < self._settings.time_limit
        return evolve(plan, seconds=self._spent[key], message=_stopped_by_share(plan) if by_share else plan.message)

    def _unproven(self, key: PlanKey, plan: Plan, plan_id: str, batch: Batch[PlanKey]) -> float:
        """The money that another try could settle. That try would start from this plan."""
        stopped = plan.stopped_by == "time_limit"
        self._earlier.pop(key, None)
        if plan.total_cost is None or plan.lower_bound is None:
            return inf if stopped else 0.0
        self._sound[key] = plan_id
        if not stopped:
            return 0.0
        self._earlier[key] = Earlier(plan_id, batch.rows_of(key), plan.lower_bound)
        return plan.total_cost - plan.lower_bound

    def _show(self, _: int) -> None:
        tried = sum(claim.unproven is not None for claim in self._claims.values())
        unproven = sum(claim.unproven for claim in self._claims.values() if claim.unproven and claim.unproven < inf)
        left = self._deadline - time.monotonic()
        self._line.show(
            f"{tried} of {len(self._claims)} plans made, {unproven:,.0f} of their cost unproven"
            + (f", at most {duration(left)} left" if left > 0 else "")
        )

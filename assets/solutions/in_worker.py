"""What a worker is sent, and what it sends back."""

import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from attrs import astuple, evolve

import solver  # Naming `solver.solve` here would make the coordinator import Pyomo too.
from assets.runtime.fingerprints import fingerprint
from assets.runtime.workers.process import crash_message
from assets.solutions.rows import Rows, frames_of, rows_of
from solver import Plan, Problem, SolverSettings
from solver.plan import Start

# A batch begins no plan after this long. So a long solve is kept as soon as it ends, and a kill loses little.
BATCH_SECONDS = 1.0


@dataclass(frozen=True)
class Job:
    problem: Problem
    settings: SolverSettings
    start: Start | None = None


@dataclass(frozen=True)
class Solved:
    """The plans of a batch's first jobs. Their quantities are in `rows`, which are far smaller than the arrays."""

    plans: list[Plan]
    rows: dict[str, pl.DataFrame]
    digests: list[str]
    seconds: float


def digest_of(plan: Plan) -> str:
    """Of all that `verify` reads of a plan. Its rows keep no zero, so -0.0 counts as 0.0."""
    parts = (
        [*astuple(plan.first_stage, recurse=False), *astuple(plan.flows, recurse=False)]
        if plan.first_stage and plan.flows
        else []
    )
    arrays = [part + 0.0 if isinstance(part, np.ndarray) else part for part in parts]
    figures = np.array([plan.lower_bound, plan.fill_rate, *map(plan.costs.get, sorted(plan.costs))], float)
    return fingerprint(plan.status, sorted(plan.costs), figures + 0.0, *arrays)


def solve_batch(jobs: Sequence[Job], tables: Collection[str]) -> Solved:
    worked, plans, rows, digests = _stopwatch(), [], [], []
    for job in jobs:
        plan, own = _solve(job, tables)
        digests.append(digest_of(plan))
        plans.append(evolve(plan, first_stage=None, flows=None))
        rows.append(own)
        if worked() >= BATCH_SECONDS:
            break
    return Solved(plans, frames_of(rows, tables), digests, worked())


def _stopwatch() -> Callable[[], float]:
    """Processor time, so that a busy machine gets no smaller batches. A solve on a server counts by the clock."""
    processor, clock = time.process_time(), time.monotonic()
    return lambda: max(time.process_time() - processor, (time.monotonic() - clock) / 5)


def _solve(job: Job, tables: Collection[str]) -> tuple[Plan, Rows]:
    try:
        plan = solver.solve(job.problem, job.settings, start=job.start)
        return plan, rows_of(job.problem, plan, tables)
    except Exception as error:
        return Plan(status="failed", message=crash_message(error)), {}

"""Solving many problems in workers. They go out and come back in batches, since a trip costs more than a small plan."""

from collections import deque
from collections.abc import Callable, Collection, Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Generic, TypeVar

import polars as pl

from assets.runtime.workers.fan_out import Crash, dispatch
from assets.runtime.workers.progress import Progress
from assets.solutions.columns import split
from assets.solutions.in_worker import BATCH_SECONDS, Job, Solved, solve_batch
from assets.solutions.problems import effort
from assets.solutions.rows import SCHEMAS, Rows, frames_of
from solver import Plan, Problem, SolverSettings
from solver.plan import Start

Key = TypeVar("Key")

LARGEST_BATCH = 400
# From about this `effort`, RM1 may use all of its time limit.
HARD_EFFORT = 5_000
OUTCOME = pl.Schema(
    {
        **dict.fromkeys(("status", "solver", "method", "message", "stopped_by"), pl.String),
        **dict.fromkeys(("total_cost", "lower_bound", "gap", "fill_rate", "seconds", "firm_cost"), pl.Float64),
    }
)


@dataclass(frozen=True)
class Batch(Generic[Key]):
    """Verified plans, whose quantities are in `rows`: a frame by table, in which `plan` is a position in `plans`."""

    plans: dict[Key, Plan]
    rows: Mapping[str, pl.DataFrame]
    digests: Sequence[str] = ()  # of each plan as it was verified

    def rows_of(self, key: Key) -> Rows:
        position = list(self.plans).index(key)
        return {table: split(frame, "plan", len(self.plans))[position] for table, frame in self.rows.items()}


def solve_all(
    problems: Mapping[str, Problem], settings: SolverSettings, tables: Collection[str] = SCHEMAS
) -> dict[str, pl.DataFrame]:
    """Given problems by material, a frame for each of `tables` with a column `material`, and their outcomes as `plans`.

    A plan that is not `optimal` or `feasible` has no other rows.
    """
    empty: Batch[str] = Batch({}, frames_of([], tables))
    parts: dict[str, list[pl.DataFrame]] = {table: [] for table in ("plans", *tables)}
    with closing(solve_in_batches(problems, settings, tables=tables)) as batches:
        for batch in (empty, *batches):
            materials = pl.Series("material", list(batch.plans), pl.String)
            parts["plans"].append(outcomes_of(list(batch.plans.values())).insert_column(0, materials))
            for table, frame in batch.rows.items():
                parts[table].append(frame.drop("plan").insert_column(0, materials.gather(frame["plan"])))
    return {table: pl.concat(frames).sort("material", maintain_order=True) for table, frames in parts.items()}


def outcomes_of(plans: Sequence[Plan]) -> pl.DataFrame:
    return pl.DataFrame({name: [getattr(plan, name) for plan in plans] for name in OUTCOME}, schema=OUTCOME)


def solve_in_batches(
    problems: Mapping[Key, Problem],
    settings: SolverSettings,
    starts: Mapping[Key, Callable[[Problem], Start]] | None = None,
    tables: Collection[str] = SCHEMAS,
    if_long: str = "",
) -> Generator[Batch[Key], None, None]:
    """The largest first. `if_long` is advice, given once if they are going to take long."""
    if not problems:
        return
    efforts = {key: effort(problem) for key, problem in problems.items()}
    waiting = sorted(efforts, key=efforts.__getitem__)
    hard = sum(problem.traits.has_scenarios and efforts[key] >= HARD_EFFORT for key, problem in problems.items())
    progress = Progress("plans", list(efforts.values()), hard * settings.time_limit, if_long)

    def job(key: Key) -> Job:
        return Job(problems[key], settings, starts[key](problems[key]) if starts and key in starts else None)

    def take(workers: int, most: int) -> dict[Key, Job]:
        keys = [waiting.pop() for _ in range(min(batch_size(len(waiting), workers, most), len(waiting)))]
        return {key: job(key) for key in keys}

    with closing(dispatch_batches(take, progress.show, settings, 2, tables)) as batches:
        for batch in batches:
            for key in batch.plans:
                progress.advance(efforts[key])
            yield batch


def batch_size(waiting: int, workers: int, most: int) -> int:
    """Batches shrink towards the end, so that no worker is left with all the rest, but stay worth their trip."""
    return max(min(waiting // (2 * workers), most), min(most // 8, waiting), 1)


def dispatch_batches(
    take: Callable[[int, int], dict[Key, Job]],
    show: Callable[[int], None],
    settings: SolverSettings,
    ahead: int,
    tables: Collection[str] = SCHEMAS,
) -> Generator[Batch[Key], None, None]:
    """Like `dispatch`. `take` is given the count of workers, and how many jobs are likely to fill BATCH_SECONDS."""
    sent: dict[int, dict[Key, Job]] = {}
    returned: deque[tuple[Key, Job]] = deque()  # not begun in their batch's time
    suspects: deque[tuple[Key, Job]] = deque()  # of a batch whose process died
    numbers, most = count(), 1

    def next_batch(workers: int) -> tuple[int, Callable[[], Solved]] | None:
        if suspects:
            jobs = dict([suspects.popleft()])
        elif returned:
            jobs = dict(returned.popleft() for _ in range(batch_size(len(returned), 1, most)))
        elif not (jobs := take(workers, most)):
            return None
        sent[number := next(numbers)] = jobs
        return number, partial(solve_batch, list(jobs.values()), tuple(tables))

    with closing(dispatch(next_batch, show, settings, ahead)) as results:
        for number, result in results:
            jobs = sent.pop(number)
            if not isinstance(result, Crash):
                done = len(result.plans)
                returned.extend(list(jobs.items())[done:])
                in_time = int(done * BATCH_SECONDS / max(result.seconds, 1e-6))
                most = max(min(in_time, 8 * done, LARGEST_BATCH), 1)
                yield Batch(dict(zip(jobs, result.plans, strict=False)), result.rows, result.digests)
            elif len(jobs) > 1:
                suspects.extend(jobs.items())
            else:
                yield Batch(dict.fromkeys(jobs, Plan(status="failed", message=result.message)), {})

"""Hand tasks to workers and take their results as they come, the same way on one machine or many."""

import time
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from dataclasses import dataclass
from math import sqrt
from typing import Any, Generic, TypeVar

from assets.runtime.log import PROGRESS, log
from assets.runtime.workers.cluster import ClusterWorkers
from assets.runtime.workers.local import LocalWorkers, usable_cores
from solver import SolverSettings

Key = TypeVar("Key")
Result = TypeVar("Result")

LOG_EVERY_SECONDS = 15


@dataclass(frozen=True)
class Task(Generic[Result]):
    """`call` is picklable, such as a `functools.partial`. `effort` guesses its time, relative to the other tasks."""

    call: Callable[[], Result]
    effort: float = 1.0


@dataclass(frozen=True)
class Crash:
    """In place of the result of a task that raised, or whose process died."""

    message: str


def fan_out(
    tasks: Mapping[Key, Task[Result]], settings: SolverSettings, noun: str
) -> Generator[tuple[Key, Result | Crash], None, None]:
    """Run the tasks, longest first. Only a few are under way at once, so results never pile up in memory.

    Closing the iterator stops the workers; `contextlib.closing` makes that prompt when the caller raises.
    """
    if not tasks:
        return
    waiting = sorted(tasks, key=lambda key: tasks[key].effort)
    running: dict[Future[Any], Key] = {}
    progress = _Progress(noun, [task.effort for task in tasks.values()])
    with closing(_start_workers(settings, len(tasks))) as workers:
        room = 2 * workers.size()
        while waiting or running:
            while waiting and len(running) < room:
                key = waiting.pop()
                running[workers.submit(tasks[key].call)] = key
            done, _ = wait(running, timeout=1, return_when=FIRST_COMPLETED)
            # Before any result is taken: this refuses a worker that joined with another version.
            room = 2 * workers.size()
            for future in [each for each in running if each in done]:
                key = running.pop(future)
                progress.advance(tasks[key].effort)
                yield key, _outcome(future)
            progress.show()


def _start_workers(settings: SolverSettings, task_count: int) -> LocalWorkers | ClusterWorkers:
    if settings.scheduler:
        return ClusterWorkers(settings.scheduler)
    return LocalWorkers(min(task_count, settings.workers or usable_cores()))


def _outcome(future: Future[Result]) -> Result | Crash:
    try:
        return future.result()
    except Exception as error:
        return Crash(f"The solver crashed ({type(error).__name__}: {error}). Run again, or try the other solver.")


class _Progress:
    """A task counts by the root of its effort: large ones meet the time limit, and small ones have fixed costs."""

    def __init__(self, noun: str, efforts: list[float]) -> None:
        self._noun, self._count, self._work = noun, len(efforts), sum(map(sqrt, efforts))
        self._done, self._work_done = 0, 0.0
        self._started = self._logged = time.monotonic()

    def advance(self, effort: float) -> None:
        self._done += 1
        self._work_done += sqrt(effort)

    def show(self) -> None:
        now = time.monotonic()
        line = f"{self._done} of {self._count} {self._noun} done"
        if self._work_done and self._done < self._count:
            left = (now - self._started) * (self._work / self._work_done - 1)
            line += f", about {left / 60:.0f} min left" if left > 90 else f", about {max(left, 1):.0f} s left"
        if now - self._logged >= LOG_EVERY_SECONDS:
            self._logged = now
            log.info(line)
        else:
            log.log(PROGRESS, line)

"""Hand tasks to workers and take their results as they come, the same way on one machine or many."""

import time
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from assets.runtime.workers.cluster import ClusterWorkers
from assets.runtime.workers.local import LocalWorkers, usable_cores
from assets.runtime.workers.progress import Progress
from solver import SolverSettings

Key = TypeVar("Key")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Task(Generic[Result]):
    """`call` is picklable, such as a `functools.partial`. `effort` guesses its time, relative to the other tasks."""

    call: Callable[..., Result]
    effort: float = 1.0
    at_worst: float = 0.0  # seconds, for a task that may well use all of a time limit
    large_argument: Callable[[], Any] | None = None  # makes the call's last one, only when the task is handed out

    def complete_call(self) -> Callable[[], Result]:
        return partial(self.call, self.large_argument()) if self.large_argument else self.call


@dataclass(frozen=True)
class Crash:
    """In place of the result of a task that raised, or whose process died."""

    message: str


def fan_out(
    tasks: Mapping[Key, Task[Result]],
    settings: SolverSettings,
    noun: str,
    if_long: str = "",
    until: float | None = None,
) -> Generator[tuple[Key, Result | Crash], None, None]:
    """Run the tasks, longest first. `if_long` is advice, given once if they are going to take long.

    At `until`, by `time.monotonic`, those that are left are dropped.
    Closing the iterator stops the workers; `contextlib.closing` makes that prompt when the caller raises.
    """
    if not tasks or (until and time.monotonic() > until):
        return
    waiting = sorted(tasks, key=lambda key: tasks[key].effort)
    efforts, at_worst = zip(*((task.effort, task.at_worst) for task in tasks.values()), strict=True)
    progress = Progress(noun, efforts, sum(at_worst), if_long)

    def take(_: int) -> tuple[Key, Callable[[], Result]] | None:
        return (key := waiting.pop(), tasks[key].complete_call()) if waiting else None

    with closing(dispatch(take, progress.show, settings, ahead=2, until=until)) as results:
        for key, result in results:
            progress.advance(tasks[key].effort)
            yield key, result


def dispatch(
    take: Callable[[int], tuple[Key, Callable[[], Result]] | None],
    show: Callable[[int], None],
    settings: SolverSettings,
    ahead: int,
    until: float | None = None,
) -> Generator[tuple[Key, Result | Crash], None, None]:
    """Run what `take` gives, until it gives nothing and nothing runs. It and `show` are given the count of workers.

    Only `ahead` tasks for each worker are under way at once, so results never pile up in memory.
    """
    running: dict[Future[Any], Key] = {}
    with closing(_start_workers(settings)) as workers:
        size = workers.size()
        while not until or time.monotonic() < until:
            while len(running) < ahead * size and (task := take(size)):
                running[workers.submit(task[1])] = task[0]
            show(size)
            if not running:
                return
            done, _ = wait(running, timeout=1, return_when=FIRST_COMPLETED)
            size = workers.size()  # Before any result is taken: this refuses a worker that joined with another version.
            for future in [each for each in running if each in done]:
                yield running.pop(future), _outcome(future)


def _start_workers(settings: SolverSettings) -> LocalWorkers | ClusterWorkers:
    if settings.scheduler:
        return ClusterWorkers(settings.scheduler)
    return LocalWorkers(settings.workers or usable_cores())


def _outcome(future: Future[Result]) -> Result | Crash:
    try:
        return future.result()
    except Exception as error:
        return Crash(f"The solver crashed ({type(error).__name__}: {error}). Run again, or try the other solver.")

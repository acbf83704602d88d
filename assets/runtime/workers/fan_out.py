"""Hand tasks to workers and take their results as they come, the same way on one machine or many."""

import time
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from assets.runtime.workers.cluster import ClusterWorkers
from assets.runtime.workers.local import LocalWorkers, usable_cores
from assets.runtime.workers.process import crash_message
from assets.runtime.workers.progress import Progress
from solver import SolverSettings

Key = TypeVar("Key")
Result = TypeVar("Result")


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
    tasks: Mapping[Key, Task[Result]],
    settings: SolverSettings,
    noun: str,
    until: float | None = None,
) -> Generator[tuple[Key, Result | Crash], None, None]:
    """Run the tasks, longest first.

    At `until`, by `time.monotonic`, those that are left are dropped.
    Closing the iterator stops the workers; `contextlib.closing` makes that prompt when the caller raises.
    """
    if not tasks or (until and time.monotonic() > until):
        return
    waiting = sorted(tasks, key=lambda key: tasks[key].effort)
    progress = Progress(noun, [task.effort for task in tasks.values()], at_worst=0.0, if_long="")

    def take(_: int) -> tuple[Key, Callable[[], Result]] | None:
        return (key := waiting.pop(), tasks[key].call) if waiting else None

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
        return Crash(crash_message(error))

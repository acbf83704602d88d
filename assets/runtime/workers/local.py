"""Workers on this machine."""

import multiprocessing
import os
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from pebble import ProcessPool

from assets.runtime.workers.process import perform, prepare


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalWorkers:
    """Pebble, unlike the standard pool, fails only the task whose process died, and can stop a running one."""

    def __init__(self, count: int) -> None:
        self._count = count
        # Forking a process that has Polars' and DuckDB's threads can deadlock, and Windows cannot fork.
        context: Any = multiprocessing.get_context("spawn")
        self._pool = ProcessPool(count, initializer=prepare, context=context)

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        return self._pool.schedule(perform, [task])

    def size(self) -> int:
        return self._count

    def close(self) -> None:
        self._pool.stop()
        self._pool.join()

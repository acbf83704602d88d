"""Workers on this machine."""

import multiprocessing
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import partial
from typing import Any

import pebble

from assets.runtime.workers.process import perform, prepare, warm_up

# Inside `keeping_workers`: the workers that no fan-out is using.
_kept: list[pebble.ProcessPool] | None = None


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def keeping_workers(*, start_one: bool) -> Iterator[None]:
    """Every fan-out in the block shares its workers. With `start_one`, one gets ready meanwhile. Re-entrant."""
    global _kept
    if _kept is not None:
        yield
        return
    _kept = []
    try:
        if start_one:
            _kept.append(_start_worker())
            _kept[0].schedule(warm_up)
        yield
    finally:
        workers, _kept = _kept, None
        _stop(workers)


class LocalWorkers:
    """Up to `count` processes, started as tasks wait for them. A task goes to whichever is first ready."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._idle = [_kept.pop() for _ in range(min(count, len(_kept)))][::-1] if _kept else []
        self._busy: list[pebble.ProcessPool] = []
        self._starting: list[pebble.ProcessPool] = []
        self._broken: list[pebble.ProcessPool] = []
        self._waiting: deque[tuple[Callable[[], Any], Future[Any]]] = deque()
        self._changing = threading.RLock()

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        future: Future[Any] = Future()
        with self._changing:
            self._waiting.append((task, future))
            self._hand_out()
        return future

    def size(self) -> int:
        return self._count

    def close(self) -> None:
        with self._changing:
            self._waiting.clear()
            free, unwanted = self._starting + self._idle, self._busy + self._broken
            self._starting, self._idle, self._busy, self._broken = [], [], [], []
        (unwanted if _kept is None else _kept).extend(free)
        _stop(unwanted)

    def _hand_out(self) -> None:
        while self._waiting and self._idle:
            if not (worker := self._idle.pop()).active:  # Its process was killed while it had no task.
                self._broken.append(worker)
                continue
            task, future = self._waiting.popleft()
            self._busy.append(worker)
            worker.schedule(perform, [task]).add_done_callback(partial(self._finished, worker, future))
        while len(self._starting) < min(len(self._waiting), self._count - len(self._busy)):
            self._starting.append(worker := _start_worker())
            worker.schedule(warm_up).add_done_callback(partial(self._finished, worker, Future()))

    def _finished(self, worker: pebble.ProcessPool, future: Future[Any], done: Future[Any]) -> None:
        """Called in the pool's own thread, so that the worker goes on while the caller stores a result."""
        with self._changing:
            among = self._busy if worker in self._busy else self._starting
            if worker not in among:
                return
            among.remove(worker)
            self._idle.append(worker)
            if error := done.exception():
                future.set_exception(error)
            else:
                future.set_result(done.result())
            self._hand_out()


def _start_worker() -> pebble.ProcessPool:
    """A pool of one, since a pool cannot grow. Pebble's replaces a process that died, and can stop a running one."""
    # Forking a process that has Polars' and DuckDB's threads can deadlock, and Windows cannot fork.
    context: Any = multiprocessing.get_context("spawn")
    return pebble.ProcessPool(1, initializer=prepare, context=context)


def _stop(workers: list[pebble.ProcessPool]) -> None:
    for worker in workers:
        worker.stop()
    for worker in workers:
        worker.join()

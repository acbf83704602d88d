"""What runs inside a worker. It imports next to nothing, so that a worker starts quickly."""

import gc
import importlib
import multiprocessing
import os
import threading
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")

_solving = threading.Lock()


def prepare() -> None:
    """Keep a local worker to one thread of arithmetic, and end it with its parent, even a killed one."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = "1"
    # A worker starts no process, but Pyomo makes a multiprocessing lock. Under "spawn" that lock has a name,
    # which is reported as leaked when the worker is stopped.
    if "fork" in multiprocessing.get_all_start_methods():
        multiprocessing.set_start_method("fork", force=True)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def warm_up() -> None:
    """Import the solver before the first task comes."""
    gc.disable()  # Importing makes much to look through, and no garbage.
    importlib.import_module("solver.solving")
    gc.freeze()
    gc.enable()


def perform(task: Callable[[], Result]) -> Result:
    """One task at a time in a process, even a Dask worker with many threads: Pyomo is not thread-safe."""
    with _solving:
        return task()


def crash_message(error: Exception) -> str:
    return f"The solver crashed ({type(error).__name__}: {error}). Run again, or try the other solver."


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)  # The documented way out of a thread while the main one is inside a solver.

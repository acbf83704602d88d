"""Runs on one warehouse take turns: each uses every core, and none may see another's half-derived month."""

from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from assets.runtime.errors import InputError
from assets.runtime.log import log
from assets.runtime.warehouse.connection import Warehouse


@contextmanager
def take_turn(warehouse: Warehouse) -> Iterator[None]:
    """Re-entrant. The operating system lets go of the lock when its holder dies."""
    if "?" in str(warehouse.folder):
        raise InputError(f"DuckDB and SQLite misread the ? in {warehouse.folder}. Give another folder with --out.")
    try:
        warehouse.working_folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(warehouse.working_folder / "run.lock", is_singleton=True)
        try:
            lock.acquire(timeout=1)
        except Timeout:
            log.info(f"Waiting for another Gridstock run on {warehouse.path} to finish.")
            lock.acquire()
    except OSError as error:
        raise InputError(
            f"{warehouse.folder} cannot be written: {error.strerror}. Give a folder for the results with --out."
        ) from None
    try:
        yield
    finally:
        lock.release()

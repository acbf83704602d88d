"""Changing tables and a folder of files together, or neither."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from assets.published.folders import complete, discard, start, swap
from assets.runtime.errors import GridstockError
from assets.runtime.warehouse.connection import Connection, Warehouse


@contextmanager
def together(warehouse: Warehouse, staged: Path, target: Path, ours: Collection[Path] = ()) -> Iterator[Connection]:
    """A transaction, in which the block also fills `staged`. That takes the place of `target` just before the commit.

    After a GridstockError, the tables and `target` are as they were. Of its other files, all but `ours` are kept.
    """
    swapped = False
    try:
        with warehouse.transaction() as connection:
            start(staged, target)
            yield connection
            complete(staged, target, ours)
            swap(staged, target)
            swapped = True
    except Exception as error:
        if swapped:
            swap(staged, target)
        if isinstance(error, OSError):
            raise GridstockError(
                f"{target} could not be written: {error.strerror or error}. Free some disk space, or close its files "
                "in other programs, and run again. What was published is as it was."
            ) from None
        raise
    finally:
        discard(staged)

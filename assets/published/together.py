"""Changing tables and a folder of files together, or neither."""

import shutil
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TypeVar

from assets.published.folders import Undo, aside, discard, displace, flush, move, open_files, start
from assets.runtime.errors import GridstockError
from assets.runtime.log import log
from assets.runtime.warehouse.connection import Connection, Warehouse

Result = TypeVar("Result")

# Long enough for a virus scanner to let go, or for someone at the screen to close a file.
WAIT_SECONDS = 10
# The suffix of a file beside the staged folder, which is there for as long as the files may not match the tables.
UNSETTLED = ".unsettled"


class NotPublishedError(GridstockError):
    """The files could not be written or replaced. The same run may well succeed later."""


@contextmanager
def together(warehouse: Warehouse, staged: Path, target: Path, ours: Collection[Path] = ()) -> Iterator[Connection]:
    """A transaction, in which the block also fills `staged`. That takes the place of `target` just before the commit.

    After an error, the tables and `target` are as they were, unless it says otherwise. Of the other files in `target`,
    all but `ours` are kept.
    """
    patiently = partial(_patiently, target=target, seconds=min(WAIT_SECONDS, warehouse.lock_timeout))
    marker = staged.with_suffix(UNSETTLED)
    was_settled = not marker.exists()
    undoing: list[Undo] = []
    try:
        with warehouse.transaction() as connection:
            start(staged, target)
            yield connection
            patiently(partial(flush, staged))
            marker.touch()
            swap(staged, target, ours, patiently, undoing)
    except Exception as error:
        is_settled = _undo(undoing, patiently) and was_settled
        if is_settled:
            discard(marker)
        elif isinstance(error, OSError | GridstockError):
            raise NotPublishedError(
                f"Nothing was published, and the files in {target} may not be those of the published plans: do not "
                f"use them until a run has succeeded. {_why(error, target)}"
            ) from None
        if isinstance(error, OSError):
            raise NotPublishedError(
                f"{target} could not be written. {_why(error, target)} What was published is as it was, and a month's "
                "solved plans are kept."
            ) from None
        raise
    else:
        discard(aside(staged))
        discard(marker)
    finally:
        discard(staged)


def swap(
    staged: Path, target: Path, ours: Collection[Path], patiently: Callable[..., Undo], undoing: list[Undo]
) -> None:
    if target.exists():
        undoing.append(patiently(partial(displace, staged, target, ours)))
    if aside(staged).exists() or not target.exists():
        undoing.append(patiently(partial(move, staged, target)))


def _undo(undoing: list[Undo], patiently: Callable[[Undo], object]) -> bool:
    try:
        for step in reversed(undoing):
            patiently(step)
    except OSError:
        return False
    return True


def _patiently(step: Callable[[], Result], target: Path, seconds: float) -> Result:
    give_up, told = time.monotonic() + seconds, False
    while True:
        try:
            return step()
        except (PermissionError, shutil.Error):  # The second is copytree's, for whichever of its files it cannot read.
            if time.monotonic() >= give_up:
                raise
            if not told and (told := bool(held := _held(target))):
                log.warning(f"Waiting up to {seconds:g} s. Close {held}.")
            time.sleep(0.25)


def _why(error: Exception, target: Path) -> str:
    if held := _held(target):
        return f"Another program has {held} open. Close it, and run again."
    if isinstance(error, GridstockError):
        return str(error)
    return f"{error}. Check the disk's free space, your rights, and that no program has the folder open, and run again."


def _held(target: Path) -> str:
    return ", ".join(map(str, open_files(target)))

"""Giving the room of deleted rows back to the disk. DuckDB keeps it in the file, and much of it unused."""

import os
import shutil
import sys
from contextlib import suppress

from assets.runtime.log import log
from assets.runtime.warehouse.backup import copy_database
from assets.runtime.warehouse.connection import Warehouse


def compact(warehouse: Warehouse) -> int:
    """Put a fresh copy in the file's place, in the caller's turn. Returns the bytes saved.

    Whenever this is killed, the warehouse is the whole old file or the whole new one.
    """
    live = warehouse.path.resolve()
    copy = live.with_name(f".{live.name}.compacting")
    leftovers = (copy, copy.with_name(f"{copy.name}.wal"))
    try:
        for path in leftovers:
            path.unlink(missing_ok=True)
        with warehouse.alone() as connection:
            connection.execute("CHECKPOINT")  # No log is left, which would be replayed onto the copy.
            copy_database(connection, copy)
            before = live.stat()
            if (saved := before.st_size - copy.stat().st_size) <= 0:
                return 0
            shutil.copymode(live, copy)
            if sys.platform == "win32":
                connection.close()  # It cannot replace an open file. So it also refuses if another program gets in.
            else:
                for owner in (-1, before.st_uid):  # Only an administrator may give a file away.
                    with suppress(PermissionError):
                        os.chown(copy, owner, before.st_gid)
            copy.replace(live)
        return saved
    except OSError as error:
        log.warning(f"{live} could not be made smaller: {error.strerror or error}. It needs room for a copy beside it.")
        return 0
    finally:
        for path in leftovers:
            path.unlink(missing_ok=True)

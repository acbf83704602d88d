"""A consistent copy of the warehouse, for restoring and for BI tools."""

import glob
import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from assets.runtime.errors import GridstockError, InputError
from assets.runtime.warehouse.connection import Connection, Warehouse

# The storage of DuckDB 1.0, which BI tools still carry.
STORAGE_VERSION = "v1.0.0"


def back_up(warehouse: Warehouse, target: Path) -> None:
    """`target` is the earlier copy or the whole new one, whenever this is killed."""
    prefix = f".{target.name}.partial-"
    try:
        _require_replaceable(warehouse, target)
        with warehouse.read() as connection:  # While it is open, no run writes.
            target.parent.mkdir(parents=True, exist_ok=True)
            for killed in target.parent.glob(f"{glob.escape(prefix)}*"):
                shutil.rmtree(killed, ignore_errors=True)
            with TemporaryDirectory(prefix=prefix, dir=target.parent) as folder:
                copy = Path(folder) / "copy.duckdb"
                copy_database(connection, copy, f"STORAGE_VERSION '{STORAGE_VERSION}'")
                # DuckDB would replay the earlier copy's log onto this one.
                target.with_name(f"{target.name}.wal").unlink(missing_ok=True)
                copy.replace(target)
    except OSError as error:
        raise GridstockError(
            f"{target} could not be written: {error.strerror or error}. Free some disk space, or close it in other "
            "programs, and run again. An earlier copy is as it was."
        ) from None


def copy_database(connection: Connection, copy: Path, *options: str) -> None:
    """Onto the disk, or OSError. `options` are those of ATTACH."""
    path = str(copy).replace("'", "''")  # ATTACH takes no parameters.
    try:
        connection.execute(f"ATTACH '{path}' AS backup ({', '.join(('READ_WRITE', *options))})")
        connection.execute("COPY FROM DATABASE warehouse TO backup")
        connection.execute("CHECKPOINT backup")  # On closing, a full disk would pass in silence.
        connection.execute("DETACH backup")
    except duckdb.Error as error:
        raise OSError(str(error)) from None
    with copy.open("rb+") as file:
        os.fsync(file.fileno())


def _require_replaceable(warehouse: Warehouse, target: Path) -> None:
    if "?" in str(target.parent):
        raise InputError(f"DuckDB misreads the ? in {target.parent}. Give a file in another folder with --to.")
    if target.is_dir():
        raise InputError(f"--to {target} is a folder. Give a file, such as {target / 'backup.duckdb'}.")
    is_live = target.exists() and warehouse.path.exists() and target.samefile(warehouse.path)
    if is_live or target == warehouse.path.with_name(f"{warehouse.path.name}.wal"):
        raise InputError(f"--to {target} is the warehouse itself. Give another file.")
    if target.exists():
        with target.open("rb") as file:
            if (header := file.read(12)) and header[8:] != b"DUCK":
                raise InputError(f"--to {target} exists, and is not a DuckDB file. Move it away, or give another file.")

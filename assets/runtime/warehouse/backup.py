"""A consistent copy of the warehouse, for restoring and for BI tools."""

import glob
import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from assets.runtime.errors import GridstockError, InputError
from assets.runtime.warehouse.connection import Warehouse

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
                _copy(warehouse.path, copy)
                connection.close()
                with copy.open("rb+") as file:
                    os.fsync(file.fileno())
                # DuckDB would replay the earlier copy's log onto this one.
                target.with_name(f"{target.name}.wal").unlink(missing_ok=True)
                copy.replace(target)
    except OSError as error:
        raise GridstockError(
            f"{target} could not be written: {error.strerror or error}. Free some disk space, or close it in other "
            "programs, and run again. An earlier copy is as it was."
        ) from None


def _copy(source: Path, copy: Path) -> None:
    try:
        with duckdb.connect(config={"autoinstall_known_extensions": False, "temp_directory": f"{copy}.tmp"}) as own:
            own.execute("SET enable_progress_bar = false")
            own.execute(f"ATTACH {_literal(source)} AS live (READ_ONLY)")
            own.execute(f"ATTACH {_literal(copy)} AS backup (STORAGE_VERSION '{STORAGE_VERSION}')")
            own.execute("COPY FROM DATABASE live TO backup")
            own.execute("CHECKPOINT backup")  # On closing, a full disk would pass in silence.
    except duckdb.Error as error:
        raise OSError(str(error)) from None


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


def _literal(path: Path) -> str:
    """ATTACH takes no parameters."""
    return "'" + str(path).replace("'", "''") + "'"

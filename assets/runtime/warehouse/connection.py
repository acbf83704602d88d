"""Opening the warehouse. DuckDB lets one process in at a time, so every connection is brief and waits its turn."""

import re
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import duckdb

from assets.runtime.errors import GridstockError, InputError
from assets.runtime.log import log
from assets.runtime.warehouse.formats import FORMAT_VERSION, create_schema, format_of, migrate
from assets.runtime.warehouse.kept import KeptConnection

Connection = duckdb.DuckDBPyConnection

# DuckDB has no exception type for a held file. These are its words on Unix and on Windows.
_HELD = re.compile(r"Could not set lock|already open|used by another process")
_HOLDER = re.compile(r"(?:held in|already open in)\s+(.*?\(PID \d+\)(?: by user [^\s.]+)?|PID \d+)", re.DOTALL)
# Inside `Warehouse.keeping_open`, by file.
_kept: dict[Path, KeptConnection] = {}


class WarehouseBusyError(GridstockError):
    """Another program kept the file open for too long."""


@dataclass(frozen=True)
class Warehouse:
    """An output folder: the DuckDB file, and beside it the folder of Gridstock's own working files."""

    folder: Path
    lock_timeout: float

    @property
    def path(self) -> Path:
        return self.folder / "warehouse.duckdb"

    @property
    def working_folder(self) -> Path:
        return self.folder / ".gridstock"

    def create(self) -> None:
        """Make the file if it is absent: under another name first, so that a kill cannot leave half of it."""
        if self.path.exists():
            self.upgrade()
            return
        self.working_folder.mkdir(parents=True, exist_ok=True)
        for leftover in self.working_folder.glob("new.duckdb*"):
            leftover.unlink()
        new = self.working_folder / "new.duckdb"
        with self._plain_errors(), duckdb.connect(new) as connection:
            connection.begin()
            create_schema(connection)
            connection.commit()
            connection.execute("CHECKPOINT")
        new.replace(self.path)

    def upgrade(self) -> None:
        """Bring an earlier release's file to this format. Reading alone never does, so that release still opens it."""
        with self.read() as connection:
            if format_of(connection) == FORMAT_VERSION:
                return
        with self.transaction() as connection:
            migrate(connection)
        log.info(f"{self.path} now has format {FORMAT_VERSION}, which earlier releases cannot open.")

    @contextmanager
    def read(self) -> Iterator[Connection]:
        with self._connect(read_only=True, wait=True) as connection:
            yield connection

    @contextmanager
    def transaction(self, *, wait: bool = True) -> Iterator[Connection]:
        """All that is written in the block is kept, or none of it."""
        with self._connect(read_only=False, wait=wait) as connection:
            connection.begin()
            yield connection
            connection.commit()

    @contextmanager
    def alone(self) -> Iterator[Connection]:
        """No other program has the file open in the block."""
        self.let_go()
        with self._plain_errors(), self._open_checked(False, self.lock_timeout) as connection:
            connection.execute("SET enable_progress_bar = false")
            yield connection

    @contextmanager
    def keeping_open(self) -> Iterator[None]:
        """Uses of this file that follow closely on each other in the block share a connection. Re-entrant."""
        if self.path in _kept:
            yield
            return
        _kept[self.path] = KeptConnection()
        try:
            yield
        finally:
            _kept.pop(self.path).close()

    def let_go(self) -> None:
        """Let other programs in now, without waiting for the kept connection to be idle."""
        if kept := _kept.get(self.path):
            kept.close()

    @contextmanager
    def _connect(self, *, read_only: bool, wait: bool) -> Iterator[Connection]:
        if not self.path.exists():
            raise InputError(f"{self.path} does not exist. Run `gridstock plan` first, or give its folder as --out.")
        timeout = self.lock_timeout if wait else 0
        with self._plain_errors(), ExitStack() as stack:
            connection = None
            if kept := _kept.get(self.path):
                # The kept connection writes. A read need not wait for that: it can go beside another program's.
                with suppress(WarehouseBusyError) if read_only else nullcontext():
                    open_file = partial(self._open_checked, False, 0 if read_only else timeout)
                    connection = stack.enter_context(kept.cursor(open_file))
            connection = connection or stack.enter_context(self._open_checked(read_only, timeout))
            connection.execute("SET enable_progress_bar = false")
            yield connection

    def _open_checked(self, read_only: bool, timeout: float) -> Connection:
        with ExitStack() as stack:
            connection = stack.enter_context(self._open(read_only, timeout))
            self._check_format(connection)
            stack.pop_all()
        return connection

    def _open(self, read_only: bool, timeout: float) -> Connection:
        started, told = time.monotonic(), False
        while True:
            try:
                return duckdb.connect(self.path, read_only, config={"autoinstall_known_extensions": False})
            except duckdb.IOException as error:
                if not _HELD.search(str(error)):
                    raise InputError(
                        f"{self.path} cannot be opened: {error} If a newer Gridstock wrote it, upgrade; "
                        "if it is damaged, restore a backup or give another --out."
                    ) from None
                found = _HOLDER.search(str(error))
                held = f"{self.path} is open in {found[1] if found else 'another program'}"
            waited = time.monotonic() - started
            if waited >= timeout:
                raise WarehouseBusyError(
                    f"{held}, and was still open after {timeout:g} s (warehouse.lock_timeout). "
                    "Close it there and run again: the plans solved so far are kept."
                )
            if waited >= 1 and not told:
                log.info(f"Waiting up to {timeout:g} s: {held}.")
                told = True
            time.sleep(0.1)

    def _check_format(self, connection: Connection) -> None:
        if (version := format_of(connection)) is None:
            raise InputError(f"{self.path} is not a Gridstock warehouse. Move it away, or give another --out.")
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self.path} has format version {version}, and this Gridstock reads up to {FORMAT_VERSION}. "
                "A newer release wrote it: upgrade Gridstock, or give another --out."
            )

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
            raise GridstockError(f"{self.path} could not be written: {error}\nCheck the disk's free space.") from None

"""One connection for uses that follow each other closely, since opening and closing the file costs more than most."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from duckdb import DuckDBPyConnection

# Longer than the pause between two steps of a run, and shorter than anyone would notice waiting.
IDLE_SECONDS = 0.5


class KeptConnection:
    """Closes by itself when it is idle, so no slow source, step or solver keeps other programs out."""

    def __init__(self) -> None:
        self._connection: DuckDBPyConnection | None = None
        self._in_use = threading.RLock()
        self._users = 0
        self._timer: threading.Timer | None = None

    @contextmanager
    def cursor(self, open_file: Callable[[], DuckDBPyConnection]) -> Iterator[DuckDBPyConnection]:
        with self._in_use:
            if self._timer:
                self._timer.cancel()
            self._connection = self._connection or open_file()
            self._users += 1
            sound = False  # After a failed write, DuckDB refuses all else until it is opened again.
            try:
                with self._connection.cursor() as cursor:
                    yield cursor
                sound = True
            finally:
                self._users -= 1
                if sound:
                    self._timer = threading.Timer(IDLE_SECONDS, self.close)
                    self._timer.daemon = True
                    self._timer.start()
                else:
                    self.close()

    def close(self) -> None:
        with self._in_use:
            if self._connection and not self._users:
                connection, self._connection = self._connection, None
                connection.close()

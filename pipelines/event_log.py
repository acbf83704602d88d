"""Dagster's SQLite event log, without its cost for each event and each run. The files are the same."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Self

import sqlalchemy

# Dagster exports the class from no public module, though dagster.yaml is documented to name this one.
from dagster._core.storage.event_log import SqliteEventLogStorage

INDEX = "index"
BUSY_SECONDS = 30


class KeptEventLog(SqliteEventLogStorage):
    """Dagster's own connects, compiles its SQL and syncs the disk anew for every event."""

    def __init__(self, base_dir: str, inst_data: Any = None) -> None:
        self._engines: dict[str, sqlalchemy.Engine] = {}
        self._found: set[str] = set()
        self._using = threading.RLock()
        super().__init__(base_dir, inst_data)

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> Self:
        return cls(inst_data=inst_data, **config_value)

    def run_connection(self, run_id: str | None = None) -> Any:
        return self._kept_connection(run_id) if run_id else super().run_connection(run_id)

    def index_connection(self) -> Any:
        return self._kept_connection(INDEX)

    def has_table(self, table_name: str) -> bool:
        if table_name not in self._found and super().has_table(table_name):
            self._found.add(table_name)
        return table_name in self._found

    def dispose(self) -> None:
        while self._engines:
            self._engines.popitem()[1].dispose()
        super().dispose()

    @contextmanager
    def _kept_connection(self, shard: str) -> Iterator[sqlalchemy.Connection]:
        with self._using:
            if shard not in self._engines:
                for earlier_run in self._engines.keys() - {INDEX}:
                    self._engines.pop(earlier_run).dispose()
                self._engines[shard] = self._open(shard)
            with self._engines[shard].begin() as connection:
                yield connection

    def _open(self, shard: str) -> sqlalchemy.Engine:
        path = Path(self.path_for_shard(shard))
        if not path.exists():
            self._create_like_index(path)

        def connect() -> sqlite3.Connection:
            connection = sqlite3.connect(path, timeout=BUSY_SECONDS, check_same_thread=False)
            connection.execute("PRAGMA synchronous = NORMAL")  # A power cut may lose the last events, but no more.
            return connection

        return sqlalchemy.create_engine("sqlite://", creator=connect, poolclass=sqlalchemy.QueuePool)

    def _create_like_index(self, path: Path) -> None:
        """Each run has a file with the index's tables. To make one, Dagster would load all its migrations twice."""
        with self.index_connection() as index:
            tables = (
                index.exec_driver_sql("SELECT sql FROM sqlite_master WHERE name NOT LIKE 'sqlite%'").scalars().all()
            )
            revisions = index.exec_driver_sql("SELECT version_num FROM alembic_version").all()
        unfinished = path.with_suffix(".new")
        unfinished.unlink(missing_ok=True)
        with closing(sqlite3.connect(unfinished)) as connection:
            connection.executescript(f"BEGIN; {';'.join(tables)}; COMMIT")
            connection.executemany("INSERT INTO alembic_version VALUES (?)", map(tuple, revisions))
            connection.commit()
            connection.execute("PRAGMA journal_mode = WAL")
        unfinished.replace(path)

"""Dagster's SQLite event log, without its cost for each event and each run. The files are the same.

It halves the time of a small run, but leans on Dagster's private parts. So it is used only if it `fits`.
"""

import sqlite3
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from inspect import signature
from pathlib import Path
from typing import Any, Self

import dagster as dg
import sqlalchemy

# Dagster exports these classes from no public module, though dagster.yaml is documented to name the first.
from dagster._core.storage.event_log import SqliteEventLogStorage
from dagster._core.storage.event_log.base import AssetEntry, AssetRecord

TESTED_WITH = "1.13."
INDEX = "index"
BUSY_SECONDS = 30
MATERIALISED = dg.DagsterEventType.ASSET_MATERIALIZATION


class KeptEventLog(SqliteEventLogStorage):
    """Dagster's own connects, compiles its SQL and syncs the disk anew for every event.

    It also reads back each asset that a step depends on. This one remembers those that it stored: it serves a command
    that holds the warehouse's turn, so no other run has stored a later one.
    """

    def __init__(self, base_dir: str, inst_data: Any = None) -> None:
        self._engines: dict[str, sqlalchemy.Engine] = {}
        self._found: set[str] = set()
        self._latest: dict[dg.AssetKey, dg.EventLogRecord] = {}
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

    def get_asset_records(self, asset_keys: Sequence[dg.AssetKey] | None = None) -> Sequence[AssetRecord]:
        if asset_keys is None:
            return super().get_asset_records()
        others = [key for key in asset_keys if key not in self._latest]
        records = list(super().get_asset_records(others)) if others else []
        for key in self._latest.keys() & asset_keys:
            latest = self._latest[key]
            entry = AssetEntry(asset_key=key, last_materialization_record=latest, last_run_id=latest.run_id)
            records.append(AssetRecord(storage_id=latest.storage_id, asset_entry=entry))
        return records

    def get_latest_tags_by_partition(
        self,
        asset_key: dg.AssetKey,
        event_type: dg.DagsterEventType,
        tag_keys: Sequence[str],
        asset_partitions: Sequence[str] | None = None,
        before_cursor: int | None = None,
        after_cursor: int | None = None,
    ) -> Mapping[str, Mapping[str, str]]:
        asked = (event_type, asset_partitions, before_cursor, after_cursor)
        made = self._latest[asset_key].asset_materialization if asset_key in self._latest else None
        if made and made.partition and made.tags and asked == (MATERIALISED, [made.partition], None, None):
            return {made.partition: {name: made.tags[name] for name in tag_keys if name in made.tags}}
        return super().get_latest_tags_by_partition(asset_key, event_type, tag_keys, *asked[1:])

    def dispose(self) -> None:
        while self._engines:
            self._engines.popitem()[1].dispose()
        super().dispose()

    def _store_asset_event(self, conn: sqlalchemy.Connection, event: dg.EventLogEntry, event_id: int) -> None:
        super()._store_asset_event(conn, event, event_id)
        if made := event.asset_materialization:
            self._latest[made.asset_key] = dg.EventLogRecord(storage_id=event_id, event_log_entry=event)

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
            connection.execute("PRAGMA synchronous = OFF")
            connection.executescript(f"BEGIN; {';'.join(tables)}; COMMIT")
            connection.executemany("INSERT INTO alembic_version VALUES (?)", map(tuple, revisions))
            connection.commit()
            connection.execute("PRAGMA journal_mode = WAL")
        unfinished.replace(path)


def fits() -> bool:
    """Whether Dagster is of the tested series, and still has what is overridden here, with the same parameters."""
    own = {"_kept_connection", "_open", "_create_like_index"}
    overridden = [name for name in vars(KeptEventLog) if name not in own and callable(getattr(KeptEventLog, name))]

    def parameters(storage: type, name: str) -> list[str] | None:
        return list(signature(getattr(storage, name)).parameters) if hasattr(storage, name) else None

    return dg.__version__.startswith(TESTED_WITH) and all(
        parameters(KeptEventLog, name) == parameters(SqliteEventLogStorage, name) for name in overridden
    )

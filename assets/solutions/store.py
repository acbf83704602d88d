"""Solved plans on their way into the `history` tables, and out of them."""

import io
import time
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import islice
from typing import Any, TypeVar

import polars as pl

from assets.runtime.warehouse.connection import Connection, Warehouse, WarehouseBusyError
from assets.runtime.warehouse.tables import append, query, select

Item = TypeVar("Item")

PLAN_TABLES = ("costs", "contracts", "openings", "purchases", "allocations", "transfers", "inventory", "shortages")
LAST_GOOD = """
    SELECT plan_month, material, model, arg_max(plan_id, published_at) AS plan_id
    FROM history.plans JOIN history.publications USING (plan_id) WHERE status IN ('optimal', 'feasible') GROUP BY ALL
"""
FLUSH_EVERY_SECONDS = 10
PLANS_IN_MEMORY = 50


class Inbox:
    """Each plan goes to a file of its own at once, so that neither a kill nor a held warehouse loses it."""

    def __init__(self, warehouse: Warehouse) -> None:
        self._warehouse = warehouse
        self._folder = warehouse.working_folder / "inbox"
        self._folder.mkdir(exist_ok=True)
        self._flushed = time.monotonic()

    def add(self, plan_id: str, rows: Mapping[str, pl.DataFrame]) -> None:
        """Keep one plan's rows, by table, and move what has gathered into the warehouse if it is free."""
        unfinished = self._folder / "unfinished"
        with zipfile.ZipFile(unfinished, "w") as archive:
            for table, frame in rows.items():
                content = io.BytesIO()
                frame.with_columns(plan_id=pl.lit(plan_id)).write_ipc(content, compression="lz4")
                archive.writestr(table, content.getvalue())
        unfinished.replace(self._folder / f"{plan_id}.zip")
        if time.monotonic() - self._flushed >= FLUSH_EVERY_SECONDS:
            try:
                self.flush(wait=False)
            except WarehouseBusyError:
                self._flushed = time.monotonic()

    def flush(self, *, wait: bool = True) -> None:
        for paths in _batches(sorted(self._folder.glob("*.zip"))):
            with self._warehouse.transaction(wait=wait) as connection:
                # A run that was killed just after its commit leaves files of plans that are stored already.
                stored = connection.execute(
                    "SELECT plan_id FROM history.plans WHERE plan_id IN ?", [[path.stem for path in paths]]
                ).fetchall()
                frames = defaultdict(list)
                for path in paths:
                    if (path.stem,) not in stored:
                        for table, frame in _read_archive(path.read_bytes()).items():
                            frames[table].append(frame)
                for table, parts in frames.items():
                    append(connection, f"history.{table}", pl.concat(parts, how="vertical_relaxed"))
            for path in paths:
                path.unlink()
        self._flushed = time.monotonic()


def stored_plans(
    warehouse: Warehouse, plan_ids: Sequence[str]
) -> Iterator[tuple[dict[str, Any], dict[str, pl.DataFrame]]]:
    """Each plan's row of `history.plans`, and its other rows by table."""
    for batch in _batches(plan_ids):
        with warehouse.read() as connection:
            frames = {
                table: query(connection, f"FROM history.{table} WHERE plan_id IN ?", [batch])
                for table in ("plans", *PLAN_TABLES)
            }
        split = {table: frames[table].partition_by("plan_id", as_dict=True) for table in PLAN_TABLES}
        for summary in frames["plans"].iter_rows(named=True):
            key = (summary["plan_id"],)
            yield summary, {table: split[table].get(key, frames[table].clear()) for table in PLAN_TABLES}


def discard_plans(warehouse: Warehouse, plan_ids: Sequence[str]) -> None:
    """Plans that were never published, and that better ones of the same run have replaced."""
    with warehouse.transaction() as connection:
        tables = connection.execute(
            """SELECT table_name FROM duckdb_columns() SEMI JOIN duckdb_tables() USING (table_oid)
               WHERE schema_name = 'history' AND column_name = 'plan_id'"""
        ).fetchall()
        for (table,) in tables:
            connection.execute(f"DELETE FROM history.{table} WHERE plan_id IN ?", [list(plan_ids)])


def last_good_plans(connection: Connection, plan_month: date) -> dict[tuple[str, str], str]:
    """plan_id by material and model."""
    rows = select(connection, f"({LAST_GOOD})", plan_month=plan_month).iter_rows()
    return {(material, model): plan_id for material, model, plan_id in rows}


def _read_archive(content: bytes) -> dict[str, pl.DataFrame]:
    """A file that a power cut left damaged holds nothing, and its plan is solved again."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return {table: pl.read_ipc(archive.read(table)) for table in archive.namelist()}
    except zipfile.BadZipFile:
        return {}


def _batches(items: Sequence[Item]) -> Iterator[list[Item]]:
    remaining = iter(items)
    while batch := list(islice(remaining, PLANS_IN_MEMORY)):
        yield batch

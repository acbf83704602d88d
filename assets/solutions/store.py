"""Solved plans on their way into the `history` tables, and out of them."""

import io
import time
import zipfile
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

import polars as pl

from assets.runtime.warehouse.connection import Connection, Warehouse, WarehouseBusyError
from assets.runtime.warehouse.lists import among
from assets.runtime.warehouse.tables import append, query, select
from assets.solutions.columns import split
from assets.solutions.rows import PLAN_TABLES, Rows

Item = TypeVar("Item")

LAST_GOOD = """
    SELECT plan_month, material, model, arg_max(plan_id, published_at) AS plan_id
    FROM history.plans JOIN history.publications USING (plan_id) WHERE status IN ('optimal', 'feasible') GROUP BY ALL
"""
FLUSH_EVERY_SECONDS = 10
# How much is in memory at once: of the inbox's files, and of stored plans' deliveries.
BYTES_AT_ONCE, ROWS_AT_ONCE = 16_000_000, 300_000


class Inbox:
    """Each batch of plans goes to a file at once, so that neither a kill nor a held warehouse loses it."""

    def __init__(self, warehouse: Warehouse) -> None:
        self._warehouse = warehouse
        self._folder = warehouse.working_folder / "inbox"
        self._folder.mkdir(exist_ok=True)
        self._flushed = time.monotonic()

    def add(self, rows: Mapping[str, pl.DataFrame]) -> None:
        """Keep some plans' rows, by table, and move what has gathered into the warehouse if it is free."""
        unfinished = self._folder / "unfinished"
        with zipfile.ZipFile(unfinished, "w") as archive:
            for table, frame in rows.items():
                content = io.BytesIO()
                frame.write_ipc(content, compression="lz4")
                archive.writestr(table, content.getvalue())
        unfinished.replace(self._folder / f"{rows['plans']['plan_id'][0]}.zip")
        if time.monotonic() - self._flushed >= FLUSH_EVERY_SECONDS:
            try:
                self.flush(wait=False)
            except WarehouseBusyError:
                self._flushed = time.monotonic()

    def flush(self, *, wait: bool = True) -> None:
        sizes = {path: path.stat().st_size for path in sorted(self._folder.glob("*.zip"))}
        for paths in _batches(sizes, BYTES_AT_ONCE):
            with self._warehouse.transaction(wait=wait) as connection:
                # A file is named for its first plan. A run that was killed just after its commit leaves stored ones.
                named = among(connection, "named", [path.stem for path in paths])
                stored = set(
                    query(connection, f"SELECT plan_id FROM history.plans WHERE plan_id IN {named}")["plan_id"]
                )
                frames = defaultdict(list)
                for path in paths:
                    if path.stem not in stored:
                        for table, frame in _read_archive(path).items():
                            frames[table].append(frame)
                for table, parts in frames.items():
                    # Diagonal, since an earlier release's files have fewer columns.
                    append(connection, f"history.{table}", pl.concat(parts, how="diagonal_relaxed"))
            for path in paths:
                path.unlink()
        self._flushed = time.monotonic()


def stored_plans(warehouse: Warehouse, plan_ids: Sequence[str]) -> Iterator[tuple[dict[str, Any], Rows]]:
    """Each plan's outcome in `history.plans`, and its other rows by table."""
    if not plan_ids:
        return
    with warehouse.read() as connection:
        wanted = among(connection, "wanted", plan_ids)
        sql = f"SELECT plan_id, count(*) FROM history.allocations WHERE plan_id IN {wanted} GROUP BY ALL"
        sizes = dict.fromkeys(plan_ids, 1) | dict(connection.execute(sql).fetchall())
    for batch in _batches(sizes, ROWS_AT_ONCE):
        with warehouse.read() as connection:
            connection.register("batch", pl.DataFrame({"plan_id": batch}).with_row_index("plan").to_arrow())
            summaries = query(
                connection,
                "SELECT * EXCLUDE (settings, input_fingerprints) FROM history.plans JOIN batch USING (plan_id)",
            )
            frames = {
                table: query(connection, f"SELECT * EXCLUDE (plan_id) FROM history.{table} JOIN batch USING (plan_id)")
                for table in PLAN_TABLES
            }
        parts = {table: split(_with_periods(frames.pop(table)), "plan", len(batch)) for table in PLAN_TABLES}
        for summary in summaries.iter_rows(named=True):
            yield summary, {table: parts[table][summary["plan"]] for table in PLAN_TABLES}


def discard_plans(connection: Connection, plan_ids: Collection[str]) -> None:
    """From every table of `history`, whichever format that has."""
    tables = connection.execute(
        """SELECT table_name FROM duckdb_columns() SEMI JOIN duckdb_tables() USING (table_oid)
           WHERE schema_name = 'history' AND column_name = 'plan_id'"""
    ).fetchall()
    unwanted = among(connection, "unwanted", plan_ids)
    for (table,) in tables:
        quoted = table.replace('"', '""')
        connection.execute(f'DELETE FROM history."{quoted}" WHERE plan_id IN {unwanted}')


def last_good_plans(connection: Connection, plan_month: date) -> dict[tuple[str, str], str]:
    """plan_id by material and model."""
    rows = select(connection, f"({LAST_GOOD})", plan_month=plan_month).iter_rows()
    return {(material, model): plan_id for material, model, plan_id in rows}


def _with_periods(frame: pl.DataFrame) -> pl.DataFrame:
    """Format 1 knew one contract for each supplier."""
    return frame.with_columns(pl.col("period").fill_null(0)) if "period" in frame else frame


def _read_archive(path: Path) -> dict[str, pl.DataFrame]:
    """A file that a power cut left damaged holds nothing, and its plans are solved again."""
    try:
        with zipfile.ZipFile(path) as archive:
            return {table: pl.read_ipc(archive.read(table)) for table in archive.namelist()}
    except zipfile.BadZipFile:
        return {}


def _batches(sizes: Mapping[Item, int], most: int) -> Iterator[list[Item]]:
    batch: list[Item] = []
    held = 0
    for item, size in sizes.items():
        if batch and held + size > most:
            yield batch
            batch, held = [], 0
        batch.append(item)
        held += size
    if batch:
        yield batch

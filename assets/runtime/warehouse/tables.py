"""Frames into tables. Table and column names here are always ours; users' text travels as data."""

from datetime import UTC, datetime

import polars as pl

from assets.runtime.warehouse.connection import Connection

Key = dict[str, object]  # the value of each of some columns

# A month's plans. Each but `summary` is a view of the table of that name in `history`.
PUBLISHED = {
    "summary": "Each plan's status, cost, lower bound and fill rate.",
    "costs": "Each plan's cost by component.",
    "contracts": "Which suppliers to sign, and how much to call off within the horizon.",
    "openings": "Which of the warehouses that have an opening cost to open.",
    "purchases": "What to have stocked at each supplier and bought into each warehouse, by month.",
    "allocations": "Who delivers to which site, by scenario and month.",
    "transfers": "What moves between warehouses, by scenario and month.",
    "inventory": "Stock at each month's end, by scenario.",
    "shortages": "Demand that goes unmet, by scenario and month.",
}
# The same of the one plan to follow, and what only that has.
RECOMMENDED = PUBLISHED | {
    "contracts": "Each supplier's contract periods: whether to sign, for how much, and where each is heading.",
    "orders": "The call-offs, purchases and transfers to place now, each with its reason.",
    "reserves": "The whole network's expected demand, safety stock and stock, by month.",
    "advice": "Open orders to expedite, chase, defer or cancel, and stock in excess.",
    "levels": "Each place's safety stock, and the reorder point and maximum for an ERP, beside the present ones.",
    "cover": "Each material's stock: what it is worth, how long it lasts, and when it runs out.",
    "stock_curve": "The share of demand that more or less stock would fill, over the whole catalogue.",
}
SCHEMAS = {"published": PUBLISHED, "recommended": RECOMMENDED}


def append(connection: Connection, table: str, frame: pl.DataFrame, in_place_of: Key | None = None) -> None:
    """Add the frame's rows by column name. A table that does not exist is made in the frame's shape."""
    connection.register("incoming", frame.to_arrow())
    connection.execute(f"CREATE TABLE IF NOT EXISTS {table} AS FROM incoming LIMIT 0")
    if table.startswith(("extracts.", "derived.")) and not set(frame.columns) <= set(connection.table(table).columns):
        # An earlier release made it with fewer columns. Its rows stay, in the frame's shape.
        connection.execute(f"CREATE OR REPLACE TABLE {table} AS (FROM incoming LIMIT 0) UNION ALL BY NAME FROM {table}")
    if in_place_of is not None:
        connection.execute(f"DELETE FROM {table} WHERE {matching(in_place_of)}", list(in_place_of.values()))
    if frame.height:
        connection.execute(f"INSERT INTO {table} BY NAME FROM incoming")
    connection.unregister("incoming")


def replace(connection: Connection, table: str, frame: pl.DataFrame, **key: object) -> None:
    """Put the frame in place of the rows that have `key`, whose values lead each new row. No key: all rows."""
    keyed = frame.select(*(pl.lit(value).alias(name) for name, value in key.items()), pl.all()).head(frame.height)
    append(connection, table, keyed, in_place_of=key)


def query(connection: Connection, sql: str, parameters: object = None) -> pl.DataFrame:
    return connection.sql(sql, params=parameters).pl()


def select(connection: Connection, table: str, **key: object) -> pl.DataFrame:
    """The rows that have `key`, without its columns."""
    return query(connection, f"FROM {table} WHERE {matching(key)}", list(key.values())).drop(*key)


def now() -> datetime:
    """The warehouse keeps times in UTC, with no zone, which every client can read."""
    return datetime.now(UTC).replace(tzinfo=None)


def matching(key: Key) -> str:
    """A condition that takes the key's values as its parameters."""
    return " AND ".join(f"{name} IS NOT DISTINCT FROM ?" for name in key) or "true"

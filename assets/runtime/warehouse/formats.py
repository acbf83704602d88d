"""The warehouse's format: making a new one, and bringing an earlier one up to date."""

from pathlib import Path

import duckdb

FORMAT_VERSION = 3


def create_schema(connection: duckdb.DuckDBPyConnection) -> None:
    _run(connection, "schema.sql")
    _run(connection, "views.sql")


def format_of(connection: duckdb.DuckDBPyConnection) -> int | None:
    """None for a file that is not a warehouse."""
    try:
        ((version,),) = connection.execute("SELECT max(version) FROM meta.format").fetchall()
    except (duckdb.CatalogException, duckdb.BinderException):
        return None
    return version if isinstance(version, int) and version >= 1 else None


def migrate(connection: duckdb.DuckDBPyConnection) -> None:
    """Within the caller's transaction, so that a kill leaves the earlier format whole."""
    for version in range((format_of(connection) or FORMAT_VERSION) + 1, FORMAT_VERSION + 1):
        _run(connection, f"migrations/{version}.sql")
    _run(connection, "views.sql")
    connection.execute("UPDATE meta.format SET version = ?", [FORMAT_VERSION])


def _run(connection: duckdb.DuckDBPyConnection, script: str) -> None:
    connection.execute((Path(__file__).parent / script).read_text(encoding="utf-8"))

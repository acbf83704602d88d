"""Read a table from a database, through SQLAlchemy."""

import os
import re
import sqlite3
from pathlib import Path

import polars as pl
import sqlalchemy
from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from assets.extracts import limits
from assets.extracts.files.grid import cell_text
from assets.runtime.errors import InputError
from assets.runtime.source_settings import SourceSettings

BATCH_ROWS = 50_000
# Seconds. Keepalives notice a server that has gone silent, without limiting how long a query may take.
POSTGRES_TIMEOUTS = {"connect_timeout": 15, "keepalives_idle": 30, "keepalives_interval": 10, "keepalives_count": 3}


def run_query(folder: Path, table: str, settings: SourceSettings) -> tuple[list[str], pl.DataFrame]:
    """The headers and every row of the query's result, as text. Nothing is returned of a result that broke off."""
    assert settings.url and settings.query
    password = os.environ.get(settings.password_env) if settings.password_env else None
    if settings.password_env and password is None:
        # The name is not repeated, in case the password itself was typed there.
        raise InputError(f"sources.{table}.password_env names an environment variable that is not set. Set it.")
    try:
        url = sqlalchemy.make_url(settings.url)
    except (SQLAlchemyError, ValueError):
        raise InputError(
            f"sources.{table}.url is not a database address. Write it as postgresql://user@host/name or sqlite:///file."
        ) from None
    try:
        with _engine(folder, url.set(password=password), table).connect() as connection:
            # The query goes as typed, so % and : in it are not parameters.
            options = connection.execution_options(no_parameters=True, stream_results=True)
            return _fetch(options.exec_driver_sql(settings.query), table)
    except ImportError as error:
        raise InputError(f"sources.{table}.url needs a database driver that is not installed: {error.name}.") from None
    except (SQLAlchemyError, sqlite3.Warning, ValueError) as error:
        reason = " ".join(str(error.orig if isinstance(error, DBAPIError) else error).split())
        reason = reason.replace(password, "***") if password else reason
        raise InputError(
            f"sources.{table}: the database could not be read ({reason[:400]}). Check the connection, and the "
            "settings url, query and password_env."
        ) from None


def _engine(folder: Path, url: sqlalchemy.URL, table: str) -> sqlalchemy.Engine:
    """An engine that cannot write, where the database lets us say so."""
    backend = url.get_backend_name()
    if backend == "sqlite":
        path = folder / (url.database or "")
        if not path.is_file():
            raise InputError(f"sources.{table}.url: there is no file {url.database}. Its path is relative to the case.")
        # SQLite refuses a host in the address, so a Windows share goes into the path: file:////server/share.
        address = re.sub("^file://(?!/)", "file:////", path.resolve().as_uri()) + "?mode=ro"
        return sqlalchemy.create_engine(
            "sqlite://", creator=lambda: sqlite3.connect(address, uri=True), poolclass=sqlalchemy.NullPool
        )
    if backend in ("postgres", "postgresql"):
        return sqlalchemy.create_engine(
            url.set(drivername="postgresql+psycopg"),
            connect_args={name: value for name, value in POSTGRES_TIMEOUTS.items() if name not in url.query},
            execution_options={"postgresql_readonly": True},
            poolclass=sqlalchemy.NullPool,
        )
    return sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)


def _fetch(result: sqlalchemy.CursorResult, table: str) -> tuple[list[str], pl.DataFrame]:
    headers = list(result.keys())
    schema = pl.Schema({str(at): pl.String() for at in range(len(headers))})
    batches, count = [schema.to_frame()], 0
    for rows in result.partitions(BATCH_ROWS):
        count += len(rows)
        if count > limits.ROWS:
            raise InputError(f"sources.{table}.query returns more than {limits.ROWS:,} rows, the limit. Sum by month.")
        columns = [[cell_text(value) for value in column] for column in zip(*rows, strict=True)]
        batches.append(pl.DataFrame(columns, schema, orient="col"))
    return headers, pl.concat(batches)

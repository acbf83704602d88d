"""Which files open as a warehouse, and when it is let go."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import duckdb
import pytest

from assets.runtime.errors import InputError
from assets.runtime.warehouse import kept
from assets.runtime.warehouse.connection import Warehouse
from tests.pipelines.harness import files_in, wait_until


@pytest.fixture
def warehouse(tmp_path):
    made = Warehouse(tmp_path, lock_timeout=0)
    made.create()
    return made


def assert_refused(warehouse, message):
    before = files_in(warehouse.folder)
    for opening in (warehouse.read, warehouse.transaction):
        with pytest.raises(InputError, match=message), opening():
            pass
    assert files_in(warehouse.folder) == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("INSERT INTO meta.format VALUES (99)", "format version 99"),
        ("UPDATE meta.format SET version = 0", "not a Gridstock warehouse"),
        ("DELETE FROM meta.format", "not a Gridstock warehouse"),
        ("ALTER TABLE meta.format RENAME version TO edition", "not a Gridstock warehouse"),
        ("DROP SCHEMA meta CASCADE", "not a Gridstock warehouse"),
    ],
)
def test_an_unknown_format_is_refused_and_left_alone(warehouse, change, message):
    with duckdb.connect(warehouse.path) as connection:
        connection.execute(change)
    assert_refused(warehouse, message)


def test_a_file_that_is_not_duckdbs_is_refused_and_left_alone(warehouse):
    warehouse.path.write_bytes(warehouse.path.read_bytes()[:5000])
    assert_refused(warehouse, "cannot be opened")
    warehouse.path.unlink()
    with closing(sqlite3.connect(warehouse.path)) as connection:
        connection.execute("CREATE TABLE other (name TEXT)")
    assert_refused(warehouse, "cannot be opened")


def can_be_opened_elsewhere(warehouse):
    code = "import duckdb, sys; duckdb.connect(sys.argv[1], read_only=True)"
    return subprocess.run([sys.executable, "-c", code, warehouse.path], capture_output=True).returncode == 0


def test_a_kept_connection_serves_many_uses_and_lets_go_when_told_or_idle(warehouse, monkeypatch):
    with warehouse.keeping_open():
        with monkeypatch.context() as patch:
            patch.setattr(kept, "IDLE_SECONDS", 3600)
            with warehouse.transaction() as connection:
                connection.execute("INSERT INTO published.backtest (year) VALUES (2024)")
            assert not can_be_opened_elsewhere(warehouse)
            warehouse.let_go()
            assert can_be_opened_elsewhere(warehouse)
        with pytest.raises(ZeroDivisionError), warehouse.transaction() as connection:
            connection.execute("INSERT INTO published.backtest (year) VALUES (2025)")
            raise ZeroDivisionError
        with warehouse.read() as connection:
            assert connection.execute("SELECT year FROM published.backtest").fetchall() == [(2024,)]
        wait_until(lambda: can_be_opened_elsewhere(warehouse), "the idle connection to close")

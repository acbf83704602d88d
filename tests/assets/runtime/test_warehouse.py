"""Which files open as a warehouse, and that tables and files change together."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import duckdb
import pytest

from assets.published import folders
from assets.published.publishing import mend_files
from assets.published.together import together
from assets.runtime.errors import GridstockError, InputError
from assets.runtime.warehouse import kept
from assets.runtime.warehouse.connection import Warehouse
from tests.pipelines.harness import files_in, sql, wait_until


@pytest.fixture
def warehouse(tmp_path):
    made = Warehouse(tmp_path, lock_timeout=0)
    made.create()
    return made


@pytest.fixture(params=["one step", "two renames"])
def target(request, tmp_path, monkeypatch):
    if request.param == "two renames":  # as on Windows
        monkeypatch.setattr(folders, "_swap_atomically", lambda *_: False)
    folder = tmp_path / "plans/2024-07"
    folder.mkdir(parents=True)
    (folder / "summary.csv").write_text("old")
    (folder / "notes.txt").write_text("mine")
    return folder


def texts(folder):
    return {str(path): content.decode() for path, content in files_in(folder).items()}


def publish(warehouse, target, then=lambda connection, staged: None):
    staged = warehouse.working_folder / "staged"
    with together(warehouse, staged, target) as connection:
        connection.execute("INSERT INTO published.backtest (year) VALUES (2024)")
        (staged / "summary.csv").write_text("new")
        then(connection, staged)


def test_tables_and_files_change_together_and_the_users_files_stay(warehouse, target):
    publish(warehouse, target)
    assert texts(target) == {"summary.csv": "new", "notes.txt": "mine"}
    assert sql(warehouse.folder, "SELECT year FROM published.backtest") == [(2024,)]
    assert not list(warehouse.working_folder.iterdir())


def lose_the_transaction(connection, staged):
    """DuckDB then refuses the commit: another connection has taken the key meanwhile."""
    connection.execute("INSERT INTO taken VALUES (1)")
    connection.cursor().execute("INSERT INTO taken VALUES (1)")


@pytest.mark.parametrize("fault", [lose_the_transaction, lambda _, staged: (staged / "absent/file").touch()])
def test_a_failed_commit_or_file_changes_nothing(warehouse, target, fault):
    with warehouse.transaction() as connection:
        connection.execute("CREATE TABLE taken (key INTEGER PRIMARY KEY)")
    with pytest.raises(GridstockError, match="could not be written"):
        publish(warehouse, target, fault)
    assert texts(target) == {"summary.csv": "old", "notes.txt": "mine"}
    assert sql(warehouse.folder, "FROM published.backtest") == []


def test_a_kill_between_two_renames_loses_no_file(warehouse, target):
    target.rename(warehouse.working_folder / "staged.aside")
    publish(warehouse, target)
    assert texts(target) == {"summary.csv": "new", "notes.txt": "mine"}


def test_mending_a_month_that_was_never_published_removes_only_our_files(warehouse, target):
    (warehouse.working_folder / "staging").mkdir()
    (warehouse.working_folder / "staging/2024-07.unsettled").touch()
    mend_files(warehouse)
    assert texts(target) == {"notes.txt": "mine"}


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

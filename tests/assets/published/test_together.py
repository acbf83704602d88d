"""Tables and files change together, or neither does."""

import os
import shutil
from dataclasses import replace
from itertools import count

import pytest

from assets.published import folders
from assets.published import together as together_module
from assets.published.publishing import mend_files
from assets.published.together import UNSETTLED, together
from assets.runtime.errors import GridstockError
from assets.runtime.log import log
from assets.runtime.warehouse.connection import Warehouse
from tests.assets.published.windows import open_in_excel
from tests.pipelines.harness import files_in, gridstock, published_tables, sql

OLD, NEW = {"summary.csv": "old", "notes.txt": "mine"}, {"summary.csv": "new", "notes.txt": "mine"}


@pytest.fixture
def warehouse(tmp_path):
    made = Warehouse(tmp_path, lock_timeout=0)
    made.create()
    with made.transaction() as connection:
        connection.execute("CREATE TABLE taken (key INTEGER PRIMARY KEY)")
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
    staged = warehouse.working_folder / "staging/2024-07"
    with together(warehouse, staged, target) as connection:
        connection.execute("INSERT INTO published.backtest (year) VALUES (2024)")
        (staged / "summary.csv").write_text("new")
        then(connection, staged)


def test_tables_and_files_change_together_and_the_users_files_stay(warehouse, target):
    publish(warehouse, target)
    assert texts(target) == NEW
    assert sql(warehouse.folder, "SELECT year FROM published.backtest") == [(2024,)]
    assert not list((warehouse.working_folder / "staging").iterdir())


def lose_the_transaction(connection, staged):
    """DuckDB then refuses the commit: another connection has taken the key meanwhile."""
    connection.execute("INSERT INTO taken VALUES (1)")
    connection.cursor().execute("INSERT INTO taken VALUES (1)")


@pytest.mark.parametrize("fault", [lose_the_transaction, lambda _, staged: (staged / "absent/file").touch()])
def test_a_failed_commit_or_file_changes_nothing(warehouse, target, fault):
    with pytest.raises(GridstockError, match="could not be written"):
        publish(warehouse, target, fault)
    assert texts(target) == OLD
    assert sql(warehouse.folder, "FROM published.backtest") == []


def test_a_kill_between_two_renames_loses_no_file(warehouse, target):
    (warehouse.working_folder / "staging").mkdir()
    target.rename(warehouse.working_folder / "staging/2024-07.aside")
    publish(warehouse, target)
    assert texts(target) == NEW


def test_mending_a_month_that_was_never_published_removes_only_our_files(warehouse, target):
    (warehouse.working_folder / "staging").mkdir()
    (warehouse.working_folder / "staging/2024-07.unsettled").touch()
    mend_files(warehouse)
    assert texts(target) == {"notes.txt": "mine"}


def break_the_disk(patch, fails):
    """Numbers each call that changes a file or a folder, and fails those that `fails` picks. Returns their names."""
    calls = []

    def faulty(name, real):
        def call(*arguments, **options):
            calls.append(name)
            if fails(len(calls)):
                if name == "_swap_atomically":
                    return False
                raise OSError(5, "Input/output error")
            return real(*arguments, **options)

        return call

    steps = {os: "open mkdir fsync rename unlink rmdir", shutil: "copy2", folders: "_swap_atomically"}
    for module, names in steps.items():
        for name in names.split():
            patch.setattr(module, name, faulty(name, getattr(module, name)))
    return calls


@pytest.mark.parametrize("commits", [True, False], ids=["commit works", "commit fails"])
@pytest.mark.parametrize("lasting", [False, True], ids=["once", "from then on"])
def test_whichever_step_fails_the_message_is_true_and_no_file_is_lost(warehouse, target, lasting, commits):
    staging, seen = warehouse.working_folder / "staging", set()
    with warehouse.keeping_open():
        for step in count(1):
            message = ""
            with pytest.MonkeyPatch.context() as patch:
                calls = break_the_disk(patch, lambda n, step=step: n >= step if lasting else n == step)
                try:
                    publish(warehouse, target, (lambda *_: None) if commits else lose_the_transaction)
                except GridstockError as error:
                    message = str(error)
            with warehouse.transaction() as connection:
                rows = connection.execute("DELETE FROM published.backtest RETURNING year").fetchall()
                connection.execute("DELETE FROM taken")
            assert rows == ([] if message else [(2024,)]), calls[:step]
            if "do not use them" in message:
                seen.add("unsettled")
                assert (staging / f"2024-07{UNSETTLED}").exists()
            else:
                seen.add("old" if message else "new")
                assert texts(target) == (OLD if message else NEW), calls[:step]
            mend_files(warehouse)  # As any later run does. The tables have no plan, so our file goes if it is in doubt.
            assert texts(target)["notes.txt"] == "mine"
            assert not (message and texts(target).get("summary.csv") == "new")
            (target / "summary.csv").write_text("old")
            if step > len(calls):
                break
    assert seen >= ({"old", "new"} if commits else {"old", "unsettled"})


def test_a_file_that_stays_open_is_named_and_nothing_changes(warehouse, target, monkeypatch):
    (target / "~$summary.csv").touch()
    open_in_excel(monkeypatch, target / "summary.csv", target / "~$summary.csv")
    with pytest.raises(GridstockError) as raised:
        publish(warehouse, target)
    assert f"Another program has {target / 'summary.csv'} open. Close it" in str(raised.value)
    assert texts(target) == OLD | {"~$summary.csv": ""}
    assert sql(warehouse.folder, "FROM published.backtest") == []


def test_what_a_user_saves_and_closes_during_the_wait_is_kept(warehouse, target, monkeypatch, caplog):
    (target / "~$notes.txt").touch()
    held = open_in_excel(monkeypatch, target / "notes.txt")

    def save_and_close(record):
        (target / "notes.txt").write_text("mine, and more")
        (target / "~$notes.txt").unlink()
        held.clear()
        return True

    monkeypatch.setattr(together_module, "WAIT_SECONDS", 600)
    monkeypatch.setattr(log, "filters", [save_and_close])
    monkeypatch.setattr(log, "handlers", [caplog.handler])
    publish(replace(warehouse, lock_timeout=600), target)
    assert f"Close {target / 'notes.txt'}." in caplog.text
    assert texts(target) == NEW | {"notes.txt": "mine, and more"}


@pytest.mark.slow
def test_an_open_workbook_costs_no_solve(planned, monkeypatch):
    workbook = planned / "plans/2024-07/plan.xlsx"
    replan = ("--month", "2024-07", "--model", "dm", "--set", "plan.history_years=1")
    before, held = (published_tables(planned), files_in(planned / "plans")), open_in_excel(monkeypatch, workbook)
    assert f"has {workbook} open" in gridstock("plan", planned, *replan, "--set", "warehouse.lock_timeout=0", expect=1)
    assert (published_tables(planned), files_in(planned / "plans")) == before
    held.clear()
    assert "0 to solve, 2 unchanged" in gridstock("plan", planned, *replan)
    assert published_tables(planned) != before[0]
    assert files_in(planned / "plans") != before[1]

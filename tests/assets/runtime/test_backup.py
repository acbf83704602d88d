"""`gridstock backup`."""

import os
import shutil
import subprocess
import sys

import duckdb
import pytest

from assets.runtime.warehouse import backup
from assets.runtime.warehouse.connection import Warehouse
from assets.runtime.warehouse.turns import take_turn
from tests.pipelines.harness import files_in, gridstock

TABLES = "SELECT table_schema || '.' || table_name FROM information_schema.tables ORDER BY 1"
COUNT_ROWS = f"""
import duckdb, sys
assert duckdb.__version__.startswith("1."), duckdb.__version__
connection = duckdb.connect(sys.argv[1], read_only=True)
print([len(connection.sql("FROM " + name).fetchall()) for (name,) in connection.sql("{TABLES}").fetchall()])
"""


def contents(folder):
    with duckdb.connect(folder / "warehouse.duckdb", read_only=True) as connection:
        names = connection.sql(TABLES).fetchall()
        return {name: connection.sql(f"FROM {name} ORDER BY ALL").fetchall() for (name,) in names}


@pytest.mark.slow
def test_a_backup_can_be_repeated_during_a_run_and_restored(planned, tmp_path):
    copy = tmp_path / "it's [new]" / "warehouse.duckdb"
    gridstock("backup", planned, "--to", copy)
    gridstock("approve", planned, "--month", "2024-07")
    copy.with_suffix(".duckdb.wal").write_text("of the earlier copy")
    (copy.parent / ".warehouse.duckdb.partial-killed").mkdir()
    with take_turn(Warehouse(planned, 0)):
        gridstock("backup", planned, "--to", copy)
    assert list(copy.parent.iterdir()) == [copy]
    assert contents(copy.parent) == contents(planned)

    output = gridstock("plan", planned, "--month", "2024-07", "--model", "rolling", "--out", copy.parent)
    assert "0 to solve, 2 unchanged" in output and "approved on" in output
    assert files_in(copy.parent / "plans/2024-07/recommended") == files_in(planned / "plans/2024-07/recommended")


def test_a_backup_that_fails_leaves_the_earlier_one(planned_once, tmp_path, monkeypatch):
    def half_a_copy(connection, copy, *options):
        copy.write_text("half")
        raise OSError("No space left on device")

    shutil.copy(planned_once / "warehouse.duckdb", tmp_path / "copy.duckdb")
    before = files_in(tmp_path)
    monkeypatch.setattr(backup, "copy_database", half_a_copy)
    assert "No space left" in gridstock("backup", planned_once, "--to", tmp_path / "copy.duckdb", expect=1)
    assert files_in(tmp_path) == before


@pytest.mark.parametrize(
    ("name", "why"), [("warehouse.duckdb", "itself"), ("demand.csv", "not a DuckDB file"), ("plans", "is a folder")]
)
def test_nothing_else_is_overwritten(planned, name, why):
    before = files_in(planned)
    assert why in gridstock("backup", planned, "--to", planned / name, expect=2)
    assert files_in(planned) == before


def test_duckdb_1_reads_every_table_and_view_of_the_copy(planned_once, tmp_path):
    if not (folder := os.environ.get("GRIDSTOCK_TEST_DUCKDB_1")):
        assert not os.environ.get("CI"), "GRIDSTOCK_TEST_DUCKDB_1 must be set in CI"
        pytest.skip("needs DuckDB 1.x: set GRIDSTOCK_TEST_DUCKDB_1 to the folder that holds it")
    gridstock("backup", planned_once, "--to", tmp_path / "copy.duckdb")
    command = [sys.executable, "-c", COUNT_ROWS, tmp_path / "copy.duckdb"]
    counted = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": folder}, text=True)
    assert counted.strip() == str([len(rows) for rows in contents(planned_once).values()])

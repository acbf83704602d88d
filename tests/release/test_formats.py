"""Every released format must open whole. `formats/N` is a dump of a warehouse of format N, and is never edited."""

import shutil
import subprocess
import sys

import duckdb
import polars as pl
import pytest

from assets.published.publishing import mend_files
from assets.runtime.warehouse.connection import Warehouse
from assets.runtime.warehouse.formats import FORMAT_VERSION
from tests.pipelines.harness import gridstock, published_tables, sql
from tests.release.dump_format import FORMATS

COLUMNS = """SELECT table_schema, table_name, list((column_name, data_type) ORDER BY ordinal_position)
             FROM information_schema.columns GROUP BY ALL ORDER BY ALL"""
KILLED_MIGRATION = """
import os, pathlib, sys
from assets.runtime.warehouse import connection as module, formats
warehouse, real = module.Warehouse(pathlib.Path(sys.argv[1]), 0), formats._run
def run(connection, script):
    real(connection, script)
    if script == sys.argv[2]:
        os._exit(9)
formats._run = run
with warehouse.transaction() as connection:
    formats.migrate(connection)
    connection.commit()
    os._exit(9)  # with the migration in the log alone
"""


def released(version, tmp_path):
    dump = FORMATS / str(version)
    case = shutil.copytree(dump / "case", tmp_path / "case")
    with duckdb.connect(case / "warehouse.duckdb") as connection:
        connection.execute(f"IMPORT DATABASE '{(dump / 'warehouse').as_posix()}'")
    return case


def assert_rows_kept(case, version, *schemas):
    with duckdb.connect(case / "warehouse.duckdb", read_only=True) as connection:
        for schema in schemas:
            for path in (FORMATS / str(version)).glob(f"warehouse/{schema}_*.parquet"):
                columns = ", ".join(f'"{name}"' for name in pl.read_parquet_schema(path))
                lost = f"FROM read_parquet(?) EXCEPT ALL SELECT {columns} FROM {path.stem.replace('_', '.', 1)}"
                assert not connection.execute(lost, [str(path)]).fetchall(), path.stem


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_released_warehouse_opens_keeps_every_plan_and_takes_new_ones(version, tmp_path, planned_once):
    case = released(version, tmp_path)
    published, content = published_tables(case), (case / "warehouse.duckdb").read_bytes()
    plan_ids = sql(case, "SELECT plan_id FROM history.plans")
    assert len(plan_ids) > len(published["summary"]) > 0

    listed = gridstock("history", case)
    assert all(plan_id[:8] in listed for (plan_id,) in plan_ids)
    assert "can be pruned. Add --yes" in gridstock("prune", case, "--before", "2999-01-01")
    assert "no recommendation" in gridstock("approve", case, "--month", "2024-12", expect=2)
    gridstock("backup", case, "--to", tmp_path / "copy.duckdb")
    assert (case / "warehouse.duckdb").read_bytes() == content

    gridstock("plan", case, "--month", "2024-12")
    earlier = {name: [row for row in rows if row[0].month < 12] for name, rows in published_tables(case).items()}
    assert earlier == published
    assert_rows_kept(case, version, "history", "published", "recommended", "solutions")
    assert sql(case, "SELECT count(*) > 0 FROM recommended.allocations WHERE plan_month = '2024-12-01'") == [(True,)]
    assert sql(case, COLUMNS) == sql(planned_once, COLUMNS)


@pytest.mark.slow
@pytest.mark.parametrize(("killed_after", "version"), [("views.sql", 1), ("the commit", FORMAT_VERSION)])
def test_a_kill_during_the_migration_loses_nothing(killed_after, version, tmp_path):
    case = released(1, tmp_path)
    published = published_tables(case)
    assert sql(case, "SELECT count(*) > 0 FROM published.backtest, published.sweep") == [(True,)]
    assert subprocess.run([sys.executable, "-c", KILLED_MIGRATION, case, killed_after]).returncode == 9
    assert sql(case, "FROM meta.format") == [(version,)]
    assert published_tables(case) == published

    Warehouse(case, 0).create()
    assert sql(case, "FROM meta.format") == [(FORMAT_VERSION,)]
    assert published_tables(case) == published
    assert_rows_kept(case, 1, "history", "published", "solutions", "extracts", "derived")


def test_files_that_the_earlier_release_left_unsettled_are_mended(tmp_path):
    warehouse = Warehouse(released(1, tmp_path), 0)
    ((month,),) = sql(warehouse.folder, "SELECT strftime(max(plan_month), '%Y-%m') FROM published.summary")
    (warehouse.working_folder / "staging").mkdir(parents=True)
    (warehouse.working_folder / f"staging/{month}.unsettled").touch()
    warehouse.create()
    mend_files(warehouse)
    written = {path.name for path in (warehouse.folder / "plans" / month).iterdir()}
    assert {"report.html", "plan.xlsx", "summary.csv"} <= written
    assert "recommended" not in written

"""Every released format must open whole. `formats/N` is a dump of a warehouse of format N, and is never edited."""

import shutil
from pathlib import Path

import duckdb
import polars as pl
import pytest

from assets.runtime.warehouse.formats import FORMAT_VERSION
from tests.pipelines.harness import gridstock, sql

FORMATS = Path(__file__).with_name("formats")


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_released_warehouse_opens_keeps_every_plan_and_takes_new_ones(version, tmp_path):
    dump = FORMATS / str(version)
    case = shutil.copytree(dump / "case", tmp_path / "case")
    with duckdb.connect(case / "warehouse.duckdb") as connection:
        connection.execute(f"IMPORT DATABASE '{(dump / 'warehouse').as_posix()}'")
    published = sql(case, "FROM published.summary ORDER BY ALL")
    stored = {path.stem.removeprefix("history_"): pl.read_parquet(path) for path in dump.glob("warehouse/history_*")}
    assert stored["plans"].height > len(published) > 0

    listed = gridstock("history", case)
    assert all(plan_id[:8] in listed for plan_id in stored["plans"]["plan_id"])
    gridstock("plan", case, "--month", "2024-12")

    assert sql(case, "FROM published.summary WHERE plan_month < '2024-12-01' ORDER BY ALL") == published
    for table, rows in stored.items():
        assert set(rows.rows()) <= set(sql(case, f"SELECT {', '.join(rows.columns)} FROM history.{table}")), table
    assert sql(case, "SELECT count(*) > 0 FROM published.allocations WHERE plan_month = '2024-12-01'") == [(True,)]

"""Giving deleted rows' room back."""

import stat

import duckdb
import pytest

from assets.runtime.warehouse import compacting
from assets.runtime.warehouse.compacting import compact
from assets.runtime.warehouse.connection import Warehouse
from tests.assets.runtime.test_backup import contents


@pytest.fixture
def thinned(tmp_path):
    warehouse = Warehouse(tmp_path, 0)
    warehouse.create()
    with duckdb.connect(warehouse.path) as connection:
        connection.execute("INSERT INTO history.costs SELECT md5(range::VARCHAR), 'x', random() FROM range(100000)")
        connection.execute("CREATE TABLE analysts AS SELECT 1 AS own; CREATE VIEW theirs AS FROM analysts; CHECKPOINT")
        connection.execute("DELETE FROM history.costs WHERE NOT starts_with(plan_id, '00')")
    return warehouse


def test_the_file_shrinks_and_keeps_its_rows_and_permissions(thinned):
    thinned.path.chmod(0o640)
    rows, size = contents(thinned.folder), thinned.path.stat().st_size
    assert compact(thinned) == size - thinned.path.stat().st_size > 1_000_000
    assert contents(thinned.folder) == rows
    assert stat.S_IMODE(thinned.path.stat().st_mode) == 0o640
    assert {path.name for path in thinned.folder.iterdir()} == {"warehouse.duckdb", ".gridstock"}


def test_a_disk_with_no_room_for_the_copy_leaves_the_file_whole(thinned, monkeypatch):
    def fill_disk(_, copy):
        copy.write_bytes(b"half")
        raise OSError("No space left on device")

    monkeypatch.setattr(compacting, "copy_database", fill_disk)
    rows = contents(thinned.folder)
    assert compact(thinned) == 0
    assert contents(thinned.folder) == rows
    assert {path.name for path in thinned.folder.iterdir()} == {"warehouse.duckdb", ".gridstock"}

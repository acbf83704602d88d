import codecs
import csv
import re

import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from assets.report.csv_files import write_csv, write_csv_files
from assets.runtime.warehouse.tables import PUBLISHED
from tests.assets.report.hostile_case import CHEAP, DEAR, OCTOBER, SIGNED


def read(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_each_file_holds_its_table_for_that_month_alone(warehouse, tmp_path):
    write_csv_files(warehouse, OCTOBER, tmp_path)
    assert {path.stem for path in tmp_path.iterdir()} == set(PUBLISHED)
    for name in PUBLISHED:
        table = warehouse.sql(f"FROM published.{name} WHERE plan_month = '2024-10-01'")
        header, *body = read(tmp_path / f"{name}.csv")
        assert header == table.columns
        assert [row[0] for row in body] == ["2024-10-01"] * len(table.fetchall())
    assert {row[3] for row in read(tmp_path / "contracts.csv")[1:]} == {f"'{CHEAP}", f"'{SIGNED}", DEAR}


def test_neither_the_order_of_stored_rows_nor_writing_in_parts_changes_a_byte(warehouse, tmp_path, monkeypatch):
    write_csv_files(warehouse, OCTOBER, tmp_path)
    before = (tmp_path / "allocations.csv").read_bytes()
    warehouse.execute("CREATE OR REPLACE TABLE history.allocations AS FROM history.allocations ORDER BY hash(rowid)")
    monkeypatch.setattr("assets.report.tables.ROWS_IN_A_PART", 7)
    write_csv_files(warehouse, OCTOBER, tmp_path)
    assert (tmp_path / "allocations.csv").read_bytes() == before


def test_excel_is_told_the_encoding_and_numbers_are_untouched(tmp_path):
    path = tmp_path / "out.csv"
    write_csv(pl.DataFrame({"name": ["绝缘子", "-x", None], "change": [-1.5, 0.1 + 0.2, None]}), path)
    assert path.read_bytes().startswith(codecs.BOM_UTF8)
    assert read(path)[1:] == [["绝缘子", "-1.5"], ["'-x", "0.30000000000000004"], ["", ""]]


@given(st.lists(st.text("=+-@\t\r\n'\",a1 绝", min_size=1, max_size=4), min_size=20, max_size=20))
def test_no_text_starts_a_formula_and_the_documented_rule_restores_it(tmp_path_factory, names):
    path = tmp_path_factory.getbasetemp() / "names.csv"
    write_csv(pl.DataFrame({"name": names, "other": names[::-1]}), path)
    written = [name for name, _ in read(path)[1:]]
    assert not [name for name in written if name[0] in "=+-@\t\r"]
    assert [re.sub(r"^'(?='*[=+\-@\t\r])", "", name) for name in written] == names

from datetime import datetime

import openpyxl
import pytest

from assets.report.workbook import write_workbook
from assets.runtime.warehouse.tables import PUBLISHED
from tests.assets.report.hostile_case import BOLT, CABLE, CHEAP, DEPOT, OCTOBER, SIGNED


@pytest.fixture
def read_back(warehouse, tmp_path):
    def write_and_open():
        write_workbook(warehouse, OCTOBER, tmp_path / "plan.xlsx")
        return openpyxl.load_workbook(tmp_path / "plan.xlsx")

    return write_and_open


def filtered(sheet):
    """The rows that the sheet's filter covers, as dicts."""
    header, *body = ([cell.value for cell in row] for row in sheet[sheet.auto_filter.ref])
    return [dict(zip(header, row, strict=True)) for row in body]


def test_decisions_come_first_and_every_table_follows_whole(warehouse, read_back):
    book = read_back()
    assert book.sheetnames == ["Sign", "Open", "Order", *PUBLISHED, "warnings"]
    for name in PUBLISHED:
        table = warehouse.sql(f"FROM published.{name} WHERE plan_month = '2024-10-01' ORDER BY ALL").pl()
        for found, row in zip(filtered(book[name]), table.to_dicts(), strict=True):
            found = {key: value.date() if isinstance(value, datetime) else value for key, value in found.items()}
            assert found == pytest.approx({key: None if value == "" else value for key, value in row.items()})


def test_decisions_are_in_whole_units_with_a_column_for_each_model(read_back):
    book = read_back()
    contracts = [
        (row["supplier"], row["contract"], row["DM"]) for row in filtered(book["Sign"]) if row["material"] == BOLT
    ]
    assert contracts == [(CHEAP, "to sign", 50), (SIGNED, "signed already", 30)]
    assert [(row["material"], row["warehouse"], row["RM2"]) for row in filtered(book["Open"])] == [
        (CABLE, DEPOT, 1),
        (BOLT, DEPOT, 1),
    ]
    orders = [row for row in filtered(book["Order"]) if row["material"] == BOLT]
    assert [sum(row[model] for row in orders) for model in ("DM", "RM2")] == [31, 41]


def test_names_are_neither_formulas_nor_links_nor_numbers(read_back):
    cells = [cell for sheet in read_back() for row in sheet.iter_rows() for cell in row]
    assert {CHEAP, CABLE, DEPOT, SIGNED} <= {cell.value for cell in cells if cell.data_type == "s"}
    assert not [cell.value for cell in cells if cell.data_type == "f" or cell.hyperlink]


def test_a_missing_plan_is_empty_and_not_zero(warehouse, read_back):
    plan_id = f"{OCTOBER}/{CABLE}/rm2"
    warehouse.execute("UPDATE history.plans SET status = 'infeasible' WHERE plan_id = ?", [plan_id])
    warehouse.execute("DELETE FROM history.purchases WHERE plan_id = ?", [plan_id])
    sheet = read_back()["Order"]
    assert {row["RM2"] for row in filtered(sheet) if row["material"] == CABLE} == {None}
    assert sheet["A3"].value.startswith("4 plans could not be made")  # with the three that have no history


def test_a_long_table_points_to_its_csv_file_and_is_not_cut(warehouse, read_back):
    warehouse.execute(
        "INSERT INTO history.shortages SELECT ?, 'x', ?, range::VARCHAR, 1 FROM range(100000)",
        [f"{OCTOBER}/{CABLE}/rm1", OCTOBER],
    )
    book = read_back()
    [(what,), (where,)] = book["shortages"].values
    assert "not shown" in what and "100,0" in what and "shortages.csv" in where
    assert filtered(book["allocations"])

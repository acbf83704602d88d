"""Finding a case's files; workbooks and Parquet; fingerprints."""

import dataclasses
import json
from datetime import date, datetime
from decimal import Decimal

import polars as pl
import pytest
import xlwt

from assets.extracts import limits
from assets.extracts.case import source_files, source_fingerprints
from tests.assets.extracts.folders import DEMAND, HEADER, ROWS, rows_of

COLUMNS = HEADER.strip().split(",")
SHEET = [COLUMNS, *[(day, int(site), material, quantity) for day, site, material, quantity in ROWS]]


@pytest.fixture
def bare(case):
    return case.remove("demand.csv")


@pytest.mark.parametrize("name", ["Demand.CSV", "demands.txt", "demand.xls", "demand_2023.csv", "demand/2023/q1.tsv"])
def test_a_table_is_found_by_its_name(bare, name):
    bare.write(name, DEMAND).write("demand/~$q1.xlsx", "lock").write("~$demand.xlsx", "lock").write(
        "demand.md", "notes"
    )
    extracts = bare.read()
    assert rows_of(extracts) == ROWS
    assert set(extracts.tables["demand"]["source_file"]) == {name}


def test_two_files_for_one_table_are_an_ambiguity(case):
    assert '"demand.csv", "demand.xlsx" could each be' in case.workbook("demand.xlsx", {"a": SHEET}).refusal()
    assert case.set(text='path = "demand.xlsx"').rows() == ROWS


def test_a_misnamed_file_is_not_ignored(case):
    assert "warehoses.csv was not read" in case.write("warehoses.csv", "warehouse,unit_cost\nW1,2\n").warnings()
    assert "supliers.csv was not read" in case.remove("suppliers.csv").write("supliers.csv", "").refusal()


def test_a_table_under_another_name_is_not_ignored(case):
    case.workbook("案例.xlsx", {"warehouses": [["warehouse", "unit_cost"], ["W1", 2]], "库存": [], "Vendors": []})
    contracts, stock = case.write("框架合同 2024.csv", "").read().warnings
    assert "案例.xlsx[库存] was not read. If it belongs to the stock table" in stock
    assert "框架合同 2024.csv was not read. If it belongs to the contracts table" in contracts
    assert "[Vendors] was not read" in case.remove("suppliers.csv").warnings()
    assert "计划.xlsx[需求] was not read" in case.remove("demand.csv").workbook("计划.xlsx", {"需求": []}).refusal()


def test_a_sheet_that_was_read_is_not_said_to_be_unread(case):
    rows = [line.split(",") for line in DEMAND.splitlines()]
    assert not case.remove("demand.csv").workbook("demand.xlsx", {"库存出库": rows, "notes": []}).warnings()
    case.remove("demand.xlsx", "sites.csv").workbook(
        "all.xlsx", {"库存出库": rows, "sites": [["site"], [1010], [1020]]}
    )
    assert not case.set(text='path = "all.xlsx"\nsheet = "库存出库"').warnings()


def test_a_glob_skips_the_output(bare):
    bare.write("exports [1]/mb51.csv", DEMAND).write("plans/2024-01/mb51.csv", "x").write(".gridstock/mb51.csv", "x")
    assert bare.set(text='path = "**/mb51*.csv"').rows() == ROWS
    assert bare.set(text="path = 'exports [1]\\mb51.csv'").rows() == ROWS
    assert "matches no file" in bare.set(text='path = "missing/*.csv"').refusal()
    assert source_files(bare.folder, bare.settings)["demand"] == []


def test_fingerprints_follow_content_and_settings(case):
    first = case.read().fingerprints
    assert source_fingerprints(case.folder, case.settings) == first
    edited = source_fingerprints(case.write("demand.csv", DEMAND.replace("806", "807")).folder, case.settings)
    reset = source_fingerprints(case.write("demand.csv", DEMAND).folder, case.set("sites", 'decimal = "."').settings)
    assert [table for table in first if first[table] != edited[table]] == ["demand"]
    assert [table for table in first if first[table] != reset[table]] == ["sites"]


def test_reading_writes_nothing_and_reports_are_json(case):
    before = sorted(case.folder.rglob("*"))
    (report,) = case.read().reports["demand"]
    assert json.loads(json.dumps(dataclasses.asdict(report)))["quantity_used"] == 1975
    assert sorted(case.folder.rglob("*")) == before


def test_parquet_keeps_its_types(bare):
    pl.DataFrame(
        {
            "date": pl.Series([datetime(2023, 1, 31, 23, 30)]).dt.replace_time_zone("America/New_York"),
            "site": [1010.0],
            "material": pl.Series(["M1"], dtype=pl.Categorical),
            "quantity": [Decimal("1.234")],
            "tags": [["a"]],
        }
    ).write_parquet(bare.path("demand.dat"))
    assert bare.read().tables["demand"].rows() == [(date(2023, 1, 31), "1010", "M1", 1.234, False, "demand.dat", 1)]


def test_one_workbook_holds_the_case(bare):
    sheets = {
        "Read me": [["Synthetic"]],
        "Demand": [[], [None, "Issues"], *([None, *row] for row in SHEET)],
        "sites": [["site"], [1010], [1020]],
        "Supplier": [["supplier", "unit_cost"], ["V1", 1.234], ["V2", "2,5"]],
    }
    extracts = bare.remove("sites.csv", "suppliers.csv").workbook("our case.xlsx", sheets).read()
    assert rows_of(extracts) == ROWS
    assert extracts.tables["demand"].row(0)[-2:] == ("our case.xlsx[Demand]", 4)
    assert extracts.tables["suppliers"]["unit_cost"].to_list() == [1.234, 2.5]
    assert "could each be the sites table" in bare.write("sites.csv", "site\n1010\n").refusal()


def test_an_old_excel_workbook(bare):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    for row, cells in enumerate(SHEET):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, xlwt.easyxf(num_format_str="D-MMM-YY" if column == 0 else "General"))
    book.save(bare.path("demand.xls"))
    assert bare.rows() == ROWS


def test_several_sheets_need_the_setting_unless_hidden(bare):
    sheets = {"2022": SHEET[:2], "2023": [COLUMNS, *SHEET[2:]], "Notes": [["none"]]}
    assert "sources.demand.sheet" in bare.workbook("demand.xlsx", sheets).refusal()
    assert bare.set(text="sheet = 2022").rows() == ROWS[:1]
    assert bare.set(text='sheet = "20*"').rows() == ROWS
    assert 'has no sheet "2024"' in bare.set(text='sheet = "2024"').refusal()
    bare.remove("gridstock.toml").workbook(
        "demand.xlsx", sheets, lambda book: setattr(book["2023"], "sheet_state", "hidden")
    )
    assert bare.rows() == ROWS[:1]


def test_merged_cells_hold_for_each_of_their_rows(bare):
    rows = [["site", "material", date(2023, 1, 1)], [1010, "M1", 5], [None, "M2", 6]]
    bare.workbook("demand.xlsx", {"a": rows}, lambda book: book["a"].merge_cells("A2:A3"))
    assert bare.column("site") == ["1010", "1010"]


@pytest.mark.parametrize(
    ("cell", "message"), [("#N/A", 'row 3, column "2023-02": "#N/A" is not a number'), ("=1+1", "without results")]
)
def test_a_formula_without_a_number_is_not_a_zero(bare, cell, message):
    rows = [[], [None, "site", "material", "2023-01", "2023-02"], [None, 1010, "M1", 5, cell]]
    assert message in bare.workbook("demand.xlsx", {"a": rows}).refusal()


def test_workbooks_past_the_limits_are_refused(bare, monkeypatch):
    bare.workbook("demand.xlsx", {"a": SHEET}, lambda book: book["a"].cell(1_000_000, 16_000, "stray"))
    assert "spans more than 50,000,000 cells" in bare.refusal()
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 1000)
    assert "demand.xlsx unpacks to" in bare.refusal()

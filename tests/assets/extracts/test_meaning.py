"""Columns that change what a number means."""

from datetime import UTC, date, datetime

import polars as pl
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.assets.extracts.folders import HEADER, ROWS

PRICES = "supplier,material,unit_cost,{}\nV1,M1,{}\nV2,M1,{}\n"


def demand_and(header, *values):
    rows = (f"2023-01-{15 + at},1010,M1,10,{value}\n" for at, value in enumerate(values))
    return f"date,site,material,quantity,{header}\n{''.join(rows)}"


@pytest.mark.parametrize(
    ("header", "per"),
    [("PEINH", "1000"), ("Per", "1000 EA"), ("Preiseinheit", "1000"), ("Cantidad base", "1000"), ("Price per", "1000")],
)
def test_a_price_for_many_units(case, header, per):
    case.write("suppliers.csv", PRICES.format(header, f"900,{per}", "1.2,"))
    assert case.column("unit_cost", "suppliers") == [0.9, 1.2]
    assert case.warnings() == ""


@pytest.mark.parametrize(
    "files",
    [
        {"suppliers": PRICES.format("WAERS", "40,CNY", "9,USD")},
        {"suppliers": PRICES.format("Paid in", "40,CNY", "9,USD")},
        {"suppliers": "supplier,unit_cost (CNY)\nV1,40\n", "warehouses": "warehouse,unit_cost\nW1,$9\n"},
    ],
    ids=["by header", "by values", "across tables"],
)
def test_two_currencies_need_rates(case, files):
    for table, content in files.items():
        case.write(f"{table}.csv", content)
    assert ".exchange_rates = {" in case.refusal()
    tables = case.set("suppliers", "exchange_rates = { USD = 1, CNY = 0.25 }").read().tables
    assert [*tables["suppliers"]["unit_cost"], *tables["warehouses"]["unit_cost"]] == [10, 9]


@pytest.mark.parametrize(
    ("rival", "warning"),
    [("0", '"V2" has a price of 0'), ("900", 'and "V2" 900'), ("999999999", None), ("35", None)],
)
def test_a_price_that_is_odd(case, rival, warning):
    case.write("suppliers.csv", f"supplier,unit_cost\nV1,20\nV2,{rival}\n")
    assert warning in case.warnings() if warning else case.warnings() == ""


@pytest.mark.parametrize("prices", [("900,KM", "1,M"), ("900,1 KM", "100,100 M")], ids=str)
def test_a_price_for_another_unit_needs_a_conversion(case, prices):
    case.write("demand.csv", demand_and("unit", "M")).write("suppliers.csv", PRICES.format("Per", *prices))
    assert "sources.suppliers.conversions" in case.refusal()
    case.set("suppliers", 'conversions = [{ unit = "KM", to = "M", factor = 1000 }]')
    assert case.column("unit_cost", "suppliers") == [0.9, 1]


@pytest.mark.parametrize("header", ["Enhet", "Jedn.", "U/M", "Ед. изм."])
def test_a_unit_is_known_by_its_values(case, header):
    assert '"KM"' in case.write("demand.csv", demand_and(header, "M", "KM")).refusal()
    assert case.set(text='conversions = [{ unit = "KM", to = "M", factor = 1000 }]').column() == [10, 10_000]


def test_one_unit_in_two_languages(case):
    case.write("demand.csv", demand_and("unit", "ST", "PC", "ea"))
    assert case.column() == [10] * 3


@pytest.mark.parametrize("values", [("Issue", "Receipt"), ("OUT", "IN"), ("Sale", "Purchase")], ids=str)
def test_movements_are_known_by_their_words(case, values):
    assert case.write("demand.csv", demand_and("Soort", *values)).column() == [10]


def test_a_receipt_far_down_an_unknown_column(case):
    case.write("demand.csv", demand_and("Soort", "Issue") + "2023-02-01,1010,M1,1,Issue\n" * 300)
    case.write("demand.csv", case.path("demand.csv").read_text() + "2023-02-01,1010,M1,9,Receipt\n")
    assert 'movement_type = "Soort"' in case.warnings()


def test_a_ledger_in_unknown_words(case):
    rows = "2023-01-15,1010,M1,100,Inkoop\n2023-01-20,1010,M1,-90,Verbruik\n" * 5
    assert '"Entry Type"' in case.write("demand.csv", demand_and("Entry Type") + rows).refusal()
    assert "cancel over half" in case.write("demand.csv", demand_and("Soort") + rows).warnings()
    case.set(text='columns = { movement_type = "Soort" }\nissue_types = "Verbruik"')
    assert (case.column(), case.warnings()) == ([90] * 5, "")


@pytest.mark.parametrize("code", ["241", "291", "543"])
def test_likely_consumption_is_not_left_out_in_silence(case, code):
    case.write("demand.csv", demand_and("BWART", "261", code))
    assert f'"{code}" usually mean consumption' in case.warnings()
    assert case.set(text=f"issue_types = [261, {code}]").column() == [10, 10]
    assert case.set(text="issue_types = [261]").warnings() == ""


@pytest.mark.parametrize(
    ("header", "cells", "setting", "month"),
    [
        ("Fiscal Year,Period", "2022,1", "fiscal_year_start = 4", date(2022, 4, 1)),
        ("GJAHR,POPER", "2022,012", "fiscal_year_start = 4", date(2023, 3, 1)),
        ("GJAHR,MONAT", "2022,13", "fiscal_year_start = 4", date(2023, 3, 1)),
        ("Fiscal Year,Month", "FY23,Jul", 'fiscal_year_start = 7\nfiscal_year_named_by = "end"', date(2022, 7, 1)),
        ("Fiscal year/period", "001.2022", "fiscal_year_start = 10", date(2022, 10, 1)),
        ("Period", "FY22 P03", "fiscal_year_start = 10", date(2022, 12, 1)),
    ],
)
def test_a_fiscal_period(case, header, cells, setting, month):
    case.write("demand.csv", f"{header},site,material,quantity\n{cells},1010,M1,5\n")
    assert "sources.demand.fiscal_year_start" in case.warnings()
    assert case.set(text=setting).column("date") == [month]
    assert case.warnings() == ""


def test_a_period_that_is_a_calendar_month(case):
    case.write("demand.csv", "Period,site,material,quantity\n2023-01,1010,M1,5\n")
    assert (case.column("date"), case.warnings()) == ([date(2023, 1, 1)], "")


def test_day_numbers_in_a_1904_workbook(case):
    serial = (date(2023, 1, 15) - date(1904, 1, 1)).days
    rows = [HEADER.strip().split(","), [serial, 1010, "M1", 5], [date(2023, 1, 16), 1010, "M1", 5]]
    case.remove("demand.csv").workbook(
        "demand.xlsx", {"a": rows}, lambda book: setattr(book, "epoch", CALENDAR_MAC_1904)
    )
    assert case.column("date") == [date(2023, 1, 15), date(2023, 1, 16)]


def test_an_instant_gets_its_day_from_the_time_zone(case):
    row = {"date": datetime(2023, 1, 31, 18, tzinfo=UTC), "site": "1010", "material": "M1", "quantity": 5}
    pl.DataFrame([row]).write_parquet(case.remove("demand.csv").path("demand.parquet"))
    assert "sources.demand.timezone" in case.warnings()
    assert case.set(text='timezone = "Asia/Shanghai"').column("date") == [date(2023, 2, 1)]


@pytest.mark.parametrize("written", ["/Date(1673740800000)/", r"\/Date(1673740800000+0000)\/", "2023-01-15T00:00:00Z"])
def test_odata_dates(case, written):
    case.write("demand.csv", f"{HEADER}{written},1010,M1,5\n")
    assert (case.column("date"), case.warnings()) == ([date(2023, 1, 15)], "")


@pytest.mark.parametrize("table", ["demand", "stock", "orders"])
def test_a_row_in_the_future(case, table):
    place = {"demand": "site", "stock": "location", "orders": "supplier"}[table]
    name = "1010" if table == "demand" else "V1"
    case.write(f"{table}.csv", f"date,{place},material,quantity\n2023-01-15,{name},M1,5\n2099-01-15,{name},M1,5\n")
    assert 'row 3, column "date": 2099-01-15 is in the future' in case.warnings()


def test_one_storage_location_in_two_plants(case):
    case.write("stock_20230331.csv", "Material,Plant,Storage Location,Unrestricted\nM1,1000,0001,5\nM1,2000,0001,7\n")
    assert '"1000/0001"' in case.write("warehouses.csv", "warehouse,unit_cost\n0001,25\n").refusal()
    case.write("warehouses.csv", "warehouse,unit_cost\n1000/0001,25\n2000-0001,25\n")
    assert case.column("location", "stock") == ["1000/0001", "2000-0001"]
    case.write("warehouses.csv", "Plant,Storage Location,unit_cost\n1000,0001,25\n2000,0001,25\n")
    assert case.column("location", "stock") == ["1000/0001", "2000/0001"]


def test_subtotals_for_each_unit(case):
    rows = "2023-01-15,1010,M1,5,M\n2023-01-16,1010,M2,7,EA\n2023-01-17,1010,M1,4,M\n,1010,,9,M\n,1010,,7,EA\n"
    case.write("demand.csv", "date,site,material,quantity,unit\n" + rows + ",,,9,M\n,,,7,EA\n")
    assert (case.column(), case.warnings()) == ([5, 7, 4], "")


def test_subtotals_for_each_material_are_not_continued_lines(case):
    rows = "M1,2023-01-15,1010,5,M\nM1,2023-01-17,1010,4,M\nM1,,,9,M\nM2,2023-01-16,1010,7,EA\nM2,,,7,EA\n"
    case.write("demand.csv", "material,date,site,quantity,unit\n" + rows + ",,,9,M\n,,,7,EA\n")
    assert (case.column(), case.warnings()) == ([5, 4, 7], "")


def test_lines_that_continue_a_document(case):
    rows = "D1,2023-01-15,1010,M1,5\n,,,M2,6\nD2,2023-02-20,1020,M1,7\nD2,,,M2,8\n"
    case.write("demand.csv", "Document No," + HEADER + rows)
    assert [row[1:] for row in case.rows()] == [
        ("1010", "M1", 5),
        ("1010", "M2", 6),
        ("1020", "M1", 7),
        ("1020", "M2", 8),
    ]
    assert case.warnings() == ""


@pytest.mark.parametrize("cell", ["V1 Cable Works", "V1     Cable Works", "V1 - Cable Works", "Cable Works (V1)"])
def test_a_code_and_a_name_in_one_cell(case, cell):
    case.write("orders.csv", f"date,Vendor,material,quantity\n2023-01-15,{cell},M1,5\n")
    assert case.column("supplier", "orders") == ["V1"]


@pytest.mark.parametrize(
    ("table", "header", "values"),
    [
        ("demand", "Posting Status", ("A", "B")),
        ("demand", "Status", ("Posted", "Parked")),
        ("demand", "Cancelled", ("", "X")),
        ("demand", "Reversed", ("no", "yes")),
        ("demand", "Direction", ("+", "-")),
        ("demand", "Movement Category", ("K1", "K2")),
        ("demand", "Issue Measure", ("SPL", "CRT")),
        ("demand", "Transaction Name", ("Issue", "Receipt")),
        ("demand", "Flag7", ("posted", "cancelled")),
        ("suppliers", "Valid To", ("2022-12-31", "2099-12-31")),
        ("suppliers", "Blocked", ("", "X")),
        ("suppliers", "Deletion flag", ("", "X")),
        ("suppliers", "Discount %", ("0", "15")),
        ("suppliers", "Billing currency", ("yuan", "dollar")),
    ],
    ids=str,
)
def test_an_unread_column_that_may_matter(case, table, header, values):
    suppliers = PRICES.format(header, *(f"20,{each}" for each in values))
    case.write(f"{table}.csv", demand_and(header, *values) if table == "demand" else suppliers)
    assert f'ignore = ["{header}"]' in case.warnings()
    assert case.set(table, f'ignore = ["{header}"]').warnings() == ""


def test_harmless_and_constant_columns_are_listed_and_quiet(case):
    headers = ["Description", "Cost Center", "Business Unit", "Unit Price", "Created By", "Batch", "Posting Status"]
    lines = [",".join((*map(str, row), *[f"x{at}"] * 6, "A")) for at, row in enumerate(ROWS)]
    extracts = case.write("demand.csv", "\n".join([",".join([HEADER.strip(), *headers]), *lines, ""])).read()
    assert extracts.reports["demand"][0].unread == tuple(headers)
    assert extracts.warnings == []


def test_a_column_called_d_is_no_deletion_flag_unless_its_values_are(case):
    assert case.write("demand.csv", demand_and("D", "north", "south")).column() == [10, 10]
    assert case.write("demand.csv", demand_and("Deleted", "no", "yes")).column() == [10]


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Priority", ("L", "M")),
        ("Payment Status", ("Open", "Closed")),
        ("Weight Unit", ("KG", "TO")),
        ("State", ("CA", "NY")),
        ("Country", ("IN", "US")),
        ("Requesting Unit", ("North", "East")),
        ("Movement ID", ("1", "2")),
        ("Type", ("Purchase", "Emergency")),
    ],
    ids=str,
)
def test_a_likeness_by_chance_is_quiet(case, header, values):
    case.write("demand.csv", demand_and(header, *values))
    assert (case.column(), case.warnings()) == ([10, 10], "")


def test_another_unit_far_down_an_unknown_column(case):
    case.write("demand.csv", demand_and("Enhet") + "2023-02-01,1010,M1,1,M\n" * 300 + "2023-02-01,1010,M1,1,KM\n")
    assert 'unit = "Enhet"' in case.warnings()


def test_a_unit_in_a_header(case):
    case.write("demand.csv", "date,site,material,Quantity (m)\n2023-01-15,1010,M1,5\n")
    case.write("suppliers.csv", "supplier,material,Price (EUR/km),capacity\nV1,M1,900,7\n")
    assert "sources.suppliers.conversions" in case.refusal()
    suppliers = (
        case.set("suppliers", 'conversions = [{ unit = "km", to = "m", factor = 1000 }]').read().tables["suppliers"]
    )
    assert suppliers.select("unit_cost", "capacity").rows() == [(0.9, 7)]


def test_day_numbers_in_an_old_1904_workbook(case):
    book = xlwt.Workbook()
    book.dates_1904 = 1
    sheet = book.add_sheet("a")
    for at, pair in enumerate(zip(HEADER.strip().split(","), (43_479, 1010, "M1", 5), strict=True)):
        for row, value in enumerate(pair):
            sheet.write(row, at, value)
    book.save(case.remove("demand.csv").path("demand.xls"))
    assert case.column("date") == [date(2023, 1, 15)]


def test_months_across_in_a_fiscal_year(case):
    case.write("demand.csv", "Fiscal Year,site,material,Nov,Dec,Jan\n2022,1010,M1,1,2,3\n")
    assert "fiscal_year_start" in case.warnings()
    assert case.set(text="fiscal_year_start = 4").column("date")[1:] == [date(2022, 12, 1), date(2023, 1, 1)]


def test_moves_from_a_site_to_anywhere(case):
    moves = ("W1,1010,100", "1010,W1,30", "1020,W1,5", "1020,Yard,7", "1010,1020,2")
    case.write("demand.csv", "Date,Product,From,To,Quantity\n" + "".join(f"2023-01-15,M1,{each}\n" for each in moves))
    assert [row[1::2] for row in case.rows()] == [("1010", 100), ("1010", -30), ("1020", -5), ("1020", 2)]
    assert 'to "Yard" was left out' in case.warnings()

"""What order, stock, contract and request lists mean. All the files are synthetic."""

import re
from datetime import date

import pytest

from assets.extracts.case import unread_files

WAREHOUSE = "warehouse,unit_cost\nW1,30\n"


def values(case, table, *columns):
    return case.read().tables[table].select(columns).rows()


def quietly(case, table, *columns):
    extracts = case.read()
    assert extracts.warnings == []
    return extracts.tables[table].select(columns).rows()


def test_unread_columns_get_one_warning_whose_last_line_ends_it(case):
    header = 'date,location,material,quantity,Grade,Description,"Hold ""A""",Qty promised,Site code 2\n'
    rows = "2023-03-31,W1,M1,5,A,Left bin,,0,7\n2023-03-31,W1,M1,9,B,Right bin,X,4,7\n"
    case.write("warehouses.csv", WAREHOUSE).write("stock.csv", header + rows).set("stock", 'ignore = ["Old"]')
    (warning,) = case.read().warnings
    assert re.search(r'"Qty promised" \("4", "0"\).*"Grade" \("A", "B"\)', warning)
    assert "Description" not in warning
    assert "Site code 2" not in warning
    case.set("stock", warning.split("gridstock.toml: ")[1])
    assert case.warnings() == ""
    case.write("stock.csv", header.replace("Description", "Tag") + rows)
    assert '"Tag"' in case.warnings()
    assert '"Old"' in case.warnings()


def test_standard_sap_lists_get_no_warning(case):
    case.write("warehouses.csv", WAREHOUSE).write(
        "stock_2023-03-31.csv",
        "Material,Material Description,Plant,Name 1,Material Type,Material Group,Storage Location,"
        "Descr. of Storage Loc.,DF stor. loc. level,Batch,Special Stock,Special stock number,Base Unit of Measure,"
        "Unrestricted,Currency,Value Unrestricted,Transit and Transfer,Val. in Trans./Tfr,Quality Inspection,"
        "Value in QualInsp.,Restricted-Use Stock,Value Restricted,Blocked,Value BlockedStock,Returns,"
        "Value Rets Blocked\n"
        "M1,Cable,W1,North,ERSA,10,0001,Yard,,B1,,,EA,5,EUR,100,0,0,1,20,0,0,0,0,0,0\n"
        "M1,Cable 2,W1,South,ROH,20,0002,Shed,X,B2,Q,P-7,EA,9,EUR,180,2,40,0,0,1,20,3,60,1,20\n",
    ).write(
        "orders.csv",
        "Item,Purchasing Doc. Type,Purch. Doc. Category,Purchasing Group,PO history/release documentation,"
        "Purchasing Document,Document Date,Vendor/supplying plant,Material,Short Text,Material Group,"
        "Deletion Indicator,Item Category,Acct Assignment Cat.,Plant,Storage Location,Order Quantity,Order Unit,"
        "Quantity in SKU,Stockkeeping unit,Net price,Currency,Price Unit,Target Quantity,Open Target Quantity,"
        "Still to be delivered (qty),Still to be delivered (value),Still to be invoiced (qty),"
        "Still to be invoiced (val.),No. of Positions,Release indicator,Net Order Value\n"
        "10,NB,F,001,@1@,4500000001,2023-03-01,V1,M1,Cable,10,,,,W1,0001,50,EA,50,EA,20,EUR,1,0,0,0,0,5,100,1,R,1000\n"
        "20,ZNB,F,002,,4500000002,2023-03-02,V1,M1,Wire,20,,K,,W1,0002,70,EA,70,EA,210,USD,10,0,0,70,9,70,9,2,,1470\n",
    )
    assert quietly(case, "stock", "quantity", "kind", "job") == [(5, "free", None), (9, "project", "P-7")]


def test_files_and_sheets_that_are_not_read_are_named(case):
    case.write("extra.csv", "a,b\n").write("old/demand.csv", "a\n").write("notes.md", "").write("plans/x.csv", "")
    case.workbook("book.xlsx", {"warehouses": [["warehouse", "unit_cost"], ["W1", 3]], "Sums": [[1]]})
    assert unread_files(case.folder, case.settings, case.read()) == ["extra.csv", "old/", "book.xlsx[Sums]"]


@pytest.mark.parametrize("header", ["WBS Element", "PSP-Element", "Elemento PEP", "Élément d'OTP", "WBS元素", "job"])
def test_stock_with_a_job_is_not_free(case, header):
    rows = "".join(f"2023-03-31,W1,M1,5,{job}\n" for job in ("", "00000000", "p-25.1"))
    case.write("warehouses.csv", WAREHOUSE).write("stock.csv", f"date,location,material,quantity,{header}\n{rows}")
    case.write("projects.csv", "date,site,material,quantity,job\n2023-06-01,1010,M1,5,P-25.1\n")
    assert quietly(case, "stock", "kind", "job") == [("free", None), ("free", None), ("project", "P-25.1")]


def test_a_lot_is_blocked_once_it_has_expired(case):
    rows = "".join(f"2023-03-31,W1,M1,5,{day}\n" for day in ("2023-02-28", "2023-04", "31.12.9999", "00.00.0000"))
    case.write("warehouses.csv", WAREHOUSE).write("stock.csv", f"date,location,material,quantity,SLED/BBD\n{rows}")
    assert case.column("kind", "stock") == ["blocked", "free", "free", "free"]
    assert 'row 2, column "SLED/BBD": the lot expired on "2023-02-28"' in case.warnings()


def test_the_kind_of_document(case):
    kinds = ("Order", "Quote", "Blanket Order", "Return Order", "Credit Memo")
    rows = "".join(f"{kind},D{at},2023-03-01,V1,M1,10,4\n" for at, kind in enumerate(kinds))
    case.write("orders.csv", f"Document Type,Document No.,Order Date,Vendor,No.,Quantity,Outstanding Quantity\n{rows}")
    assert quietly(case, "orders", "document", "quantity", "open_quantity") == [
        ("D0", 10, 4), ("D3", -10, -4), ("D4", -10, -4),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("header", "cells"), [("STATUS", ("REVISD", "HOLD", "PNDREV")), ("REVISIONNUM", ("0", "2", "1"))]
)
def test_a_revised_order_counts_once(case, header, cells):
    rows = "".join(f"P1,1,2023-03-01,V1,M1,{10 + at},3,{cell}\n" for at, cell in enumerate(cells))
    case.write("orders.csv", f"PONUM,POLINENUM,ORDERDATE,VENDOR,ITEMNUM,ORDERQTY,RECEIVEDQTY,{header}\n{rows}")
    assert quietly(case, "orders", "quantity", "open_quantity") == [(11, 8)]


@pytest.mark.parametrize(("header", "cells"), [("WEMNG", (30, 0, 0)), ("Still to be delivered (qty)", (70, 100, 0))])
def test_a_blocked_line_keeps_what_it_brought(case, header, cells):
    rows = "".join(f"45{at},2023-03-01,V1,M1,100,{'SSL'[at]},{cell}\n" for at, cell in enumerate(cells))
    case.write("orders.csv", f"EBELN,BEDAT,LIFNR,MATNR,MENGE,LOEKZ,{header}\n{rows}")
    assert quietly(case, "orders", "quantity", "open_quantity") == [(30, 0)]


def test_a_line_with_no_order_date_is_placed_no_later_than_is_known(case):
    case.write("open_orders.csv", "supplier,material,quantity,Due date\nV1,M1,7,2023-05-10\nV1,M1,8,2023-02-01\n")
    assert quietly(case, "orders", "date", "open_quantity", "undated") == [
        (date(2023, 3, 5), 7, True), (date(2023, 2, 1), 8, True),
    ]  # fmt: skip


def test_a_received_date_tells_what_is_open(case):
    rows = "2022-01-05,V1,M1,5,\n2023-01-05,V1,M1,6,2023-02-01\n2023-03-01,V1,M1,7,\n"
    case.write("orders.csv", f"date,supplier,material,quantity,GR date\n{rows}")
    assert quietly(case, "orders", "open_quantity") == [(None,), (0,), (7,)]


@pytest.mark.parametrize(
    ("header", "cell", "days"),
    [
        ("Lead time (weeks)", "6", 42),
        ("lead_time_months", "18", 548),
        ("Lead time (working days)", "10", 14),
        ("Lieferzeit in Wochen", "2", 14),
        ("交货周期(月)", "12", 365),
        ("Lead Time Calculation", "2W", 14),
        ("Lead Time Calculation", "1M+10D", 40),
        ("Lead time (weeks)", "10 days", 10),
        ("lead_time_days", "3 semaines", 21),
        ("Lead time,Lead time unit", "3,weeks", 21),
        ("PLIFZ,WEBAZ,BZTEK", "25,10,5", 46),
        ("PLIFZ,WEBAZ", ",10", None),
    ],
)
def test_lead_times_become_calendar_days(case, header, cell, days):
    case.write("suppliers.csv", f"supplier,unit_cost,{header}\nV1,20,{cell}\n")
    assert quietly(case, "suppliers", "lead_time_days") == [(days,)]


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("BSTME,BSTMI,BSTRF", "BOX,120,10", (10, 120, 10)),
        ("BSTME,MINBM,BSTRF", "BOX,12,10", (10, 120, 10)),
        ("BSTME,MINBM,BSTMI", "BOX,12,150", (10, 150, None)),
        ("BPRME,BSTME,MINBM", "EA,BOX,12", (100, 120, None)),
        ("unit,min_order,pack_size", "BOX,12,2", (10, 120, 20)),
    ],
)
def test_each_minimum_is_in_its_own_unit(case, header, cells, expected):
    case.write("suppliers.csv", f"LIFNR,MATNR,NETPR,{header}\nV1,M1,100,{cells}\n")
    case.set("suppliers", 'conversions = [{ unit = "BOX", to = "EA", factor = 10 }]')
    assert quietly(case, "suppliers", "unit_cost", "min_order", "pack_size") == [expected]


def test_a_price_from_some_quantity_on_is_left_out(case):
    case.write("suppliers.csv", "supplier,material,price,min_qty\nV1,M1,15,500\nV1,M1,20,5\n")
    case.write("prices.csv", "date,location,unit_cost,Scale quantity\n2023-01,V1,19,1\n2023-01,V1,12,900\n")
    assert values(case, "suppliers", "unit_cost", "min_order") == [(20, 5)]
    assert case.column("unit_cost", "prices") == [19]
    assert case.warnings().count("holds only from") == 2


def test_a_contract_has_its_own_price_and_may_have_no_limit(case):
    rows = "V1,M1,2023,,1800,100,EUR\nV1,M1,2024,50,0,1,EUR\nV1,M1,2025,unlimited,17,1,USD\n"
    case.write("suppliers.csv", "supplier,unit_cost,currency\nV1,20,EUR\n")
    case.write("contracts.csv", f"supplier,material,year,quantity,Net Price,Price Unit,Currency\n{rows}")
    assert values(case, "contracts", "quantity", "unit_cost") == [(None, 18), (50, None), (None, None)]
    assert 'row 4, column "Net Price": "17" has no exchange rate' in case.warnings()
    case.set("contracts", "exchange_rates = { EUR = 1, USD = 0.5 }")
    assert quietly(case, "contracts", "unit_cost") == [(18,), (None,), (8.5,)]


def test_a_quantity_under_an_unknown_header_is_not_taken_for_no_limit(case):
    assert (
        "no column for quantity" in case.write("contracts.csv", "supplier,material,year,Vol\nV1,M1,2023,9\n").refusal()
    )
    assert quietly(case.write("contracts.csv", "supplier,material,year\nV1,M1,2023\n"), "contracts", "quantity") == [
        (None,)
    ]


def test_codes_that_only_zeros_tell_apart(case):
    case.write("demand.csv", "date,site,material,quantity\n2023-01-15,1010,042,1\n2023-01-15,1010,42,2\n")
    assert "if they are two, list both" in case.refusal()
    assert case.write("materials.csv", "material\n042\n42\n").column("material") == ["042", "42"]
    case.write("stock.csv", "date,location,material,quantity\n2023-03-31,V1,07,1\n2023-03-31,V1,7,2\n")
    assert case.column("material", "stock") == ["07", "7"]
    case.write("stock.csv", "date,location,material,quantity\n2023-03-31,V1,0042,1\n")
    assert '"0042" could be any of "042", "42"' in case.refusal()


def test_an_erps_minimum_is_no_floor(case):
    case.write("warehouses.csv", "WERKS,MATNR,VERPR,EISBE,MINBE,MABST\nW1,M1,30,5,0,2\nW2,M1,30,5,0,0\n")
    assert values(case, "warehouses", "min_stock", "reorder_point", "max_level") == [(None, 0, 2), (None, None, None)]
    assert 'set sources.warehouses.columns = { min_stock = "EISBE" }' in case.warnings()
    assert quietly(case.set("warehouses", 'columns = { min_stock = "EISBE" }'), "warehouses", "min_stock") == [(5,)] * 2


@pytest.mark.parametrize(
    "header",
    [
        "RSNUM,MATNR,WERKS,KOSTL,BDTER,BDMNG,ENMNG,KZEAR,XLOEK,BWART,AUFNR,PSPEL",
        "Reservation,Material,Plant,Cost Center,Reqmt Date,Requirement Quantity,Quantity withdrawn,Final Issue,"
        "Item deleted,Movement Type,Order,WBS Element",
        "Reservierung,Material,Werk,Kostenstelle,Bedarfstermin,Bedarfsmenge,Entnahmemenge,Endausfassung,"
        "Position gelöscht,Bewegungsart,Auftrag,PSP-Element",
        "预留,物料,工厂,成本中心,需求日期,需求数量,提货数量,最后发货,项目已删除,移动类型,订单,WBS元素",
    ],
    ids=["fields", "English", "German", "Chinese"],
)
def test_reservations(case, header):
    rows = [
        "1,M1,P1,1010,2023-04-20,500,450,,,261,000400,00000000",
        "2,M1,P1,1020,2023-04-21,300,120,X,,221,,P-7",
        "3,M1,P1,1010,2023-04-22,40,0,,X,261,401,",
        "4,M1,P1,1010,2023-04-23,60,0,,,311,,",
        "5,M1,P1,1010,2023-04-24,5,9,,,201,,",
    ]
    case.write("reservations.csv", "\n".join([header, *rows, ""]))
    assert quietly(case, "reservations", "site", "quantity", "open_quantity", "job") == [
        ("1010", 500, 50, "000400"), ("1020", 120, 0, "P-7"), ("1010", 5, 0, None),
    ]  # fmt: skip


MOVEMENTS = """BUDAT,WERKS,LGORT,MATNR,BWART,MENGE,EBELN,LIFNR
2023-01-15,1010,W1,M1,261,-8,,
2023-01-16,1010,W1,M1,101,50,0045001,V1
2023-01-17,1010,W1,M1,101,20,0045001,V1
2023-01-18,1010,W1,M1,102,-50,0045001,V1
2023-02-01,1010,X9,M1,101,30,0045002,V7
2023-02-03,1010,X9,M1,122,-10,0045002,V7
2023-02-05,1010,W1,M1,101,99,,
"""
RECEIPTS = [(date(2023, 1, 17), 20, "45001", "W1", "V1"), (date(2023, 2, 1), 20, "0045002", None, "V7")]


@pytest.mark.parametrize("name", ["demand.csv", "receipts.csv"])
def test_receipts_are_net_of_reversals_and_name_their_order(case, name):
    case.write("warehouses.csv", WAREHOUSE).write(name, MOVEMENTS)
    case.write("orders.csv", "document,date,supplier,material,quantity\n45001,2023-01-02,V1,M1,20\n")
    assert quietly(case, "receipts", "date", "quantity", "document", "location", "supplier") == RECEIPTS
    assert values(case, "receipts", "source_file", "source_row") == [(name, 4), (name, 6)]


def test_overlapping_movements_give_each_receipt_once(case):
    numbered = "".join(f"{at or 'MBLNR'},{line}\n" for at, line in enumerate(MOVEMENTS.splitlines()))
    case.remove("demand.csv").write("demand/a.csv", numbered).write("demand/b.csv", numbered)
    assert quietly(case, "receipts", "quantity") == [(20,), (20,)]


STRAY = {
    "warehouses.csv": "warehouse,unit_cost,min_stock,reorder_point,max_level\nW1,30,ask Lee,-4,1e99\n",
    "stock.csv": "date,location,material,quantity,expiry_date\n2023-03-31,V1,M1,5,soon\n",
    "orders.csv": "date,supplier,material,quantity,received_date\n2023-03-01,V1,M1,5,01/02/2023\n",
    "contracts.csv": "supplier,material,year,quantity,unit_cost\nV1,M1,2023,5,see annex\n",
    "projects.csv": "date,site,material,quantity,open_quantity,known_from\n2023-06-01,1010,M1,5,some,spring\n",
    "reservations.csv": "date,site,material,quantity\nsoon,1010,M1,5\n2023-04-01,Mars,M1,5\n2023-04-01,1010,M1,x\n",
    "reservations.txt": "guest,room\nLee,4\n",
    "receipts.csv": "date,material,quantity\n01/02/2023,M1,1.234\n03/02/2023,,2,5,6\n",
    "receipts/lunch.csv": "\x00\x01",
}


@pytest.mark.parametrize("name", STRAY)
def test_what_was_once_not_read_cannot_stop_a_case(case, name):
    extracts = case.write(name, STRAY[name]).read()
    assert name in "\n".join(extracts.warnings)
    table = extracts.tables[re.split("[./]", name)[0]]
    new = {"min_stock", "reorder_point", "max_level", "expiry_date", "received_date", "open_quantity", "known_from"}
    assert not any(table[column].count() for column in new & set(table.columns))
    assert len(table) == (not name.startswith("re"))


def test_a_bad_cell_costs_only_itself_unless_a_setting_names_its_column(case):
    case.write("warehouses.csv", "warehouse,unit_cost,min_stock\nW1,30,4\nW2,30,tbd\n")
    assert case.column("min_stock", "warehouses") == [4, None]
    assert '"tbd" is not a number' in case.set("warehouses", 'columns = { min_stock = "min_stock" }').refusal()


def test_only_the_latest_list_of_reservations_counts(case):
    for name, quantity in (("a_2023-02-28", 5), ("a_2023-03-31", 3), ("b_2023-03-30", 1)):
        case.write(f"reservations/{name}.csv", f"date,site,material,quantity\n2023-04-20,1010,M1,{quantity}\n")
    assert quietly(case, "reservations", "quantity") == [(3,), (1,)]


def test_what_maximo_is_picking_is_not_what_is_open(case):
    case.write(
        "reservations.csv", "ITEMNUM,SITEID,WONUM,RESERVEDQTY,PENDINGQTY,REQUIREDDATE\nM1,1010,W7,5,0,2023-04-20\n"
    )
    assert quietly(case, "reservations", "quantity", "open_quantity", "job") == [(5, None, "W7")]


def test_any_flag_closes_a_line(case):
    flags = ("未关闭,正常,正常", "已关闭,正常,正常", "未关闭,业务关闭,正常", "未关闭,正常,业务终止")
    rows = "".join(f"2023-03-01,V1,M1,9,4,5,{each}\n" for each in flags)
    case.write(
        "orders.csv", f"采购日期,供应商,物料编码,采购数量,累计入库数量,剩余入库数量,关闭状态,业务关闭,业务终止\n{rows}"
    )
    assert quietly(case, "orders", "quantity", "open_quantity") == [(9, 5), (4, 0), (4, 0), (4, 0)]


def test_a_long_list_has_the_same_doubts(case):
    rows = "".join(f"2023-03-31,V1,M1,5,{n},{n},AB{n},{'X' * (n == 290)}\n" for n in range(300))
    case.write("stock.csv", f"date,location,material,quantity,Picked,Tag no,Tag,Late flag\n{rows}")
    assert case.warnings().endswith('ignore = ["Late flag", "Picked"]')


@pytest.mark.parametrize("number", ["4500000001.0", "004500000001", "4.500.000.001", "4 500 000 001"])
def test_a_receipt_finds_its_order_however_a_spreadsheet_wrote_the_number(case, number):
    case.write("orders.csv", "document,date,supplier,material,quantity\n4500000001,2023-01-02,V1,M1,20\n")
    case.write("receipts.csv", f"date,material,quantity,document\n2023-02-01,M1,20,{number}\n")
    assert quietly(case, "receipts", "document") == [("4500000001",)]

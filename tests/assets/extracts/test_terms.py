"""The columns and tables that give terms of supply, the position, and what the planner knows."""

from datetime import date

import pytest

from tests.assets.extracts.folders import HEADER


def columns(case, table, *names):
    return case.read().tables[table].select(names).rows()


@pytest.mark.parametrize(
    ("written", "end"),
    [
        ("2025-06", date(2025, 6, 30)),
        ("2025-06-01", date(2025, 6, 1)),
        ("9999-12-31", None),
        ("99991231", None),
        ("31.12.9999", None),
        ("2958465", None),
        ("00.00.0000", None),
        ("", None),
    ],
)
def test_an_end_date(case, written, end):
    case.write("contracts.csv", f"supplier,material,quantity,valid_from,valid_to\nV1,M1,5,2024-07,{written}\n")
    assert columns(case, "contracts", "year", "valid_from", "valid_to") == [(None, date(2024, 7, 1), end)]


def test_one_date_column_settles_the_order_of_another(case):
    case.write("prices.csv", "valid_from,valid_to,location,unit_cost,price_unit\n01/07/2024,31/12/9999,V1,900,100\n")
    assert columns(case, "prices", "date", "valid_to", "unit_cost") == [(date(2024, 7, 1), None, 9)]


@pytest.mark.parametrize(
    ("dates", "by_month"),
    [
        (["2023-01", "2023-02-01", "Mar-23"], [True, False, True]),
        (["2023-01-01", "2023-02-01", "2023-03-01"], [True] * 3),
        (["2023-01-01", "2023-02-01", "2023-03-02"], [False] * 3),
    ],
)
def test_rows_dated_by_month_say_so(case, dates, by_month):
    case.write("demand.csv", HEADER + "".join(f"{each},1010,M1,1\n" for each in dates))
    assert case.column("by_month") == by_month


def test_what_the_planner_knows_loads_without_a_warning(case):
    case.write("warehouses.csv", "warehouse,unit_cost,lead_time_days,pack_size,vendor\nW1,5,31,10,Acme\n")
    case.write("materials.csv", "material,successor,active_until,service_level,model\nM1,m2,2025-02,0.9,rm1\nM2,,,,\n")
    case.write("projects.csv", "date,site,material,quantity,probability,name\n2024-03,1010,M3,5,0.5,Line 7\n")
    case.write("forecasts.csv", "material,2024-01,2024-02,2024-03\nM4,1,2,3\n")
    case.write("one_offs.csv", "date,material\n2023-02,M1\n")
    case.write("firm.csv", "date,location,material,quantity\n2024-03,w1,M3,0\n")
    case.write("stock.csv", "date,location,material,quantity,kind\n2023-03-31,W1,M1,-4,\n2023-03-31,W1,M1,9,project\n")
    case.write("orders.csv", "date,location,material,quantity,delivery_date\n2023-03-02,W1,M1,6,2023-04-20\n")
    assert case.warnings() == ""
    assert columns(case, "materials", "successor", "active_until", "model")[0] == ("M2", date(2025, 2, 28), "rm1")
    assert columns(case, "projects", "probability", "name") == [(0.5, "Line 7")]
    assert case.column(table="forecasts") == [1, 2, 3]
    assert columns(case, "one_offs", "site", "quantity") == [(None, None)]
    assert columns(case, "firm", "location", "quantity") == [("W1", 0)]
    assert columns(case, "stock", "quantity", "kind", "by_month") == [(-4, "free", False), (9, "project", False)]
    assert columns(case, "orders", "supplier", "location", "delivery_date", "open_quantity") == [
        (None, "W1", date(2023, 4, 20), None)
    ]


@pytest.mark.parametrize(
    ("table", "content", "message"),
    [
        ("suppliers", "supplier,unit_cost,lead_time_days\nV1,20,-5", 'column "lead_time_days": "-5" is negative'),
        ("suppliers", "supplier,unit_cost,lead_time_days\nV1,20,soon", '"soon" is not a number'),
        ("suppliers", "supplier,unit_cost,pack_size\nV1,20,-1", '"-1" is negative'),
        ("suppliers", "supplier,unit_cost,pack_size\nV1,20,0", '"0" is not a possible pack_size'),
        ("suppliers", "supplier,unit_cost,price_unit\nV1,20,0", '"0" is not a possible price_unit'),
        ("suppliers", "supplier,unit_cost,price_unit\nV1,20,many", '"many" is not a number'),
        ("suppliers", "supplier,unit_cost,min_take\nV1,20,80", "Write a share as 0.8 or 80%"),
        ("suppliers", "supplier,unit_cost,min_take,max_take\nV1,20,0.9,0.8", "above the max_take of 0.8"),
        ("contracts", "supplier,material,year,quantity,min_take\nV1,M1,2023,5,1.1", "above the max_take of 1"),
        ("contracts", "supplier,material,quantity,valid_from,valid_to\nV1,M1,5,2024-07,2024-01", "before it starts"),
        ("contracts", "supplier,material,quantity,valid_from,valid_to\nV1,M1,5,2024-07,later", '"later" is not a date'),
        ("materials", "material,successor\nM1,M2\nM2,M3\nM3,M1", '"M1" → "M2" → "M3" → "M1"'),
        ("materials", "material,successor\nM1,m1", '"M1" → "M1"'),
        ("materials", "material,service_level\nM1,95", "Write a share"),
        ("materials", "material,model\nM1,rm3", '"rm3" is not a model'),
        ("materials", "material,model\nM1,best", '"best" is not a model'),
        ("materials", "material,active_until\nM1,2024-13-01", "is not a date"),
        ("projects", "date,site,material,quantity,probability\n2024-03,1010,M1,5,1.5", "not a possible probability"),
        ("projects", "date,site,material,quantity\n2024-03,1099,M1,5", 'unknown site "1099"'),
        ("forecasts", "date,material,quantity\n2024-03,M1,-5", "is negative"),
        ("firm", "date,location,material,quantity\n2024-03,V9,M1,5", 'unknown location "V9"'),
        ("firm", "date,material,quantity\n2024-03,M1,5", "no column for location"),
        ("projects", "date,material,quantity\n2024-03,M1,5", "no column for site"),
        ("orders", "date,supplier,location,material,quantity\n2023-03-01,,,M1,5", "Give the supplier"),
    ],
    ids=lambda value: value[-24:],
)
def test_bad_terms_are_refused(case, table, content, message):
    refusal = case.write(f"{table}.csv", f"{content}\n").refusal()
    assert f"{table}.csv" in refusal
    assert message in refusal


def test_shares_and_days_as_people_write_them(case):
    case.write("suppliers.csv", "supplier,unit_cost,min_take,Max take (%),lead time\nV1,20,80%,120,30 days\n")
    assert columns(case, "suppliers", "min_take", "max_take", "lead_time_days") == [(0.8, 1.2, 30)]


def test_a_row_of_nines_is_a_cost_or_a_capacity(case):
    never = ",999999999"
    costs = "unit_cost,fixed_cost,reservation_cost,capacity,shortfall_cost"
    case.write("suppliers.csv", f"supplier,{costs}\nV1,20,,,,\nV2{never * 5}\n")
    case.write("warehouses.csv", f"warehouse,unit_cost,open_cost,holding_cost,capacity\nW1{never * 4}\n")
    case.write("lanes.csv", f"origin,destination,unit_cost\nV1,1010{never}\n")
    case.write("materials.csv", f"material,shortage_cost,overflow_cost,rate\nM1{never * 3}\n")
    assert case.warnings() == ""


def test_other_files_with_the_names_of_tables_are_no_fault(case):
    case.write("projects.csv", "Project,Site,Start date,Budget\nLine 7,North,2024-01-01,5\n")
    case.workbook("forecasts.xlsx", {"Load": [["Month", "MW"], ["2024-01", 5]]}).write("firm.pdf", "%PDF")
    assert case.warnings().count("Not read as the") == 2
    case.workbook("forecasts.xlsx", {"Load": [["Month", "Product", "Forecast"], ["2024-01", "Peak load", "high"]]})
    assert "none of the case's materials" in case.warnings()


def test_a_column_of_makers_models_is_not_ours(case):
    case.write("materials.csv", "Material,Model\nM1,RM6\nM2,S11-M-400\n")
    assert case.column("model", "materials") == [None, None]


def test_our_own_orders_are_never_input(case):
    orders = "plan_month,model,material,kind,source,location,quantity,order_date\n"
    orders += "2023-04-01,rolling,M1,call_off,V1,V1,5,2023-04-01\n"
    assert case.write("plans/2023-04/recommended/orders.csv", orders).rows("orders") == []
    assert "a plan that Gridstock wrote" in case.write("orders.csv", orders).warnings()

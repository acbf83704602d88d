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

"""What a source's receipts teach, and how far ahead that makes a plan look."""

from datetime import date, timedelta

import polars as pl
import pytest

from assets.runtime.case_tables import TABLES
from assets.runtime.settings import Settings
from assets.solutions.deriving import case_of, derive_month
from tests.assets.network.starts import JULY, Start

W1 = ["W1,50,,,,30"]


def lines(took, due=30, material="M1", supplier="", location="W1", first=date(2023, 1, 2), every=20):
    """Closed order lines. A `due` of None leaves the delivery date out."""
    found = []
    for n, days in enumerate(took):
        placed = first + timedelta(n * every)
        delivery = "" if due is None else placed + timedelta(due)
        found.append(f"{placed},{supplier},{location},{material},100,{delivery},0,,{placed + timedelta(days)}")
    return found


def overdue(days, still_open=100):
    due = date(2024, 6, 30) - timedelta(days)
    return f"{due - timedelta(30)},,W1,M1,100,{due},{still_open}"


def learned(start, material="M1", source="W1", columns=("expected_days", "high_days", "receipts")):
    return start["lead_times"].filter(material=material, source=source).select(columns).row(0)


@pytest.mark.parametrize(
    ("orders", "expected"),
    [
        pytest.param([], (30, 30, 0), id="no receipts"),
        pytest.param(lines([90] * 12), (90, 90, 12), id="always late"),
        pytest.param(lines([120] * 12, due=120), (30, 30, 12), id="ordered early"),
        pytest.param(lines([30] * 12, due=5), (30, 30, 12), id="ordered in a rush"),
        pytest.param(lines([45] * 12, due=None), (45, 45, 12), id="no delivery date"),
        pytest.param(lines([10] * 12), (30, 30, 12), id="early is not counted on"),
        pytest.param(lines([395] + [30] * 11), (30, 30, 12), id="one mistyped year"),
        pytest.param(lines([90] * 10 + [30] * 32, every=10), (30, 30, 42), id="mended its ways"),
        pytest.param([*lines([90] * 12), overdue(10), overdue(40)], (90, 90, 12), id="not yet as late as usual"),
        pytest.param([overdue(days) for days in (59, 60, 60, 61)], (90, 93, 0), id="overdue lines alone"),
        pytest.param([overdue(days, still_open=40) for days in (50, 60, 70)], (30, 30, 0), id="part received"),
        pytest.param([overdue(days) for days in (370, 400, 500)], (30, 30, 0), id="a year late"),
    ],
)
def test_what_the_orders_teach(tmp_path, orders, expected):
    assert learned(Start(tmp_path, warehouses=W1, orders=orders)) == expected


def test_one_late_receipt_moves_the_lead_time_only_part_of_the_way(tmp_path):
    assert learned(Start(tmp_path, warehouses=W1, orders=lines([90])))[0] == 50


def test_an_uneven_source_has_a_spread(tmp_path):
    start = Start(tmp_path, warehouses=W1, orders=lines([30, 70] * 8))
    expected, high, spread = learned(start, columns=("expected_days", "high_days", "spread_days"))
    assert (expected, spread) == (50, 20) and 70 <= high < 90


def test_with_no_promise_the_time_from_the_order_counts(tmp_path):
    start = Start(tmp_path, orders=lines([75] * 9, due=None, supplier="V1", location=""))
    assert (learned(start, source="V1"), learned(start, source="V2")[0]) == ((75, 75, 9), 0)


def test_a_vendors_materials_are_pooled_where_one_has_few_receipts(tmp_path):
    vendors = {"M1": "Acme", "M2": "Acme", "M3": "Acme", "M4": "Other", "M5": ""}
    start = Start(
        tmp_path,
        names=list(vendors),
        warehouses=[f"W1,50,,{name},,{100 if name == 'M2' else 30},,{vendor}" for name, vendor in vendors.items()],
        orders=lines([90] * 10) + lines([50] * 10, material="M3"),
    )
    assert [learned(start, name)[0] for name in vendors] == [90, 140, 50, 30, 30]


def test_a_former_vendors_lateness_is_not_the_new_ones(tmp_path):
    start = Start(tmp_path, warehouses=["W1,50,,,,30,,New"], orders=lines([90] * 12, supplier="Old"))
    assert learned(start) == (30, 30, 0)


@pytest.mark.parametrize(("location", "days"), [("V1", 30), ("W1", 90), ("", 90)])
def test_goods_held_at_a_supplier_teach_nothing(tmp_path, location, days):
    start = Start(tmp_path, suppliers=["V1,10,,30"], orders=lines([90] * 12, supplier="V1", location=location))
    assert learned(start, source="V1")[0] == days


def test_goods_receipts_fill_a_documents_lines_as_they_fall_due(tmp_path):
    due = [date(2023, 2, 1) + timedelta(30 * n) for n in range(10)]
    orders = [f"2023-01-02,,W1,M1,100,{day},0,,,PO1" for day in due]
    # Each comes 20 days late with part, and then with the rest and a little more.
    receipts = [f"{day + timedelta(late)},M1,{part},PO1" for day in due for late, part in ((20, 60), (25, 40.5))]
    start = Start(tmp_path, warehouses=W1, orders=orders, receipts=[*receipts, "2023-01-05,M1,100,PO2"])
    assert learned(start) == (50, 50, 10)


def test_an_agreements_lines_from_before_the_movements_take_no_receipts(tmp_path):
    due = [date(2022, 2, 1) + timedelta(30 * n) for n in range(20)]
    orders = [f"2022-01-02,,W1,M1,100,{day},0,,,PO1" for day in due]
    start = Start(tmp_path, warehouses=W1, orders=orders, receipts=[f"{day},M1,100,PO1" for day in due[10:]])
    assert learned(start) == (30, 30, 10)


def test_no_receipt_after_the_as_of_day_is_seen(tmp_path):
    closed = lines([30] * 6)
    then = [*closed, "2024-05-01,,W1,M1,70,2024-05-31,70", "2024-05-02,,W1,M1,80,2024-06-01,80,,,PO1"]
    now = [*closed, "2024-05-01,,W1,M1,70,2024-05-31,0,,2024-11-01", "2024-05-02,,W1,M1,80,2024-06-01,0,,,PO1"]
    before = Start(tmp_path / "then", as_of=JULY, warehouses=W1, orders=then)
    after = Start(tmp_path / "now", as_of=JULY, warehouses=W1, orders=now, receipts=["2024-07-01,M1,80,PO1"])
    for table in ("lead_times", "expected_arrivals"):
        assert before[table].equals(after[table])
    assert after["expected_arrivals"]["quantity"].sum() == 150


def test_open_orders_are_expected_that_much_later_and_none_before_today(tmp_path):
    still_open = ["2024-06-15,,W1,M1,1,2024-07-15,1", "2024-05-01,,W1,M1,2,2024-05-31,2", "2024-06-20,,W1,M1,3,,3"]
    start = Start(tmp_path, warehouses=W1, orders=[*lines([90] * 20), *still_open, overdue(200, still_open=4)])
    assert start["expected_arrivals"].select("date", "quantity").rows() == [
        (JULY, 4),
        (date(2024, 7, 30), 2),
        (date(2024, 9, 13), 1),
        (date(2024, 9, 18), 3),
    ]
    assert start.by_month("arrivals") == {("W1", "2024-07"): 10}


def test_a_return_leaves_no_arrival_negative(tmp_path):
    orders = ["2024-06-10,,W1,M1,50,2024-09-15", "2024-06-10,,W1,M1,-130,2024-07-15"]
    start = Start(tmp_path, warehouses=W1, stock=["2024-06-30,W1,M1,100"], orders=orders)
    assert (start.stock(), start["expected_arrivals"]["quantity"].to_list()) == ({}, [20])


@pytest.mark.parametrize(
    ("orders", "receipts", "stock", "coming"),
    [
        pytest.param("2024-07-20,,,2024-06-25", [], 500, 0, id="early, and counted"),
        pytest.param("2024-06-20,0,,2024-07-03", [], 600, 0, id="late, after the count"),
        pytest.param("2024-07-20,,,,PO1", ["2024-06-25,M1,30,PO1", "2024-07-03,M1,50,PO1"], 550, 20, id="in parts"),
    ],
)
def test_goods_count_once_on_the_day_of_their_receipt(tmp_path, orders, receipts, stock, coming):
    case = {"stock": ["2024-06-30,W1,M1,500"], "orders": [f"2024-05-20,,W1,M1,100,{orders}"], "receipts": receipts}
    start = Start(tmp_path, warehouses=W1, **case)
    assert (start.stock(), start["expected_arrivals"]["quantity"].sum()) == ({"W1": stock}, coming)


def test_every_table_runs_to_its_materials_horizon(tmp_path):
    days = {"M1": 0, "M2": 548, "M3": 1826, "M4": 99_999_999}
    start = Start(
        tmp_path,
        names=list(days),
        suppliers=[f"V1,10,,{each},{name}" for name, each in days.items()],
        warehouses=["W1,50,,,,0"],
        firm=["2025-09,V1,M1,5", "2025-09,V1,M2,5"],
    )
    months = {"M1": 12, "M2": 23, "M3": 66, "M4": 12}
    assert dict(start["horizons"].rows()) == months
    for table in ("prices", "needs"):
        assert dict(start[table].group_by("material").agg(pl.col("month").n_unique()).rows()) == months
    ends = start["contract_periods"].group_by("material").agg(pl.col("valid_to").max().dt.year())
    assert dict(ends.rows()) == {"M1": 2025, "M2": 2026, "M3": 2029, "M4": 2025}
    assert start["firm"]["material"].to_list() == ["M2"]
    (warning,) = start.warned("doubtful_lead_times").splitlines()
    assert "M4: V1 has a lead time of 99,999,999 days" in warning


@pytest.mark.parametrize(("maker", "store", "warned"), [(398, "", True), (398, 0, False), ("", "", False)])
def test_a_blank_lead_time_beside_a_stated_one_gets_a_warning(tmp_path, maker, store, warned):
    start = Start(tmp_path, suppliers=[f"V1,10,,{maker}"], warehouses=[f"W1,50,,,,{store}"])
    assert ("W1 has no lead_time_days, though V1 takes 398" in start.warned("doubtful_lead_times")) == warned


def test_an_order_has_the_price_of_its_day_and_stock_costs_money_where_holding_is_blank(tmp_path):
    start = Start(tmp_path, warehouses=["W1,60", "W2,60,,,0"], prices=["2024-07-15,W1,M1,120"])
    rows = start["prices"].filter(pl.col("month") < date(2024, 9, 1), pl.col("location").str.starts_with("W"))
    found = rows.select("unit_cost", "order_price", pl.col("carrying_cost").round(9)).rows()
    assert found == [(120, 60, 0.5), (120, 120, 1), (60, 60, 0), (60, 60, 0)]


@pytest.mark.parametrize("open_lines", [True, False])
def test_high_days_holds_most_real_orders(reference, open_lines):
    rows = pl.read_csv(reference / "cases" / "scms-receipts.csv", try_parse_dates=True).drop("line")
    given = {
        "orders": rows,
        "suppliers": rows["supplier", "material"].unique(),
        "materials": rows[["material"]].unique(),
    }
    tables = {
        name: pl.concat([table.schema.to_frame(), given.get(name, pl.DataFrame())], how="diagonal_relaxed")
        for name, table in TABLES.items()
    }
    held = []
    for year in range(2009, 2015):
        day = date(year, 1, 1)
        orders = tables["orders"].filter((pl.col("received_date") < day) | open_lines)
        high = derive_month(case_of(tables | {"orders": orders}), day, Settings(), day)["lead_times"]
        placed = rows.filter(pl.col("date").dt.year() == year).rename({"supplier": "source"})
        placed = placed.join(high, on=["material", "source"], how="left")
        held.append(
            ((placed["received_date"] - placed["date"]).dt.total_days() <= placed["high_days"]).fill_null(False)
        )
    assert 0.8 <= pl.concat(held).mean() <= 0.95

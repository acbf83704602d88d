"""Open orders, receipts since the count, and firm orders."""

from collections import Counter
from datetime import date

import pytest

from tests.assets.network.starts import JULY, Start

EMPTY = ["2024-06-30,W1,M1,0"]


@pytest.mark.parametrize(
    ("orders", "arrivals", "warned"),
    [
        (["2024-06-10,V1,W1,M1,600,2024-09-15,200"], {("W1", "2024-09"): 200}, None),
        (["2024-06-10,,W1,M1,600,2024-09-15"], {("W1", "2024-09"): 600}, None),
        (["2024-06-10,,W1,M1,600,2024-06-20"], {}, None),
        (["2024-06-10,,W1,M1,600"], {}, None),
        (["2024-06-10,,W1,M1,600,2024-09-15,0"], {}, None),
        (["2024-06-10,,W1,M1,600,,600"], {("W1", "2024-07"): 600}, None),
        (["2024-06-10,V2,,M1,600,,600"], {("V2", "2024-08"): 600}, "no row in contracts"),  # By its lead time.
        (["2024-04-10,,W1,M1,600,2024-05-15,600"], {("W1", "2024-07"): 600}, "overdue: it was due on 2024-05-15"),
        (["2024-06-10,,W1,M1,600,2025-09-15"], {("W1", "2025-09"): 600}, "after the months that are planned"),
        (["2024-06-10,V1,W2,M1,600,2024-09-15"], {("V1", "2024-09"): 600}, "meant for W2"),
        (["2024-06-10,,W2,M1,600,2024-09-15"], {}, "W2 has an open order, but no row"),
        (["2024-08-10,,W1,M1,600,2024-09-15"], {}, "dated after the planning month"),
        (["2024-06-10,,W1,M1,600,2024-09-15", "2024-06-12,,W1,M1,-100,2024-07-15"], {("W1", "2024-09"): 500}, None),
        (["2024-06-10,,W1,M1,600,2024-07-15", "2024-06-12,,W1,M1,-100,2024-09-15"], {("W1", "2024-07"): 500}, None),
        (["2024-06-12,,W1,M1,-100,2024-07-15"], {}, "returns or sends more than it holds"),
    ],
)
def test_what_an_order_brings(tmp_path, orders, arrivals, warned):
    start = Start(
        tmp_path,
        names=("M1", "M2"),
        suppliers=["V1,10,,0", "V2,12,,62"],
        warehouses=["W1,50,,,,0", "W2,50,,M2,,0"],
        stock=EMPTY,
        orders=orders,
    )
    assert (start.stock(), start.by_month("arrivals")) == ({}, arrivals)
    assert warned in "".join(start.warnings.values()) if warned else not start.warnings


@pytest.mark.parametrize(
    ("count", "order", "stock"),
    [
        ("2024-06-30,W1,M1,50", "2024-06-10,,W1,M1,600,2024-07-05,0", 650),
        ("2024-07-01,W1,M1,50", "2024-06-10,,W1,M1,600,2024-07-01", 650),
        ("2024-07-08,W1,M1,650", "2024-06-10,,W1,M1,600,2024-07-05,0", 650),
        ("2024-07-05,W1,M1,650", "2024-06-10,,W1,M1,600,2024-07-05", 650),
        ("2024-07-08,W1,M1,650", "2024-07-03,V1,,M1,600", 650),
        ("2024-06-30,W1,M1,50", "2024-07-03,V1,,M1,600", 650),
        ("2024-06-30,W1,M1,650", "2024-06,,W1,M1,600,2024-06-12", 650),
        ("2024-06-15,W1,M1,100", "2024-05-10,,W1,M1,600,2024-06-20,0", 650),  # Less half of June's issues.
    ],
)
def test_a_receipt_is_neither_lost_nor_counted_twice(tmp_path, count, order, stock):
    start = Start(tmp_path, as_of=date(2024, 7, 10), stock=[count], orders=[order])
    assert (sum(start.stock().values()), start.by_month("arrivals")) == (stock, {})


def test_a_count_of_other_materials_does_not_swallow_a_receipt(tmp_path):
    stock = [*(f"2024-06-30,W1,{name},9" for name in ("M2", "M3", "M4")), "2024-07-10,W1,M2,8"]
    start = Start(tmp_path, names=("M1", "M2", "M3", "M4"), stock=stock, orders=["2024-06-10,,W1,M1,60,2024-07-05,0"])
    assert start.stock() == {"W1": 60}


@pytest.mark.parametrize("counted", ["2024-06-30", "2024-07-01", "2024-07-10"])
@pytest.mark.parametrize("stated", ["", "100"])
def test_orders_placed_from_this_months_plan_are_seen(tmp_path, counted, stated):
    day = max(counted, "2024-07-01")
    start = Start(
        tmp_path,
        stock=[f"{counted},W1,M1,0"],
        contracts=["V1,M1,600,2024-07-01,2024-12-31,C1"],
        firm=["2024-07,W1,M1,100", "2024-07,V1,M1,250", "2024-08,W1,M1,70"],
        orders=[f"{day},V1,,M1,100,{day},{stated},C1", f"{day},,W1,M1,100,2024-08-05,{stated}"],
    )
    assert sum(start.stock().values()) + sum(start.by_month("arrivals").values()) == 200
    assert start.periods("capacity")[0] == (500,)
    assert start.by_month("firm") == {("V1", "2024-07"): 150, ("W1", "2024-07"): 0, ("W1", "2024-08"): 70}
    assert not start.warnings


def test_firm_orders_that_no_plan_can_use(tmp_path):
    start = Start(
        tmp_path,
        through="2024-04",
        names=("M1", "M2"),
        warehouses=["W1,50", "W2,50,,M2"],
        firm=["2024-01,W1,M1,5", "2024-06,W1,M1,6", "2024-08,W2,M1,7", "2024-09,W1,M1,0", "2025-09,W1,M1,8"],
    )
    assert start.by_month("firm") == {("W1", "2024-09"): 0}
    assert start["position"].filter(warning="unused_records")["quantity"].to_list() == [6, 7]


def test_an_order_fulfils_one_firm_order_only(tmp_path):
    firm = ["2024-07,W1,M1,100", "2024-07,V1,M1,100"]
    start = Start(tmp_path, as_of=JULY, firm=firm, orders=["2024-07-01,V1,W1,M1,100,2024-07-20"])
    assert start.by_month("firm") == {("V1", "2024-07"): 100, ("W1", "2024-07"): 0}


@pytest.mark.parametrize(
    ("counted", "orders", "held", "warned"),
    [
        ("06-30", ["2024-07-01,W1,W2,M1,30,2024-07-01,30"], {"W1": 70, "W2": 30}, False),
        ("07-12", ["2024-07-12,W1,W2,M1,30,2024-07-12"], {"W1": 70, "W2": 30}, False),
        ("07-12", ["2024-07-10,W1,W2,M1,30,2024-07-11,0"], {"W1": 100}, False),
        ("07-12", ["2024-07-10,W1,W2,M1,30,2024-07-15,30"], {"W1": 100, "W2": 30}, True),
        (
            "07-12",
            ["2024-07-12,W1,W2,M1,130,2024-07-12", "2024-07-12,,W1,M1,50,2024-07-22"],
            {"W1": 20, "W2": 130},
            False,
        ),
    ],
)
def test_a_transfer_leaves_its_source_on_the_day_it_is_ordered(tmp_path, counted, orders, held, warned):
    start = Start(tmp_path, stock=[f"2024-{counted},W1,M1,100"], orders=orders, firm=["2024-07,W2,M1,5"])
    found = Counter(start.stock()) + Counter({place: n for (place, _), n in start.by_month("arrivals").items()})
    assert (found, bool(start.warnings)) == (held, warned)
    assert start.by_month("firm") == {("W2", "2024-07"): 5}

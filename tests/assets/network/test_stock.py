"""Which counts stand, and which stock a plan may use."""

from datetime import date

import pytest

from tests.assets.network.starts import JULY, Start

FOUR = ("M1", "M2", "M3", "M4")


def listed(day, locations=("W1",), materials=FOUR, quantity=500):
    return [f"{day},{location},{material},{quantity}" for location in locations for material in materials]


def lists(kind):
    return f'[sources.stock]\nlists = "{kind}"\n'


@pytest.mark.parametrize(
    ("later", "toml", "left", "warned"),
    [
        (listed("2024-06-30", materials=["M2"]), "", 500, "M1: W1 keeps"),
        (listed("2024-06-30", materials=FOUR[2:]), "", 500, "M1: W1 keeps"),
        (listed("2024-06-30", materials=FOUR[1:]), "", 0, "M1: W1 counts as 0"),
        (listed("2024-06-11", materials=FOUR[1:]), "", 500, "M1: W1 keeps"),  # Too soon for another full list.
        (listed("2024-06-30", materials=["M2"]), lists("full"), 0, None),
        (listed("2024-06-30", materials=FOUR[1:]), lists("partial"), 500, None),
    ],
)
def test_a_material_that_a_later_list_omits(tmp_path, later, toml, left, warned):
    start = Start(tmp_path, names=FOUR, stock=listed("2024-06-10") + later, toml=toml)
    assert start.stock().get("W1", 0) == left
    assert warned in start.warnings["omitted_stock"] if warned else not start.warnings


@pytest.mark.parametrize(
    ("later", "toml", "left"),
    [
        (listed("2024-06-30", ["W1", "W2"]), "", 0),
        (listed("2024-06-30", ["W1"]), "", 500),
        (listed("2024-06-30", ["W1", "W2"], ["M1"]), "", 500),
        (listed("2024-06-30", ["W1"]), lists("full"), 0),
    ],
)
def test_a_warehouse_that_a_later_list_omits(tmp_path, later, toml, left):
    start = Start(tmp_path, names=FOUR, stock=listed("2024-06-01", ["W1", "W2", "W3"]) + later, toml=toml)
    assert start.stock().get("W3", 0) == left
    assert ("M1: W3" in start.warnings.get("omitted_stock", "")) == (not toml)


@pytest.mark.parametrize("toml", ["", lists("full")])
def test_warehouses_that_count_on_different_days_are_one_round(tmp_path, toml):
    stock = listed("2024-05-31", ["W1", "W2", "W3"]) + listed("2024-06-28", ["W3"], quantity=7)
    start = Start(tmp_path, names=FOUR, stock=stock + listed("2024-06-30", ["W1", "W2"], quantity=9), toml=toml)
    assert start.stock() == {"W1": 9, "W2": 9, "W3": 7}
    assert not start.warnings


def test_a_material_that_ran_out_is_warned_of_for_one_list(tmp_path):
    stock = listed("2024-04-30") + listed("2024-05-31", materials=FOUR[1:]) + listed("2024-06-30", materials=FOUR[1:])
    start = Start(tmp_path, names=FOUR, stock=stock)
    assert (start.stock(), start.warnings) == ({}, {})


def test_a_lot_that_expires_before_the_plan_starts_is_not_used(tmp_path):
    lots = ["2024-06-10,W1,M1,7,,,2024-06-25", "2024-06-10,W1,M1,30,,,2024-09-30"]
    start = Start(tmp_path, stock=lots)
    assert start.stock() == {"W1": 30} and "expired on 2024-06-25" in start.warnings["special_stock"]


@pytest.mark.parametrize(
    ("lots", "stock"),
    [
        pytest.param(["W1,M1,900,,,2024-07-31"], {"W1": 103}, id="a month's use, from the count on"),
        pytest.param(["W1,M1,90,,,2024-07-31"], {"W1": 90}, id="used in time"),
        pytest.param(["W1,M1,900,,,2024-08-31"], {"W1": 900}, id="next month's order can still replace it"),
        pytest.param(["W1,M1,300,,,2024-07-15", "W2,M1,300,,,2024-07-31"], {"W1": 48, "W2": 52}, id="the first first"),
    ],
)
def test_a_lot_that_expires_soon_counts_as_far_as_it_will_be_used(tmp_path, lots, stock):
    start = Start(tmp_path, stock=[f"2024-06-30,{lot}" for lot in lots], warehouses=["W1,50,,,,10", "W2,50,,,,10"])
    assert start.stock() == pytest.approx(stock, abs=3)
    assert ("expires on" in start.warned("special_stock")) == (sum(stock.values()) not in (90, 900))


@pytest.mark.parametrize(("toml", "stock"), [("", {"W2": 30}), (lists("partial"), {"W1": 20, "W2": 30})])
def test_opening_stock_holds_until_a_list_tells_otherwise(tmp_path, toml, stock):
    start = Start(tmp_path, names=FOUR, warehouses=["W1,50,20", "W2,50,30"], stock=["2024-06-30,W1,M2,5"], toml=toml)
    assert start.stock() == stock
    assert ("not as its opening_stock" in start.warnings.get("omitted_stock", "")) == (not toml)


KINDS = [
    f"2024-06-30,W1,M1,{quantity},{kind}"
    for kind, quantity in {"free": 1, "consignment": 20, "project": 300, "sales_order": 4000, "blocked": 50000}.items()
]


def test_only_free_and_consignment_stock_is_used(tmp_path):
    start = Start(tmp_path, stock=KINDS)
    assert start.stock() == {"W1": 21}
    assert start["position"].filter(part="left_out")["quantity"].to_list() == [300, 4000, 50000]
    assert all(kind in start.warnings["special_stock"] for kind in ("consignment", "project", "sales order"))


def test_a_setting_says_which_kinds_count(tmp_path):
    start = Start(tmp_path, stock=KINDS, toml='[sources.stock]\nusable = ["free", "project"]\n')
    assert (start.stock(), start.warnings) == ({"W1": 301}, {})


def test_special_stock_exported_a_day_later_leaves_the_free_stock(tmp_path):
    start = Start(tmp_path, stock=["2024-06-29,W1,M1,100,free", "2024-06-30,W1,M1,20,consignment"])
    assert start.stock() == {"W1": 120}


def test_a_negative_bin_nets_within_its_location(tmp_path):
    start = Start(tmp_path, stock=["2024-06-30,W1,M1,300", "2024-06-30,W1,M1,-4", "2024-06-30,W2,M1,-9"])
    assert start.stock() == {"W1": 296}
    assert start.warnings["unused_records"].count("below zero") == 2


def test_a_successor_has_the_stock_and_the_open_orders_but_not_the_contract(tmp_path):
    start = Start(
        tmp_path,
        names=("M1", "M2"),
        materials=["M1,M2", "M2"],
        stock=["2024-06-30,W1,M1,30", "2024-06-30,W1,M2,5"],
        orders=["2024-06-10,,W1,M1,60,2024-08-15"],
        contracts=["V1,M1,500,2024-01-01,2024-12-31"],
    )
    assert (start.stock("M2"), start.by_month("arrivals")) == ({"W1": 35}, {("W1", "2024-08"): 60})
    assert start["opening_state"]["material"].unique().to_list() == ["M2"]
    assert "M1: V1 has a contract for a material that is replaced" in start.warnings["unused_records"]


@pytest.mark.parametrize(
    ("case", "warned"),
    [
        ({"stock": ["2024-08-02,W1,M1,9"]}, True),
        ({"stock": ["2024-07-02,W1,M1,9"], "through": "2024-12"}, True),
        ({"stock": ["2024-06-30,W1,M1,0", "2024-07-20,W1,M1,9"], "as_of": date(2024, 7, 10)}, True),
        ({"stock": ["2024-06-30,W1,M1,0", "2024-07-31,W1,M1,9"], "through": "2024-12", "as_of": JULY}, False),
    ],
)
def test_a_count_that_is_too_late_is_reported_but_for_an_ordinary_backfill(tmp_path, case, warned):
    start = Start(tmp_path, **case)
    assert not start.stock()
    assert "later than the as-of day" in start.warnings["unused_records"] if warned else not start.warnings

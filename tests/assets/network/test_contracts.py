"""Dated contracts, the orders that use them, and prices that end."""

from datetime import date

import pytest

from tests.assets.network.starts import Start


def test_periods_cover_twelve_months_and_split_at_the_years_end(tmp_path):
    contracts = ["V1,M1,1000,2023-10-01,2024-09-30,A,0.8,1.2", "V1,M1,0,2025-03-01,2025-04-30", "V1,M1,9,,2024-06-30"]
    start = Start(tmp_path, suppliers=["V1,10,700"], contracts=contracts, orders=["2024-02-01,V1,,M1,650,,,A"])
    assert start.periods("period", "valid_from", "valid_to", "signed", "capacity", "must_take") == [
        (0, date(2023, 10, 1), date(2024, 9, 30), True, 550, 150),
        (1, date(2024, 10, 1), date(2024, 12, 31), False, 700, 0),
        (2, date(2025, 1, 1), date(2025, 2, 28), False, 700, 0),
        (3, date(2025, 3, 1), date(2025, 4, 30), True, 0, 0),
        (4, date(2025, 5, 1), date(2025, 12, 31), False, 700, 0),
    ]
    assert "is barred from 2025-03-01" in "".join(start["position"].filter(part="contract")["note"])
    assert not start.warnings


@pytest.mark.parametrize(
    ("order", "ordered"),
    [
        ("2024-02-10,V1,,M1,80", (80, 0)),
        ("2024-05-10,V1,,M1,80,,,B", (0, 80)),
        ("2024-05-10,,W1,M1,80,,,B", (0, 80)),
        ("2024-05-10,V1,,M1,130", (100, 30)),
        ("2024-07-03,V1,W1,M1,80,2024-08-01", (80, 0)),
        ("2023-12-10,V1,,M1,80,2024-02-01", (0, 0)),
        ("2024-05-10,V2,,M1,80", (0, 0)),
    ],
)
def test_an_order_is_matched_by_number_and_else_by_date(tmp_path, order, ordered):
    contracts = ["V1,M1,100,2024-01-01,2024-09-30,A", "V1,M1,500,2024-04-01,2025-06-30,B"]
    assert Start(tmp_path, contracts=contracts, orders=[order]).periods("ordered") == [(each,) for each in ordered]


def test_a_contract_that_ended_earlier_this_month_has_lapsed(tmp_path):
    start = Start(tmp_path, contracts=["V1,M1,100,2024-01-01,2024-07-10"], stock=["2024-07-15,W1,M1,0"])
    assert start.periods("signed") == [(False,), (False,)]
    assert "lapsed" in start["position"].filter(part="left_out")["note"].item()


def test_a_call_off_whose_contract_is_not_entered_arrives_and_uses_the_capacity(tmp_path):
    start = Start(tmp_path, suppliers=["V1,10,700"], orders=["2024-07-02,V1,,M1,100,2024-08-02,,C7"])
    assert start.by_month("arrivals") == {("V1", "2024-08"): 100}
    assert start.periods("signed", "capacity") == [(False, 600), (False, 700)]
    assert "contract C7, which is not in contracts" in start.warnings["unused_records"]


@pytest.mark.parametrize(
    ("band", "ordered", "verdict"),
    [
        ("", 900, None),
        ("", 750, "underdrawn, at 1,000 by its end, 2024-09-30"),
        ("0.8,1.2", 750, None),
        ("0.8,1.2", 1050, None),
        ("0.8,1.2", 1300, "to be overdrawn"),
        ("0.8,1.2", 1500, "overdrawn already"),
    ],
)
def test_pace_goes_by_the_contracts_own_dates_and_band(tmp_path, band, ordered, verdict):
    start = Start(
        tmp_path, contracts=[f"V1,M1,1200,2023-10-01,2024-09-30,,{band}"], orders=[f"2023-11-05,V1,,M1,{ordered}"]
    )
    assert verdict in start.warnings["contract_pace"] if verdict else not start.warnings


@pytest.mark.parametrize(
    ("prices", "costs"),
    [
        (["2024-03-01,V1,M1,6,2024-03-31"], [10, 10, 10, 10]),
        (["2024-01-01,V1,M1,8", "2024-03-01,V1,M1,6,2024-08-15"], [6, 6, 8, 8]),
        (["2024-01-01,V1,,8,2024-09-30", "2024-08-01,V1,M1,6,2024-08-31"], [8, 6, 8, 10]),
        (["2024-01-01,V1,M1,8", "2024-09-01,V1,,9"], [8, 8, 9, 9]),
    ],
)
def test_an_ended_price_gives_way_to_the_one_before(tmp_path, prices, costs):
    assert Start(tmp_path, prices=prices)["prices"].filter(location="V1")["unit_cost"].to_list()[:4] == costs


def test_a_price_or_a_contract_where_the_material_is_not_sold_is_reported(tmp_path):
    start = Start(
        tmp_path,
        names=("M1", "M2"),
        suppliers=["V1,10", "V2,12,,,M2"],
        prices=["2024-03-01,V2,M1,11"],
        contracts=["V2,M1,100,2024-07-01,2024-12-31"],
    )
    assert all(f"M1: V2 has a {what}, but no row" in start.warnings["unused_records"] for what in ("price", "contract"))


@pytest.mark.parametrize(("call_off", "ordered"), [("2024-03-01,V1,,M1,100", 100), ("2024-03-01,V1,W1,M1,100", 130)])
def test_a_purchase_from_a_warehouses_own_vendor_uses_no_contract(tmp_path, call_off, ordered):
    orders = [call_off, "2024-04-01,V1,W1,M1,30"]
    start = Start(tmp_path, warehouses=["W1,50,,,,,,V1"], contracts=["V1,M1,200,2024-01-01,2024-12-31"], orders=orders)
    assert start.periods("ordered")[0] == (ordered,)


def test_a_later_contract_that_a_past_months_plan_leaves_out_is_warned_of(tmp_path):
    start = Start(tmp_path, through="2024-12", contracts=["V1,M1,200,2024-10-01,2025-09-30"])
    assert "may not have been signed" in start.warnings["unused_records"]


def test_a_first_call_off_that_builds_a_reserve_is_not_a_pace(tmp_path):
    contracts, order = ["V1,M1,1300,2024-06-01,2025-05-31"], ["2024-06-01,V1,,M1,300"]
    assert (
        "overdrawn, at 3,600" in Start(tmp_path / "used", contracts=contracts, orders=order).warnings["contract_pace"]
    )
    kept = Start(tmp_path / "kept", contracts=contracts, orders=order, stock=["2024-06-30,V1,M1,210"])
    assert "contract_pace" not in kept.warnings

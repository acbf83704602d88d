"""Ordinary months, from the extracts to the orders of `rolling`."""

from datetime import date

import pytest

from assets.runtime.months import months_from
from assets.solutions.deriving import warnings_of
from tests.assets.network.months import entered, planned, to_place
from tests.assets.network.starts import Start, read_tables


def issued(first, last, quantity, site="S1"):
    months = months_from(date(*first, 1), date(*last, 1))
    return [f"{month:%Y-%m},{site},M1,{quantity(n)}" for n, month in enumerate(months)]


TERMS = {
    "toml": "[plan]\nshortage_cost = 200",
    "suppliers": ["V1,10,,,,,,200", "V2,11,,,,,,100"],
    "warehouses": ["W1,14,,,0.3"],
}
UNEVEN = issued((2023, 1), (2024, 6), lambda n: n * 37 % 50, "S2")
SLOW = {"suppliers": ["V1,10,,45,,25,50,200,0.8,1.2"], "warehouses": ["W1,14,,,0.3,10,10"]}
CALL_OFF = ("call_off", "V1")


@pytest.mark.parametrize(
    ("case", "signed", "still_open"),
    [
        ({}, False, True),
        (SLOW, True, False),
        (SLOW | {"issues": [*UNEVEN, "2024-07-12,S1,M1,30"], "stock": ["2024-07-12,W1,M1,10"]}, True, True),
        ({"issues": [*UNEVEN, "2024-07-12,S1,M1,30"], "stock": ["2024-07-12,W1,M1,10"]}, True, False),
        ({"month": date(2024, 9, 1), "stock": ["2024-06-30,W1,M1,300"]}, True, True),
    ],
    ids=["contract not entered", "lead times and packs", "the same in mid-month", "on the count's day", "ahead"],
)
def test_once_the_orders_are_entered_a_replan_proposes_nothing_more(tmp_path, case, signed, still_open):
    case = TERMS | {"issues": UNEVEN, "stock": ["2024-06-30,W1,M1,40"]} | case
    first = planned(Start(tmp_path, **case))
    assert CALL_OFF in to_place(first)
    to_sign = first["contracts"].filter(action="sign_now").select("supplier", "quantity", "valid_from", "valid_to")
    contracts = [f"{name},M1,{quantity},{start},{end}" for name, quantity, start, end in to_sign.rows() if signed]
    again = Start(tmp_path, read=read_tables, orders=entered(first, still_open), contracts=contracts, **case)
    assert to_place(planned(again)) == {}


@pytest.mark.parametrize(
    ("case", "quantity"),
    [
        ({"stock": ["2024-06-30,W1,M1,40"]}, 60),
        ({"issues": ["2024-07-12,S1,M1,40"], "stock": ["2024-07-12,W1,M1,10"]}, 52),  # 19 days of 31
        ({"projects": ["2024-07-20,S2,M1,500"]}, 600),
        ({"forecasts": ["2024-07,M1,300"]}, 300),
        ({"issues": ["2024-06-30,S1,M1,5000"], "one_offs": ["2024-06,M1"]}, 100),
        ({"names": ["M0"], "materials": ["M0,M1"], "stock": ["2024-06-30,W1,M0,30"]}, 70),
    ],
    ids=["counted", "mid-month", "project", "own forecast", "one-off", "successor"],
)
def test_steady_demand_is_ordered_exactly_and_with_no_warning(tmp_path, case, quantity):
    start = Start(tmp_path, **TERMS | case)
    assert to_place(planned(start)) == {CALL_OFF: quantity}
    assert [check for check, found in warnings_of(start.month).items() if found.height] == []


@pytest.mark.parametrize(
    "issues",
    [
        issued((2020, 1), (2022, 8), lambda n: 90 + n % 7),
        issued((2020, 1), (2023, 9), lambda n: 90 + n % 7),
    ],
    ids=["idle for 22 months", "idle for 9 after every month"],
)
def test_a_dormant_material_gets_no_contract_and_a_warning(tmp_path, issues):
    others = [line.replace("M1", "M2") for line in issued((2020, 1), (2022, 12), lambda _: 100)]
    start = Start(tmp_path, names=["M2"], issues=issues + others, **TERMS)
    rows = planned(start)
    assert (to_place(rows), set(rows["contracts"]["action"])) == ({}, {"none"})
    assert "M1 is dormant" in warnings_of(start.month)["new_or_dormant"]["message"].item()


@pytest.mark.parametrize("months", [0, 1])
def test_a_transfer_that_is_entered_is_not_proposed_again(tmp_path, months):
    case = {
        "toml": f"[plan]\nshortage_cost = 200\ntransfer_lead_time = {months}",
        "warehouses": ["W1,50", "W2,50,,,1"],
        "lanes": ["W1,W2,1", "W2,S1,0", "V1,S1,5"],
        "stock": ["2024-06-30,W1,M1,900", f"2024-06-30,W2,M1,{100 * months}"],
    }
    first = planned(Start(tmp_path, **case))
    assert to_place(first) == {("transfer", "W2"): 100}
    assert to_place(planned(Start(tmp_path, read=read_tables, orders=entered(first), **case))) == {}

import math

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from assets.report.decisions import decisions, in_whole_units
from assets.wording.figures import number, percent
from tests.assets.report.hostile_case import BOLT, CHEAP, DEPOT, OCTOBER, SIGNED


def orders(quantities, capacities=None, model="dm"):
    capacity = pl.Series(capacities or [None] * len(quantities), dtype=pl.Float64)
    return pl.DataFrame({"material": "m", "model": model, "quantity": quantities, "capacity": capacity})


@pytest.mark.parametrize(
    ("quantities", "capacities", "expected"),
    [
        ([12.0000001, 2.9999999], None, [12, 3]),
        ([0.2, 0.4, 0.3, 0.1], None, [0, 1, 0, 0]),
        ([1.2, 1.7, 1.2], None, [2, 2, 1]),
        ([50.9, 3.1], [50.9, None], [50, 4]),
        ([50.9, 3.0], [50.9, None], [50, 3]),
    ],
)
def test_whole_units(quantities, capacities, expected):
    assert in_whole_units(orders(quantities, capacities))["units"].to_list() == expected


@given(st.lists(st.lists(st.integers(1, 10**6), min_size=1, max_size=30), min_size=2, max_size=2))
def test_each_plan_orders_its_own_total_rounded_up_and_no_order_moves_by_a_unit(plans):
    frames = [orders([n / 1000 for n in thousandths], model=str(k)) for k, thousandths in enumerate(plans)]
    rounded = in_whole_units(pl.concat(frames))
    assert ((rounded["units"] - rounded["quantity"]).abs() < 1).all()
    for k, thousandths in enumerate(plans):
        assert rounded.filter(model=str(k))["units"].sum() == math.ceil(sum(thousandths) / 1000)


def test_decisions_are_those_worked_out_by_hand(warehouse):
    decided = decisions(warehouse, OCTOBER)
    own = {"material": BOLT, "model": "dm"}
    contracts = decided.contracts.filter(**own).select("supplier", "signed_already", "units", "value")
    # 50.5 is not rounded up past the supplier's capacity.
    assert contracts.rows() == [(CHEAP, False, 50, pytest.approx(101)), (SIGNED, True, 30, pytest.approx(90))]
    assert decided.openings.filter(**own)["warehouse"].to_list() == [DEPOT]
    assert decided.orders.filter(**own)["units"].sum() == 31


def test_formats_do_not_flatter():
    assert [percent(share) for share in (0.99996, 1.0, 1.25, None)] == ["99.9%", "100.0%", "125.0%", "–"]
    assert [number(value) for value in (0.17, 10, 0, -1e-9, 1234567.8)] == ["0.17", "10", "0", "0", "1,234,568"]

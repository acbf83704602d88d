"""A silence is not history where there was nothing to issue. Each list ends in June 2024."""

from datetime import date

import pytest

from assets.demand.cut_off import month_end
from assets.runtime.months import add_months
from tests.assets.network.starts import JULY, Start

STEADY = [100] * 20
RAN_OUT = [200, 100, 0, 0, 0, 0, 0]


def case(tmp_path, issues, counts, **tables):
    """A count is of its month's last day. None leaves M1 out of that list."""
    issued = [f"{add_months(JULY, n):%Y-%m},S1,M1,{each}" for n, each in enumerate(issues, -len(issues)) if each]
    others = [f"{add_months(JULY, n):%Y-%m},S1,{name},9" for n in range(-len(issues), 0) for name in ("M2", "M3")]
    stock = [
        f"{month_end(add_months(JULY, n))},W1,{name},{quantity}"
        for n, each in enumerate(counts, -len(counts))
        for name, quantity in (("M1", each), ("M2", 9), ("M3", 9))
        if quantity is not None
    ]
    return Start(tmp_path, usual=False, issues=issued + others, stock=stock + tables.pop("stock", []), **tables)


@pytest.mark.parametrize(
    ("issues", "counts", "months", "warned"),
    [
        pytest.param(STEADY + [0] * 4, RAN_OUT, [3, 4, 5, 6], True, id="a stock-out"),
        pytest.param(STEADY + [0] * 4, [200, 100] + [None] * 5, [3, 4, 5, 6], True, id="full lists omit it"),
        pytest.param(STEADY + [0] * 4, [100] + [0] * 6, [3, 4, 5, 6], True, id="a last delivery went straight out"),
        pytest.param([*STEADY, 5, 0, 0, 0, 0], RAN_OUT, [2, 3, 4, 5, 6], True, id="its last month ran short"),
        pytest.param([*STEADY, 0, 0, 100, 100], [100, 0, 0, 300, 200, 100], [3, 4], False, id="it is over"),
        pytest.param(STEADY + [0] * 4, [100, 0, 0, 300, 300, 300], [3, 4], False, id="refilled and still silent"),
        pytest.param(STEADY + [0] * 4, [200, 100, 50, 50, 50, 50, 0], [], False, id="stock lay unused"),
        pytest.param(STEADY + [0] * 4, [0] * 12, [], False, id="bought to order"),
        pytest.param(STEADY + [0] * 4, [0], [], True, id="a single count cannot tell"),
        pytest.param([*STEADY, 60, 30, 10, 5, 0, 0, 0, 0], RAN_OUT, [], False, id="it tapered off"),
        pytest.param([1, 0, 0, 0, 0] * 6 + [1, 0, 0, 0, 0], RAN_OUT, [], False, id="a slow mover"),
        pytest.param(([100] * 6 + [0] * 6) * 3, [100] + [0] * 7, [], False, id="out of season"),
        pytest.param(STEADY + [0] * 14, [100] + [0] * 15, [], False, id="for over a year"),
    ],
)
def test_which_months_are_not_history(tmp_path, issues, counts, months, warned):
    start = case(tmp_path, issues, counts)
    assert start["empty_shelves"].rows() == [("M1", date(2024, month, 1)) for month in months]
    warning = start.warned("stock_outs")
    assert (
        all(words in warning for words in ("stock-out", "end of its life", "active_until")) if warned else not warning
    )


def test_a_lead_time_lengthens_the_year(tmp_path):
    assert case(tmp_path, STEADY + [0] * 14, [100] + [0] * 15, suppliers=["V1,10,,90"])["empty_shelves"].height == 14


def test_the_shelves_must_be_empty_everywhere(tmp_path):
    elsewhere = [f"{month_end(add_months(JULY, n))},W2,M1,40" for n in range(-7, 0)]
    assert not case(tmp_path, STEADY + [0] * 4, RAN_OUT, stock=elsewhere)["empty_shelves"].height


def test_the_forecast_stands_through_a_stock_out_and_a_last_day_ends_the_warning(tmp_path):
    start = case(tmp_path / "out", STEADY + [0] * 4, RAN_OUT)
    assert start["needs"].filter(material="M1", month=JULY)["quantity"].item() == pytest.approx(100, rel=0.05)
    ended = case(tmp_path / "ended", STEADY + [0] * 4, RAN_OUT, materials=["M1,,2024-02-29"])
    assert not ended["needs"].filter(material="M1").height and not ended.warned("stock_outs")

"""The reference cases in which an ordinary month's position went wrong."""

import pytest

from tests.assets.faults import assert_holds, expected_of

CASES = (
    "stock-dated-after-first",
    "cycle-count",
    "emptied-warehouse",
    "special-stock",
    "negative-stock",
    "open-po",
    "ordered-this-month",
    "deleted-po-line",
    "contract-across-years",
    "planning-ahead",
    "partial-last-month",
    "never-go-short",
)


def test_every_case_of_the_position_is_tried(reference):
    assert set(expected_of(reference, "position")) == set(CASES)


@pytest.mark.parametrize("name", CASES)
def test_the_plan_is_the_right_one(reference, name):
    assert_holds(reference, expected_of(reference, "position")[name])

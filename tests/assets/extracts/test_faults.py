"""The reference cases in which a file's meaning was missed."""

import pytest

from assets.extracts.loading import read_within_limits
from assets.runtime.errors import InputError
from assets.runtime.settings import load_settings
from tests.assets.faults import assert_holds, expected_of

READ = (
    "price-per-1000",
    "expired-price",
    "zero-price",
    "ledger-receipts-as-demand",
    "odoo-returns",
    "fiscal-period",
    "alv-subtotals-by-unit",
    "continuation-rows",
    "me2n-vendor-and-name",
    "mhtml-export",
    "odata-date",
    "future-rows",
)
REFUSED = ("mixed-currency", "units-summed-german")


@pytest.fixture(scope="module")
def expected(reference):
    return expected_of(reference, "meaning")


def test_every_case_is_tried(expected):
    assert set(expected) == {*READ, *REFUSED}


@pytest.mark.parametrize("name", READ)
def test_the_plan_is_the_right_one(reference, expected, name):
    assert_holds(reference, expected[name])


@pytest.mark.parametrize("name", REFUSED)
def test_the_refusal_names_the_cause(reference, expected, name):
    folder = reference / "faults" / name
    with pytest.raises(InputError, match=expected[name]["or_refusal_names"]):
        read_within_limits(folder, load_settings(folder))

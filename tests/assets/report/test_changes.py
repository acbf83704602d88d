from datetime import date

import pytest

from assets.report.changes import changes, summarise_changes
from tests.assets.report.hostile_case import CABLE, CHEAP, DEAR, DEPOT, NOVEMBER, OCTOBER, SIGNED
from tests.assets.report.warehouses import publish

EARLIER, LATER = f"{OCTOBER}/{CABLE}/dm", f"{NOVEMBER}/{CABLE}/dm"


@pytest.fixture
def buy(warehouse):
    """Leave two plans, and give the means to say what they buy."""
    warehouse.execute("DELETE FROM history.publications WHERE plan_id NOT IN ?", [[EARLIER, LATER]])
    warehouse.execute("DELETE FROM history.purchases")

    def insert(plan_id, location, **by_month):
        for name, quantity in by_month.items():
            month = date(2024, ["oct", "nov", "dec"].index(name) + 10, 1)
            warehouse.execute(
                "INSERT INTO history.purchases (plan_id, month, location, quantity) VALUES (?, ?, ?, ?)",
                [plan_id, month, location, quantity],
            )

    return insert


def test_a_month_that_has_passed_is_no_change(warehouse, buy):
    buy(EARLIER, CHEAP, oct=30, nov=10, dec=5)
    buy(LATER, CHEAP, nov=10, dec=5)
    assert summarise_changes(changes(warehouse, NOVEMBER)) == ["DM since 2024-10: no change."]


def test_contracts_quantities_and_timing_are_compared(warehouse, buy):
    buy(EARLIER, CHEAP, oct=30, nov=10, dec=5)
    buy(EARLIER, DEPOT, dec=7)
    buy(LATER, DEAR, nov=20)
    buy(LATER, DEPOT, nov=7)
    warehouse.execute("UPDATE history.contracts SET signed = (supplier = ?) WHERE plan_id = ?", [DEAR, LATER])
    changed = changes(warehouse, NOVEMBER)
    assert changed.drop("plan_month", "material", "model", "previous_month").rows() == [
        ("supplier", CHEAP, True, False, 15, 0, 10, 0),
        ("supplier", SIGNED, False, False, 0, 0, 0, 0),
        ("supplier", DEAR, False, True, 0, 20, 0, 20),
        ("warehouse", DEPOT, False, False, 7, 7, 0, 7),
    ]
    assert summarise_changes(changed) == [
        "DM since 2024-10: 1 contract added, 1 contract dropped, purchases changed at 3 locations; "
        "27 units still to buy, against 22."
    ]


def test_a_plan_that_failed_is_not_taken_for_one_that_buys_nothing(warehouse, buy):
    buy(LATER, CHEAP, nov=10)
    warehouse.execute("UPDATE history.plans SET status = 'failed' WHERE plan_id = ?", [EARLIER])
    assert changes(warehouse, NOVEMBER).is_empty()


def test_the_latest_earlier_plan_is_taken_but_none_from_another_contract_year(warehouse, case):
    december, january = date(2024, 12, 1), date(2025, 1, 1)
    for month in (december, january):
        publish(warehouse, case, month, ["dm"], only=[CABLE])
    assert set(changes(warehouse, december)["previous_month"]) == {NOVEMBER}
    assert summarise_changes(changes(warehouse, january)) == []
    assert summarise_changes(changes(warehouse, OCTOBER)) == []

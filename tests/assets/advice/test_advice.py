"""One synthetic case, planned for January 2025, with a material for each situation. The plans are given by hand."""

from datetime import date

import polars as pl
import pytest

from assets.advice.situation import situation_of
from assets.advice.supply import Planned
from assets.advice.tables import advised
from tests.assets.deriving import derive
from tests.assets.report.hostile_case import write_tables
from tests.situations import assert_holds, each_situation

JANUARY = date(2025, 1, 1)
MONTHS = [f"{year}-{month:02d}" for year in range(2019, 2025) for month in range(1, 13)]
BUSY, YEARLY, STOPPED = dict.fromkeys(MONTHS, 100), dict.fromkeys(MONTHS[5::12], 1), dict.fromkeys(MONTHS[:30], 100)
# Its issues, stock, lead time, and open orders as (quantity, due).
MATERIALS = {
    "ordinary": (BUSY, 130, 45, [(100, "2025-01-16")]),
    "just in time": (BUSY, 100, 90, [(100, "2025-02-01"), (100, "2025-03-03")]),
    "too late": (BUSY, 50, 180, [(600, "2025-05-01")]),
    "two too late": (BUSY, 50, 180, [(20, "2025-03-01"), (100, "2025-04-01"), (100, "2025-05-01")]),
    "bought sooner": (BUSY, 50, 30, [(600, "2025-05-01")]),
    "overdue": (BUSY, 50, 30, [(100, "2024-12-10")]),
    "early": (BUSY, 2000, 30, [(500, "2025-02-10")]),
    "too many": (BUSY, 100, 30, [(5000, "2025-01-20")]),
    "stopped": (STOPPED, 0, 30, [(100, "2024-12-10")]),
    "five years": (BUSY, 6000, 1825, [(100, "2029-12-01")]),
    "idle": (BUSY, 6000, 30, []),
    "never issued": ({}, 7, 30, []),
    "storm stock": (STOPPED, 300, 30, []),
    "spare awaited": (YEARLY, 0, 540, [(1, "2026-03-01")]),
    "spares to a level": (YEARLY, 2, 540, [(1, "2025-06-01"), (1, "2026-03-01")]),
    "spare reserved": (YEARLY, 0, 540, [(1, "2026-03-01")]),
    "spare by the box": (YEARLY, 90, 30, []),
    "for a far project": (STOPPED, 0, 700, [(40, "2025-06-01")]),
    "remote": (BUSY, 5000, 180, []),
    "in a band": (BUSY, 2000, 30, []),
    "beyond a band": (BUSY, 2000, 30, []),
    "in an ended band": (BUSY, 4000, 30, []),
    "overtaken": (STOPPED, 0, 30, [(12, "2025-04-15")]),
}
QUANTITIES = ("quantity", "open_quantity")
TERMS = {"storm stock": {"min_stock": 300}, "spare by the box": {"pack_size": 100}, "too many": {"pack_size": 250}}
TERMS |= {"ordinary": {"reorder_point": 9000, "max_level": 9500}, "early": {"reorder_point": 1}}


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    terms = ("min_stock", "pack_size", "reorder_point", "max_level")
    banded = {"in a band": "2025-06-30", "beyond a band": "2025-06-30", "in an ended band": "2024-12-31"}
    files = {
        "materials": [["material"], ["never issued"]],
        "stock": [["date", "location", "material", "quantity"], ["2024-12-31", "Store", "never issued", 9]],
        "sites": [["site"], ["Town"], ["Island"]],
        "demand": [["date", "site", "material", "quantity"]]
        + [[month, "Town", name, used] for name, (issues, *_) in MATERIALS.items() for month, used in issues.items()]
        + [[month, "Island", "remote", 31] for month in MONTHS],
        "warehouses": [
            ["warehouse", "material", "unit_cost", "holding_cost", "opening_stock", "lead_time_days", *terms]
        ]
        + [
            ["Store", name, 50, 0.5, stock, days, *(TERMS.get(name, {}).get(term, "") for term in terms)]
            for name, (_, stock, days, _) in MATERIALS.items()
        ]
        + [["Depot", "remote", 50, 0.5, 10, 180, "", "", "", ""]],
        "suppliers": [["supplier", "material", "unit_cost", "lead_time_days"], *(["Works", n, 50, 30] for n in banded)],
        "contracts": [["supplier", "material", "valid_from", "valid_to", "quantity", "min_take"]]
        + [["Works", name, "2024-07-01", end, 1000, 0.8] for name, end in banded.items()],
        "lanes": [["origin", "destination", "unit_cost"]]
        + [[*lane, 0] for lane in (("Store", "Town"), ("Works", "Town"), ("Depot", "Island"))],
        "orders": [["document", "date", "supplier", "location", "material", *QUANTITIES, "delivery_date"]]
        + [
            [f"PO{n}", "2024-11-04", "", "Store", name, quantity, quantity, due]
            for name, (*_, orders) in MATERIALS.items()
            for n, (quantity, due) in enumerate(orders)
        ]
        + [["PO0", "2024-11-04", "", "Depot", "remote", 200, 200, "2025-04-01"]]
        + [["PO0", "2024-11-04", "Works", "", name, 500, 500, "2025-02-10"] for name in banded]
        + [["PO1", "2024-08-01", "Works", "", "beyond a band", 800, 0, "2024-09-01"]],
        "reservations": [["date", "site", "material", "quantity"], ["2025-04-10", "Town", "spare reserved", 1]],
        "projects": [
            ["date", "site", "material", "quantity"],
            ["2025-06-20", "Town", "for a far project", 40],
            ["2025-02-20", "Town", "overtaken", 12],
        ],
    }
    case = write_tables(
        tmp_path_factory.mktemp("advice"),
        files,
        "[plan]\nshortage_cost = 2000\nstock_first = false\n[sources.stock]\nlists = 'partial'\n",
    )
    month, _ = derive(case, JANUARY)
    bought = {"ordinary": 2000, "just in time": 2000, "bought sooner": 400, "overtaken": 12}
    orders = pl.DataFrame({"material": list(bought), "quantity": list(map(float, bought.values()))})
    orders = orders.with_columns(kind=pl.lit("purchase"), location=pl.lit("Store"), order_date=JANUARY)
    planned = Planned(
        plans=pl.DataFrame({"material": list(MATERIALS), "model": "rolling", "last_month": date(2025, 12, 1)}),
        orders=orders,
        purchases=orders.clear().rename({"order_date": "order_month"}),
        transfers=orders.clear().select("material", "quantity", month="order_date", origin="kind", destination="kind"),
    )
    return advised(situation_of(month), planned)


def advice(tables, material):
    return tables["advice"].filter(material=material).select("kind", "document", "quantity", "new_date").rows()


def cover(tables, material):
    return tables["cover"].row(by_predicate=pl.col("material") == material, named=True)


@pytest.mark.parametrize(
    "material",
    [
        *("ordinary", "just in time", "five years", "storm stock", "in a band", "for a far project"),
        *("spare awaited", "spares to a level", "spare by the box"),
    ],
)
def test_no_order_is_touched_where_a_buyer_would_not_call(tables, material):
    assert advice(tables, material) == []
    assert cover(tables, material)["runs_out"] is None


def test_the_order_that_an_empty_shelf_waits_for_is_expedited_to_that_day(tables):
    assert advice(tables, "too late") == [("expedite", "PO0", 600, date(2025, 1, 16))]
    row = cover(tables, "too late")
    assert (row["runs_out"], row["back_on"], row["short"]) == (date(2025, 1, 16), date(2025, 5, 1), pytest.approx(350))
    (reason,) = tables["advice"].filter(material="too late")["reason"]
    assert reason.startswith("On hand 50, and 400 is wanted before this order comes on 1 May 2025")


def test_only_the_orders_that_the_first_gap_needs_are_expedited(tables):
    assert [row[1:] for row in advice(tables, "two too late")] == [
        ("PO0", 20, date(2025, 1, 16)),
        ("PO1", 100, date(2025, 1, 22)),
        ("PO2", 100, date(2025, 2, 20)),
    ]


def test_a_new_order_that_comes_sooner_takes_the_place_of_expediting(tables):
    assert advice(tables, "bought sooner") == []
    assert cover(tables, "bought sooner")["back_on"] == date(2025, 1, 31)


def test_an_order_that_a_new_one_takes_the_place_of_is_cancelled(tables):
    assert advice(tables, "overtaken") == [("cancel", "PO0", 12, None)]
    assert "12 on today's list" in tables["advice"].filter(material="overtaken")["reason"].item()


def test_what_the_band_of_an_ended_contract_required_is_not_cancelled(tables):
    assert [kind for kind, *_ in advice(tables, "in an ended band")] == ["excess"]


def test_stock_that_cannot_reach_a_site_does_not_hide_its_empty_shelf(tables):
    assert ("expedite", "PO0", 200, date(2025, 1, 11)) in advice(tables, "remote")
    assert "Island" in tables["advice"].filter(material="remote", kind="expedite")["reason"].item()


def test_a_slow_mover_is_expedited_for_work_that_waits(tables):
    assert advice(tables, "spare reserved") == [("expedite", "PO0", 1, date(2025, 4, 10))]


def test_an_overdue_order_is_chased_unless_nobody_wants_it(tables):
    assert advice(tables, "overdue") == [("chase", "PO0", 100, None)]
    assert "Without it, stock runs out on 16 Jan 2025" in tables["advice"].filter(material="overdue")["reason"].item()
    assert advice(tables, "stopped") == [("cancel", "PO0", 100, None)]


@pytest.mark.parametrize("material", ["early", "beyond a band"])
def test_an_order_is_deferred_until_the_stock_is_used(tables, material):
    ((kind, _, quantity, day),) = advice(tables, material)
    assert (kind, quantity) == ("defer", 500) and date(2026, 8, 15) < day < date(2026, 9, 15)  # twenty months
    assert tables["advice"].filter(material=material)["reason"].item().endswith("at about 100 a month.")


def test_what_three_years_will_not_use_is_cancelled_in_whole_packs_or_is_excess(tables):
    assert advice(tables, "too many") in ([("cancel", "PO0", packs * 250, None)] for packs in (5, 6))
    ((kind, _, quantity, _),) = advice(tables, "idle")
    assert (kind, quantity) == ("excess", pytest.approx(2400, abs=5))
    row = cover(tables, "idle")
    assert (row["stock_value"], row["idle_value"], row["months_of_cover"]) == (300_000, 50 * quantity, 60)


def test_stock_that_was_never_issued_is_valued_and_idle(tables):
    assert advice(tables, "never issued") == [("excess", None, 9, None)]
    assert cover(tables, "never issued")["stock_value"] == 450


def test_levels_say_how_they_differ_from_the_present_ones(tables):
    changes = dict(tables["levels"].filter(location="Store").select("material", "change").rows())
    assert [changes[name] for name in ("ordinary", "early", "idle")] == ["lower", "raise", "new"]


@each_situation("advice")
def test_the_outside_situations_hold(situation, reference, tmp_path):
    assert_holds(situation, reference, tmp_path)

"""The simulator's counting, against sums done on paper, and the plain policies."""

from datetime import date

import pytest

from assets.studies.simulate.living import simulate
from assets.studies.simulate.plain_policies import own_levels, textbook
from benchmarks import stocking
from tests.assets.studies.storeroom import DEPOT, START, counts, lane, left, listed, live, monthly, world

ACME = {"supplier": "Acme", "unit_cost": 5}
YEAR = {"supplier": "Acme", "valid_from": START, "valid_to": date(2015, 2, 28)}
HISTORY = [31] * 24


def issue(day, quantity, site="Hill"):
    return {"date": START.replace(day=day), "site": site, "quantity": quantity}


def test_goods_serve_only_the_days_from_their_arrival_and_what_is_left_is_no_loss():
    slow = world(1, demand=monthly([*HISTORY, 31]), warehouses=[DEPOT | {"lead_time_days": 25}], stock=counts(Depot=0))
    figures, _ = live(slow, listed({"location": "Depot", "quantity": 100}))
    held = sum(range(94, 100)) / 31
    assert (figures["demand"], figures["filled_at_once"], figures["ordered"]) == ([31], [6], [100])
    assert figures["mean_stock"] + figures["stock_value"] == pytest.approx([held, 10 * held])
    assert figures["cost"] == pytest.approx([6 * 10 + 25 * 50 + 0.3 * held])


def test_issues_fall_on_their_day_and_a_reversal_undoes_the_latest():
    demand = [*monthly(HISTORY), issue(3, 4), issue(20, 9), issue(28, -2), issue(31, 0.5)]
    _, wanted = world(1, demand=demand).issues.by_day(START)
    assert {day + 1: each for day, each in enumerate(wanted[:, 0]) if each} == {3: 4, 20: 7, 31: 0.5}


@pytest.mark.parametrize("by_month", [True, False])
def test_a_total_is_spread_in_whole_units_even_if_it_is_dated_on_the_first(by_month):
    _, wanted = world(1, demand=monthly([*HISTORY, 2], by_month=by_month)).issues.by_day(START)
    assert {day + 1: each for day, each in enumerate(wanted[:, 0]) if each} == {8: 1, 24: 1}


def test_with_no_count_a_material_starts_with_its_mean_over_a_lead_time_and_a_month():
    case = {"demand": monthly([10] * 24 + [0]), "warehouses": [DEPOT | {"lead_time_days": 61}]}
    assert left(live(world(1, **case))[1]) == {"Depot": 30}
    later = [{"date": date(2015, 1, 2), "location": "Depot", "quantity": 7}]
    assert left(live(world(1, stock=later, **case))[1]) == {"Depot": 30}
    assert left(live(world(1, stock=counts(Depot=0), **case))[1]) == {"Depot": 0}


@pytest.mark.parametrize(
    ("stock_first", "wanted", "stock"),
    [(False, 12, (0, 8)), (True, 12, (4, 4)), (True, 5, (10, 5)), (True, 19, (0, 1))],
)
def test_a_site_is_served_stock_first_or_by_the_cheapest_lane_and_from_a_floor_last(stock_first, wanted, stock):
    network = world(
        1,
        {"stock_first": stock_first},
        demand=monthly([*HISTORY, wanted]),
        suppliers=[ACME],
        warehouses=[DEPOT | {"min_stock": 4}],
        lanes=[lane("Acme", cost=1), lane("Depot", cost=2)],
        stock=counts(Acme=10, Depot=10),
    )
    assert tuple(left(live(network)[1]).values()) == stock


def test_two_sites_share_what_is_there_and_nothing_is_kept_for_a_later_day():
    demand = [*monthly(HISTORY), issue(2, 6, "Far"), issue(2, 6), issue(31, 6)]
    shared = world(1, demand=demand, lanes=[lane("Depot"), lane("Depot", "Far", 3)], stock=counts(Depot=10))
    figures, _ = live(shared)
    assert figures["cost"] == pytest.approx([10 * 10 + 4 * 3 + 8 * 50 + 0.3 * 10 / 31])


def test_a_contract_is_paid_for_limits_its_call_offs_and_charges_its_shortfall():
    terms = ACME | {"fixed_cost": 100, "reservation_cost": 1, "min_take": 0.8, "max_take": 1.2, "shortfall_cost": 2}
    case = {"demand": monthly([*HISTORY, 0, 0]), "suppliers": [terms], "stock": counts(Acme=0)}
    call_off = {"kind": "call_off", "location": "Acme"}

    def called(quantity, signings=(YEAR | {"quantity": 50},), rate=0):
        figures, stores = live(
            world(2, {"carrying_rate": rate}, **case), listed(call_off | {"quantity": quantity}, signings=signings)
        )
        return figures["ordered"][0], figures["cost"], bool(stores.refused)

    assert called(30) == (30, [150, 20], False)
    assert called(70) == (60, [150, 0], True)
    assert called(30, signings=()) == (0, [0, 0], True)
    assert called(40, rate=0.12)[1] == pytest.approx([150 + 2, 2])


@pytest.mark.parametrize(("months", "filled"), [(0, [12, 0]), (1, [0, 12])])
def test_a_transfer_takes_its_time_and_moves_only_what_is_there(months, filled):
    network = world(
        2,
        {"transfer_lead_time": months},
        demand=monthly([*HISTORY, 31, 31]),
        warehouses=[DEPOT, DEPOT | {"warehouse": "Yard", "lead_time_days": 9}],
        lanes=[lane("Depot"), lane("Yard", "Depot", 1)],
        stock=counts(Yard=5),
    )
    transfer = {"kind": "transfer", "source": "Yard", "location": "Depot", "quantity": 20}
    figures, stores = live(network, listed(transfer, {"location": "Yard", "quantity": 7}))
    assert figures["filled_at_once"] == filled
    assert left(stores) == {"Depot": 0, "Yard": 0}


def test_open_orders_at_the_start_come_and_later_ones_of_the_case_do_not():
    order = {"location": "Depot", "quantity": 9, "delivery_date": date(2015, 1, 30), "open_quantity": 0}
    orders = [order | {"date": date(2014, 12, 1)}, order | {"date": date(2015, 1, 5)}]
    figures, stores = live(world(1, demand=monthly([*HISTORY, 31]), orders=orders, stock=counts(Depot=0)))
    assert figures["filled_at_once"] == [2] and left(stores) == {"Depot": 7}


def test_orders_come_as_late_as_the_receipts_say_even_those_of_a_later_day():
    def late_days(*receipts, **terms):
        orders = [
            {"date": date(2015, 2, 1), "location": "Depot", "quantity": 1, "received_date": date(2015, 2, 1 + days)}
            for days in receipts
        ]
        late = world(12, demand=monthly([31] * 36), warehouses=[DEPOT | terms], orders=orders, stock=counts(Depot=0))
        figures, _ = live(late, listed({"location": "Depot", "quantity": 99}))
        assert figures["filled_at_once"][0] == 31 - terms.get("lead_time_days", 0) - late.late_days[0, 0]
        return set(late.late_days[:, 0])

    assert late_days(lead_time_days=10) == {0}
    assert late_days(4, 10, 25, 25, lead_time_days=10) == {0, 15}
    assert late_days(4, 25) == {4, 25}


def test_an_order_that_was_open_at_the_start_comes_when_it_really_did():
    order = {"date": date(2014, 12, 1), "delivery_date": START, "received_date": date(2015, 1, 28), "open_quantity": 0}
    orders = [order | {"location": "Depot", "quantity": 99}]
    figures, _ = live(world(1, demand=monthly([*HISTORY, 31]), orders=orders, stock=counts(Depot=0)))
    assert figures["filled_at_once"] == [4]


def test_a_replaced_material_is_lived_as_its_successor():
    case = {"warehouses": [DEPOT | {"material": None}], "lanes": [lane("Depot") | {"material": None}]}
    replaced = world(
        1,
        only=["bolt"],
        demand=monthly([*HISTORY, 31]),
        materials=[{"successor": "screw"}],
        stock=counts(Depot=8),
        **case,
    )
    figures, _ = live(replaced)
    assert (figures["material"], figures["demand"], figures["filled_at_once"]) == (["screw"], [31], [8])


def test_the_textbook_moves_on_when_a_supplier_is_used_up_and_orders_whole_packs():
    network = world(
        4,
        demand=monthly([30] * 28),
        suppliers=[ACME | {"capacity": 60, "fixed_cost": 100}],
        warehouses=[DEPOT | {"pack_size": 25}],
        lanes=[lane("Acme"), lane("Depot")],
        stock=counts(Acme=0),
    )
    figures, stores = live(network, textbook)
    assert stores.book.select("place", "quantity").rows() == [(0, 30), (0, 30), (1, 50), (1, 25)]
    assert figures["filled_at_once"] == [30] * 4
    assert stores.contracts.signed.rows() == [("bolt", "Acme", 60, START, date(2015, 12, 31))]


def test_own_levels_order_up_to_the_maximum_from_the_reorder_point():
    depot = DEPOT | {"reorder_point": 10, "max_level": 35}
    figures, _ = live(world(4, demand=monthly([10] * 28), warehouses=[depot], stock=counts(Depot=20)), own_levels)
    assert figures["ordered"] == [0, 25, 0, 0]


@pytest.mark.parametrize(
    ("case", "policy", "cost", "fill", "stock"),
    [
        ("raf", "textbook", 1.47453257, 0.77280881, 4241121.697),
        ("refinery", "textbook", 1.07444643, 0.86236535, 2134447.068),
        ("refinery", "own_levels", 0.77910436, 0.90797394, 1674451.178),
    ],
)
def test_the_plain_policies_agree_with_a_separate_simulator(reference, case, policy, cost, fill, stock):
    """The figures are those of the reference data's one_store.py, which needs pandas."""
    span = stocking.CATALOGUES[case]
    real = stocking.world_for(reference / "cases" / case, span)
    (found,) = stocking.scores(stocking.scored(real, simulate(real, [policy]).rows, span.scored))
    assert (found["share"], found["fill"], found["stock_value"]) == pytest.approx((cost, fill, stock), rel=1e-7)

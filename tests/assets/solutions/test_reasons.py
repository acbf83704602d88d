import re
from datetime import date

import numpy as np
import pytest
from attrs import evolve

from assets.solutions.rows import to_rows
from solver import Demand, Lanes, Warehouses, solve
from solver.problem import Contract, DatedNeed
from tests.solver.model.test_days import NO, STORE, on, open_order, store, with_supplier
from tests.solver.model.test_targets import keeping, rarely

YEAR = Contract("Acme", 0, date(2025, 1, 1), date(2025, 12, 31))
HARBOUR = on(date(2025, 1, 20), 50)
WITH_A_PROJECT = evolve(
    Demand.of([STORE.demand.mean + HARBOUR.sum(axis=2)]),
    due_on=HARBOUR,
    jobs=(DatedNeed("project", "Harbour", 0, date(2025, 1, 20), date(2025, 1, 5), 50),),
)
SPIKE = "One month sets it."


def rows(problem):
    named = evolve(problem.warehouses, vendors=(None,) * len(problem.warehouses.names))
    problem = evolve(problem, warehouses=named)
    return to_rows(problem, solve(problem))


@pytest.mark.parametrize(
    ("problem", "quantity", "says"),
    [
        (store(lead_time_days=25, opening_stock=40), 16, "delivery on 26 Feb 2025: demand 56 − on hand 40 = 16 to"),
        (store(lead_time_days=3, **open_order(date(2025, 1, 28), 99)), 24, "on 28 Jan 2025: demand 27 − short"),
        (keeping(STORE, 12, note=SPIKE), 43, f"demand 31 + safety stock 12 − on hand 0 = 43 to order. {SPIKE}"),
        (keeping(rarely(store(opening_stock=1)), 4, slow=True), 3, "level 4 − on hand 1 = 3"),
        (evolve(STORE, demand=WITH_A_PROJECT), 81, "50 for Harbour on 20 Jan 2025, wanted on 5 Jan 2025"),
        (evolve(store(min_stock=2), demand=Demand.of([[[0] * 6]])), 2, "floor at Depot: floor 2 − on hand 0 = 2"),
        (store(unit_cost=[[10] + [14] * 5]), 181, "150 ahead, since the price rises from 10 to 14 in Feb 2025"),
        (store(pack_size=20), 40, "Rounded to 2 packs of 20."),
        (store(min_order=90), 90, "The minimum order is 90."),
        (store(lead_time_days=40, stated_days=10, opening_stock=40), 31, "30 days late, so it is expected on 10 Feb"),
        (
            with_supplier(
                STORE, contracts=[YEAR], signed=True, must_take=100, runs=[[True] + [False] * 5], capacity=100
            ),
            100,
            "69 ahead, since the contract's band still requires 100",
        ),
    ],
    ids=["demand", "bridge", "safety", "level", "project", "floor", "price", "pack", "minimum", "late", "band"],
)
def test_a_reason_names_what_drove_the_order_in_a_sum_that_adds_up(problem, quantity, says):
    (order,) = rows(problem)["orders"].to_dicts()
    assert order["quantity"] == quantity
    assert says in order["reason"]
    terms, total = re.search(r": (.*) = ([\d.]+) to order", order["reason"]).groups()
    figures = re.findall(r"(?:^|([+−]) )[a-z ]+ ([\d.]+)", terms)
    assert sum(float(figure) * (-1 if sign == "−" else 1) for sign, figure in figures) == pytest.approx(float(total))


def test_the_list_has_the_stated_day_though_the_plan_expects_a_later_one():
    (order,) = rows(store(lead_time_days=40, stated_days=10))["orders"].to_dicts()
    assert order["delivery_date"] == date(2025, 1, 11)


def test_a_purchase_for_another_warehouse_says_so():
    warehouses = Warehouses(["Central", "Depot"], unit_cost=[10, 50], lead_time_days=[10, 90], opening_stock=[0, 31])
    lanes = Lanes(warehouse_to_site=[[NO], [0]], between_warehouses=0.1)
    (order,) = rows(evolve(STORE, warehouses=warehouses, lanes=lanes))["orders"].to_dicts()
    assert "In Feb 2025 this warehouse sends 28 on to others (28 to Depot)" in order["reason"]


def test_a_contract_is_to_be_signed_by_its_first_call_off():
    problem = with_supplier(store(opening_stock=90), contracts=[YEAR], lead_time_days=np.array([31]))
    assert rows(problem)["contracts"].select("action", "sign_by").rows() == [("sign_later", date(2025, 3, 1))]

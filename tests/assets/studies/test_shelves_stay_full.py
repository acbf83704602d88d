"""What `rolling` promises, lived day by day. Each material of a synthetic catalogue is one seeded example."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from assets.demand.cut_off import month_end
from assets.runtime.months import add_months
from assets.studies.simulate.as_planned import Rolling, simulated_month
from tests.assets.studies.storeroom import DEPOT, START, lane, live, monthly, world

pytestmark = pytest.mark.slow
ANY = {"material": None}


def test_steady_demand_is_filled_with_little_stock_whatever_the_lead_time():
    random, months = np.random.default_rng(0), 41
    lead_times = {0, 1, 25, 28, 31, 61, 365, 730, 1100, *random.integers(1100, size=6).tolist()}
    steady = world(
        months,
        demand=[
            row
            for days in sorted(lead_times)
            for row in monthly([random.choice([30, 100, 3000])] * (24 + months), material=str(days))
        ],
        warehouses=[DEPOT | {"material": str(days), "lead_time_days": days, "opening_stock": 0} for days in lead_times],
        lanes=[lane("Depot") | ANY],
    )
    first_delivery = pl.lit(START) + pl.duration(days=pl.col("material").cast(pl.Int64))
    found = (
        pl.DataFrame(live(steady, Rolling())[0])
        .filter(pl.col("month") >= first_delivery)
        .group_by("material")
        .agg(
            fill=pl.col("filled_at_once").sum() / pl.col("demand").sum(),
            months_of_stock=pl.col("mean_stock").sum() / pl.col("demand").sum(),
        )
    )
    assert found.height == len(lead_times)
    assert found.filter((pl.col("fill") < 0.99) | (pl.col("months_of_stock") >= 0.8)).rows() == []


def noisy_world(months, count):
    """Daily issues about a level that holds. Every other material has a contract, and a dearer warehouse beside it.

    A shortage is cheap, so that the plan expects some.
    """
    random, first = np.random.default_rng(1), add_months(START, -36)
    days = [first + timedelta(days=n) for n in range((add_months(START, months) - first).days)]
    case = {"demand": [], "suppliers": [], "warehouses": [], "contracts": []}
    for n in range(count):
        own, size = {"material": f"m{n:02}"}, random.choice([3, 10])
        issued = random.poisson(size * random.gamma(0.5, 2, len(days)))
        case["demand"] += [
            own | {"date": day, "site": "Hill", "quantity": q} for day, q in zip(days, issued, strict=True)
        ]
        terms = own | {"lead_time_days": random.choice([0, 10, 25, 45, 70]), "pack_size": random.choice([1, 6, 25])}
        case["warehouses"].append(DEPOT | terms | {"holding_cost": 1})
        if n % 2:
            case["suppliers"].append(terms | {"supplier": "Acme", "unit_cost": 9, "fixed_cost": 50, "min_take": 0.6})
            case["contracts"].append(own | {"supplier": "Acme", "quantity": 400 * size, "year": START.year})
    return world(
        months, {"stock_first": True, "shortage_cost": 13}, lanes=[lane("Depot") | ANY, lane("Acme") | ANY], **case
    )


def test_with_noise_terms_and_replans_the_fill_is_as_expected_and_no_order_is_placed_twice():
    rolling, expected, twice = Rolling(), [], []

    def policy(stores, day):
        decisions = rolling(stores, day)
        if day.month % 6 == 1:
            expected.append(simulated_month(stores, day)["levels"].select("material", "expected_fill"))
            stores.carry_out(decisions, day if day.day == 1 else day + timedelta(days=1))
            decisions = rolling(stores, day)
            twice.extend(decisions.orders.select("material", "order_date", "quantity").rows())
        return decisions

    figures, stores = live(noisy_world(months=12, count=8), policy, replan_on=[14])
    settled = pl.DataFrame(figures).filter(pl.col("month") > month_end(add_months(START, 2)))
    assert not rolling.failures and not stores.refused
    assert twice == []
    fills = (
        settled.group_by("material")
        .agg(lived=pl.col("filled_at_once").sum() / pl.col("demand").sum())
        .join(pl.concat(expected).group_by("material").mean(), on="material")
        .group_by(has_contract=pl.col("material").is_in(stores.world.contracts["material"].implode()))
        .agg(pl.col("lived", "expected_fill").mean())
    )
    assert fills.height == 2 and fills["expected_fill"].min() < 0.95
    assert fills["lived"].to_list() == pytest.approx(fills["expected_fill"].to_list(), abs=0.03)

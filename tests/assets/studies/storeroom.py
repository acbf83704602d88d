"""Synthetic cases for the simulation, as tables in memory."""

from datetime import date

import polars as pl

from assets.runtime.case_tables import TABLES
from assets.runtime.months import add_months, months_from
from assets.runtime.settings import Settings
from assets.solutions.deriving import case_of
from assets.studies.simulate.living import lived
from assets.studies.simulate.stores import ORDERS, Decisions, Stores
from assets.studies.simulate.world import world_of

START = date(2015, 1, 1)
DEPOT = {"warehouse": "Depot", "unit_cost": 10, "holding_cost": 0.3}
DEFAULTS = {"material": "bolt", "by_month": False, "kind": "free", "source_file": "synthetic"}


def monthly(quantities, first=date(2013, 1, 1), **more):
    return [
        {"date": add_months(first, n), "site": "Hill", "quantity": quantity, "by_month": True} | more
        for n, quantity in enumerate(quantities)
    ]


def lane(origin, destination="Hill", cost=0):
    return {"origin": origin, "destination": destination, "unit_cost": cost}


def counts(**quantities):
    return [{"date": START, "location": place, "quantity": quantity} for place, quantity in quantities.items()]


def world(months, plan=(), only=(), **given):
    """From START. A row is a dict, and by default of bolts. Unless given, Depot alone serves Hill."""
    sites = [{"site": site} for site in sorted({row["site"] for row in given["demand"]})]
    given = {"sites": sites, "warehouses": [DEPOT], "lanes": [lane("Depot")]} | given
    tables = {
        name: pl.DataFrame(
            [DEFAULTS | {"source_row": n + 2} | row for n, row in enumerate(given.get(name, ()))], schema=table.schema
        )
        for name, table in TABLES.items()
    }
    settings = Settings(plan={"shortage_cost": 50, "stock_first": False} | dict(plan), solver={"workers": 1})
    return world_of(case_of(tables), settings, months_from(START, add_months(START, months - 1)), only)


def listed(*orders, signings=()):
    """A policy that places these orders, each in the month of its `order_date`, by default the first."""

    def policy(stores, day):
        rows = [{"material": "bolt", "kind": "purchase", "order_date": START} | order for order in orders]
        now = pl.DataFrame(rows, schema=ORDERS).filter(pl.col("order_date").dt.month_start() == day)
        signed = [{"material": "bolt"} | each for each in signings if each["valid_from"] == day]
        return Decisions(now, pl.DataFrame(signed, schema=stores.contracts.signed.schema))

    return policy


def live(world, policy=None, replan_on=()):
    """The figures as lists by month, and the stores as they are left."""
    stores = Stores(world)
    return pl.concat(lived(stores, policy or listed(), replan_on)).to_dict(as_series=False), stores


def left(stores):
    return dict(zip(stores.world.places["location"], stores.shelves.stock, strict=True))

"""Dagster's view of the network tables."""

from typing import Any

import dagster as dg

from assets.derived import materialize
from assets.metadata import warning_checks
from assets.network import checks
from assets.network.lanes import lanes as derive_lanes
from assets.network.materials import materials as derive_materials
from assets.network.opening_state import opening_state as derive_opening_state
from assets.network.prices import prices as derive_prices
from assets.partitions import PLAN_MONTHS, plan_month
from assets.run import Run

TABLE: dict[str, Any] = {
    "key_prefix": "derived",
    "group_name": "network",
    "kinds": {"duckdb", "polars"},
    "partitions_def": PLAN_MONTHS,
}


def _extracts(*names: str) -> list[dg.AssetKey]:
    return [dg.AssetKey(["extracts", name]) for name in names]


@dg.asset(**TABLE, deps=[*_extracts("materials"), ["derived", "monthly_demand"]])
def materials(context: dg.AssetExecutionContext, gridstock: dg.ResourceParam[Run]) -> dg.MaterializeResult:
    """The materials to plan, each with its first month of demand, its own costs and its freight rate."""
    month = plan_month(context)
    frame = derive_materials(gridstock.tables, gridstock.monthly_demand, month, gridstock.settings)
    return materialize(gridstock, "materials", frame, month)


@dg.asset(
    **TABLE,
    deps=[materials, *_extracts("suppliers", "warehouses", "stock", "contracts", "orders")],
    check_specs=warning_checks(
        dg.AssetKey(["derived", "opening_state"]),
        {
            "stale_snapshots": f"No stock snapshot is over {checks.STALE_AFTER_DAYS} days old.",
            "contract_pace": "No contract is on course to be under- or overdrawn.",
            "unused_records": "The plan can use every stock count, contract and order.",
        },
    ),
)
def opening_state(context: dg.AssetExecutionContext, gridstock: dg.ResourceParam[Run]) -> dg.MaterializeResult:
    """Each supplier and warehouse as the plan starts: its terms, its stock, and what is left of a signed contract."""
    month, tables, settings = plan_month(context), gridstock.tables, gridstock.settings.plan
    frame = derive_opening_state(tables, gridstock.derived("materials", month), month, settings)
    warnings = checks.check_opening_state(tables, frame, month, settings)
    return materialize(gridstock, "opening_state", frame, month, warnings)


@dg.asset(**TABLE, deps=[opening_state, *_extracts("prices")])
def prices(context: dg.AssetExecutionContext, gridstock: dg.ResourceParam[Run]) -> dg.MaterializeResult:
    """What a unit costs to buy and to hold at each location, in each month of the horizon."""
    month = plan_month(context)
    state = gridstock.derived("opening_state", month)
    frame = derive_prices(gridstock.tables["prices"], state, month, gridstock.settings.plan)
    return materialize(gridstock, "prices", frame, month)


@dg.asset(
    **TABLE,
    deps=[materials, opening_state, *_extracts("lanes", "sites")],
    check_specs=warning_checks(
        dg.AssetKey(["derived", "lanes"]), {"cut_off_locations": "Every supplier and warehouse has a lane out."}
    ),
)
def lanes(context: dg.AssetExecutionContext, gridstock: dg.ResourceParam[Run]) -> dg.MaterializeResult:
    """The cost of moving a unit along each lane: as listed, or else the rate times the road distance in `km`."""
    month = plan_month(context)
    state = gridstock.derived("opening_state", month)
    frame = derive_lanes(gridstock.tables, gridstock.derived("materials", month), state, gridstock.settings.transport)
    return materialize(gridstock, "lanes", frame, month, checks.check_lanes(state, frame))

"""The steps that derive a month's network. Add a table by listing it here."""

from assets.network import checks
from assets.network.lanes import lanes
from assets.network.materials import materials
from assets.network.opening_state import opening_state
from assets.network.prices import prices
from assets.runtime.steps import Check, Step

STEPS = (
    Step(
        "materials",
        "The materials to plan, each with its first month of demand, its own costs and its freight rate.",
        ["extracts.materials", "derived.monthly_demand"],
        lambda month: materials(month.tables, month.case.monthly, month.plan_month, month.settings),
    ),
    Step(
        "opening_state",
        "Each supplier and warehouse as the plan starts: its terms, its stock, and what is left of a signed contract.",
        ["derived.materials", *(f"extracts.{t}" for t in ("suppliers", "warehouses", "stock", "contracts", "orders"))],
        lambda month: opening_state(month.tables, month["materials"], month.plan_month, month.settings.plan),
        {
            "stale_snapshots": Check(
                f"No stock snapshot is over {checks.STALE_AFTER_DAYS} days old.",
                lambda month: checks.stale_snapshots(month["opening_state"], month.plan_month),
            ),
            "contract_pace": Check(
                "No contract is on course to be under- or overdrawn.",
                lambda month: checks.contract_pace(month["opening_state"], month.plan_month, month.settings.plan),
            ),
            "unused_records": Check(
                "The plan can use every stock count, contract and order.",
                lambda month: checks.unused_records(
                    month.tables, month["opening_state"], month.plan_month, month.settings.plan
                ),
            ),
        },
    ),
    Step(
        "prices",
        "What a unit costs to buy and to hold at each location, in each month of the horizon.",
        ["derived.opening_state", "extracts.prices"],
        lambda month: prices(month.tables["prices"], month["opening_state"], month.plan_month, month.settings.plan),
    ),
    Step(
        "lanes",
        "The cost of moving a unit along each lane: as listed, or else the rate times the road distance in `km`.",
        ["derived.materials", "derived.opening_state", "extracts.lanes", "extracts.sites"],
        lambda month: lanes(month.tables, month["materials"], month["opening_state"], month.settings.transport),
        {
            "cut_off_locations": Check(
                "Every supplier and warehouse has a lane out.",
                lambda month: checks.cut_off_locations(month["opening_state"], month["lanes"]),
            )
        },
    ),
)

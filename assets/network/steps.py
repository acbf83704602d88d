"""The steps that derive a month's network. Add a table by listing it here."""

from assets.demand import as_of, sources
from assets.demand.as_of import known_of
from assets.network import checks, job_checks, term_checks
from assets.network.contracts import contract_periods
from assets.network.expected_arrivals import expected_arrivals
from assets.network.firm import firm
from assets.network.lanes import lanes
from assets.network.ledger import warnings
from assets.network.materials import materials
from assets.network.needs import needs
from assets.network.opening_state import opening_state
from assets.network.position import arrivals, month_so_far, position
from assets.network.prices import prices
from assets.runtime.steps import Check, Step

CARRIERS = ("derived.materials", "extracts.suppliers", "extracts.warehouses", "derived.horizons")
JOBS = ("projects", "reservations")


def _noted_in_position(**descriptions: str) -> dict[str, Check]:
    def check(name: str) -> Check:
        return Check(descriptions[name], lambda month: warnings(month["position"], name))

    return {name: check(name) for name in descriptions}


STEPS = (
    Step(
        "materials",
        "The materials to plan, each with its first month of demand, its own settings and the as-of day.",
        [*sources.READS, "derived.forecasts", "derived.horizons", *as_of.READS],
        materials,
        {
            "unmatched_service_levels": Check(
                "Each criticality has a service level, and each level a material.", term_checks.unmatched_service_levels
            )
        },
    ),
    Step(
        "contract_periods",
        "Each supplier's horizon: what is left of each signed contract, and the stretches in which none runs.",
        [*CARRIERS, *as_of.READS, "extracts.contracts"],
        contract_periods,
    ),
    Step(
        "position",
        "Where the plan starts from: stock, open orders, contracts and what is left out, each with its source row.",
        [
            *CARRIERS,
            *as_of.READS,
            *("derived.contract_periods", "derived.site_forecasts", "derived.lead_times"),
            *(f"extracts.{name}" for name in ("demand", "materials", "contracts", "firm", "prices", *JOBS)),
        ],
        position,
        _noted_in_position(
            omitted_stock="No stock is kept or dropped on a guess at whether a list is full.",
            special_stock="All the stock is free stock.",
            overdue_orders="No open order is overdue.",
        ),
    ),
    Step(
        "opening_state",
        "Each supplier and warehouse as the plan starts: its terms, its stock, and what is left of a signed contract.",
        [*CARRIERS, "derived.position", "derived.contract_periods"],
        opening_state,
        {
            "stale_snapshots": Check(
                f"No stock snapshot is over {checks.STALE_AFTER_DAYS} days old.",
                lambda month: checks.stale_snapshots(month["opening_state"], known_of(month)),
            ),
            "contract_pace": Check(
                "No contract is on course to be under- or overdrawn.",
                lambda month: checks.contract_pace(
                    month["contract_periods"], month["opening_state"], arrivals(month["position"]), known_of(month)
                ),
            ),
            "doubtful_lead_times": Check(
                "No lead time is blank beside a stated one, or too long to plan.", term_checks.doubtful_lead_times
            ),
            "unkept_floors": Check("Every min_stock can be held.", term_checks.unkept_floors),
            **_noted_in_position(unused_records="The plan can use every stock count, contract, order and price."),
        },
    ),
    Step(
        "arrivals",
        "Open orders, by the month in which they arrive.",
        ["derived.position"],
        lambda month: arrivals(month["position"]),
    ),
    Step(
        "firm",
        "The planner's own orders that are still to place, by month. A quantity of 0 forbids an order.",
        ["derived.position"],
        lambda month: firm(month["position"]),
    ),
    Step(
        "month_so_far",
        "What each site has been issued in the planning month, which comes off that month's need.",
        ["derived.position"],
        lambda month: month_so_far(month["position"]),
    ),
    Step(
        "prices",
        "What a unit costs to buy and to hold at each location, in each month of the horizon.",
        [*CARRIERS, "extracts.prices"],
        prices,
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
    Step(
        "expected_arrivals",
        "Open orders on the days on which `rolling` expects them, without what is held for a job.",
        ["derived.position", "derived.arrivals", "derived.month_so_far", *(f"extracts.{name}" for name in JOBS)],
        expected_arrivals,
    ),
    Step(
        "needs",
        "All that `rolling` plans for: the regular demand by month, and each project and reservation on the first day "
        "on which it can be met.",
        [
            *(f"derived.{name}" for name in ("site_forecasts", "expected_arrivals", "firm", "lanes", "lead_times")),
            *(f"extracts.{name}" for name in JOBS),
        ],
        needs,
        {
            "late_jobs": Check("Every project and reservation can be met on its day.", job_checks.late_jobs),
            "unused_reservations": Check(
                "No reservation is long overdue, or after a last day.", job_checks.unused_reservations
            ),
        },
    ),
)

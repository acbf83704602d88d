"""The steps that size a month's stock levels, for the whole catalogue at once."""

from assets.demand.steps import HISTORY_AND_KNOWLEDGE
from assets.levels.checks import short_budget
from assets.levels.tables import levels, safety_stocks, stock_curve
from assets.runtime.steps import Check, Step

READS = [
    *HISTORY_AND_KNOWLEDGE,
    *(f"derived.{name}" for name in ("site_forecasts", "materials", "lead_times", "opening_state", "prices", "lanes")),
]

STEPS = (
    Step(
        "safety_stocks",
        "What `rolling` keeps for each pool of sites, at the places that reach them, in each month of the horizon.",
        READS,
        safety_stocks,
    ),
    Step(
        "levels",
        "Each place's safety stock, its worth and its reason, with levels for an ERP beside the present ones.",
        READS,
        levels,
        {"short_budget": Check("The stock budget covers every floor and service level.", short_budget)},
    ),
    Step(
        "stock_curve", "The share of the demand's value that more or less safety stock would fill.", READS, stock_curve
    ),
)

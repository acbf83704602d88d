"""The words of the analyst's pages. What a planner reads is in `assets.wording`."""

from datetime import date
from math import ceil

from assets.wording.figures import MISSING, day
from assets.wording.report import WORDS, say

MODEL_TITLES = {
    "rolling": "Forecast and safety stock",
    "dm": "Average demand",
    "rm1": "Every past year",
    "rm2": "Guarded against peaks",
}
MODEL_MEANINGS = {
    "rolling": "Buys for the forecast, and holds safety stock against its error.",
    "dm": "Buys for each site's average demand, with nothing to spare.",
    "rm1": "Buys what does best across the past years, and accepts a shortage where that is cheaper.",
    "rm2": "Buys for the average and a margin for the highest demand seen.",
}
STATUS_TITLES = {
    "optimal": "Optimal",
    "feasible": "Not proven best",
    "infeasible": "Infeasible",
    "no_history": "No history",
    "failed": "Failed",
}
COMPONENT_TITLES = {key.removeprefix("cost_"): say(key) for key in WORDS if key.startswith("cost_")}
POLICY_TITLES = {"plan_once": "Planned once", "replan_monthly": "Replanned monthly", "hindsight": "Hindsight"}


def gap(share: float | None) -> str:
    """Rounded up, as in a plan's message, so that "up to" is true."""
    return MISSING if share is None else f"{ceil(round(1e4 * share, 6)) / 1e4:.2%}"


def days(first: date, last: date) -> str:
    """A contract with no start has one in 1900, and one with no end has it in 9999."""
    if last.year == date.max.year:
        return say("days_from", first=day(first)) if first.year > 1900 else say("days_endless")
    if first.year <= 1900:
        return say("days_to", last=day(last))
    return day(first) if first == last else say("days_between", first=day(first), last=day(last))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

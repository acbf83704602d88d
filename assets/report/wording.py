"""The words and number formats that the pages and the workbook share."""

from datetime import date
from math import ceil

MODEL_TITLES = {
    "rolling": "Forecast and reserve",
    "dm": "Average demand",
    "rm1": "Every past year",
    "rm2": "Guarded against peaks",
}
MODEL_MEANINGS = {
    "rolling": "Buys for the forecast, twelve months ahead, and holds a reserve against its error.",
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
COMPONENT_TITLES = {
    "contract": "Signing contracts",
    "reservation": "Reserving capacity",
    "opening": "Opening warehouses",
    "supplier_purchase": "Purchases under contract",
    "warehouse_purchase": "Purchases into warehouses",
    "supplier_delivery": "Deliveries from suppliers",
    "warehouse_delivery": "Deliveries from warehouses",
    "transfer": "Transfers",
    "holding": "Holding stock",
    "overflow": "Stock above capacity",
    "shortage": "Shortage",
    "shortfall": "Falling short of a contract's band",
    "risk": "Allowance for risk",
}
# Under `rolling`, `risk` is what it expects to lose by holding less than the reserve.
ROLLING_COMPONENT_TITLES = COMPONENT_TITLES | {"risk": "Expected cost of lacking reserve"}
ORDER_TITLES = {"call_off": "Call off", "purchase": "Buy", "transfer": "Transfer"}
ACTION_TITLES = {"sign_now": "Sign now", "sign_later": "Sign later", "signed": "Signed"}
# The parts of `derived.position`, in the order in which they are shown.
PART_TITLES = {
    "stock": "On hand",
    "received": "Received since the count",
    "due": "Due before the planning month",
    "run_down": "Used since the count",
    "arriving": "Arriving",
    "issued": "Issued this month already",
    "contract": "Left on contracts",
    "called_off": "Called off under those contracts",
    "no_contract": "Called off under no contract",
    "firm": "Firm orders",
    "left_out": "Left out",
}
POLICY_TITLES = {"plan_once": "Planned once", "replan_monthly": "Replanned monthly", "hindsight": "Hindsight"}
MISSING = "–"


def number(value: float | None) -> str:
    """Decimals are shown only where they matter."""
    if value is None:
        return MISSING
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:z.2f}".rstrip("0").rstrip(".")


def exact(quantity: float) -> str:
    """For a quantity that is ordered or counted, which must read as it does in the files."""
    return f"{quantity:z,.3f}".rstrip("0").rstrip(".")


def gap(share: float | None) -> str:
    """Rounded up, as in a plan's message, so that "up to" is true."""
    return MISSING if share is None else f"{ceil(round(1e4 * share, 6)) / 1e4:.2%}"


def day(value: date | None) -> str:
    return MISSING if value is None else f"{value.day} {value:%b %Y}"


def days(first: date, last: date) -> str:
    """A contract with no start has one in 1900, and one with no end has it in 9999."""
    if last.year == date.max.year:
        return f"from {day(first)}" if first.year > 1900 else "with no end"
    if first.year <= 1900:
        return f"to {day(last)}"
    return day(first) if first == last else f"{day(first)} to {day(last)}"


def percent(share: float | None) -> str:
    """Never shows 100% for a share that falls short of it."""
    if share is None:
        return MISSING
    return f"{min(share, 0.999) if share < 1 - 1e-9 else share:z.1%}"


def horizon(model: str) -> str:
    return "over twelve months" if model == "rolling" else "to the end of the contract year"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

"""The words and number formats that the pages and the workbook share."""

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
POLICY_TITLES = {"plan_once": "Planned once", "replan_monthly": "Replanned monthly", "hindsight": "Hindsight"}
MISSING = "–"


def number(value: float | None) -> str:
    """Decimals are shown only where they matter."""
    if value is None:
        return MISSING
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:z.2f}".rstrip("0").rstrip(".")


def percent(share: float | None) -> str:
    """Never shows 100% for a share that falls short of it."""
    if share is None:
        return MISSING
    return f"{min(share, 0.999) if share < 1 - 1e-9 else share:z.1%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

"""How numbers and days are written in a planner's sentences. The report's script has the same formats."""

from datetime import date

MISSING = "–"


def number(value: float | None) -> str:
    """Decimals are shown only where they matter."""
    if value is None:
        return MISSING
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:z.2f}".rstrip("0").rstrip(".")


def about(value: float) -> str:
    """For what is only expected, whose decimals would claim too much."""
    return number(round(value, 0 if value >= 10 else 1 if value >= 1 else 2))


def exact(quantity: float) -> str:
    """For a quantity that is ordered or counted, which must read as it does in the files."""
    return f"{quantity:z,.3f}".rstrip("0").rstrip(".")


def percent(share: float | None) -> str:
    """Never shows 100% for a share that falls short of it."""
    if share is None:
        return MISSING
    return f"{min(share, 0.999) if share < 1 - 1e-9 else share:z.1%}"


def day(value: date | None) -> str:
    return MISSING if value is None else f"{value.day} {value:%b %Y}"

"""Which months can be simulated."""

from collections.abc import Sequence
from datetime import date

from assets.runtime.errors import InputError
from assets.runtime.months import add_months, months_from

USUAL_MONTHS = 12


def simulated_months(first: date | None, last: date | None, covered: Sequence[date]) -> list[date]:
    """By default the last twelve that the demand covers. Raises InputError for months that cannot be lived."""
    if len(covered) < 2:
        raise InputError(
            "demand has rows in fewer than two months that have ended, so there is nothing to simulate. "
            "Export at least two years of past issues."
        )
    earliest, latest = add_months(covered[0], 1), covered[-1]
    advice = (
        f"The demand runs from {covered[0]:%Y-%m} to {latest:%Y-%m}: "
        f"give months from {earliest:%Y-%m} to {latest:%Y-%m}."
    )
    for option, month in (("--from", first), ("--to", last)):
        if month and month < earliest:
            raise InputError(f"{option} {month:%Y-%m} has no history before it to plan from. {advice}")
        if month and month > latest:
            raise InputError(f"{option} {month:%Y-%m} is after the history, so its demand is not known. {advice}")
    last = last or latest
    first = first or max(earliest, add_months(last, 1 - USUAL_MONTHS))
    if first > last:
        raise InputError(f"--from {first:%Y-%m} is after --to {last:%Y-%m}. Give the earlier month first.")
    return months_from(first, last)

"""Month arithmetic. A month is the date of its first day."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

# The months that can be planned.
EARLIEST_MONTH = date(1990, 1, 1)
MONTHS_AHEAD = 24


def add_months(month: date, count: int) -> date:
    year, index = divmod(month.year * 12 + month.month - 1 + count, 12)
    return date(year, index + 1, 1)


def months_from(first: date, last: date) -> list[date]:
    count = (last.year - first.year) * 12 + last.month - first.month + 1
    return [add_months(first, n) for n in range(count)]


def contract_year_opening(month: date, contract_year_start: int) -> date:
    """The first month of the contract year that `month` lies in."""
    return add_months(month, -((month.month - contract_year_start) % 12))


def horizon(plan_month: date, contract_year_start: int) -> list[date]:
    """From the planning month to the end of its contract year."""
    return months_from(plan_month, add_months(contract_year_opening(plan_month, contract_year_start), 11))


def this_month(timezone: str) -> date:
    """By this machine's clock or in the schedule's zone, whichever is ahead: a replan on the 1st needs last month."""
    return max(date.today(), datetime.now(ZoneInfo(timezone)).date()).replace(day=1)

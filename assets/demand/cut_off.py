"""Whether an extract plainly stops short of its last month's end."""

from collections.abc import Sequence
from datetime import date, timedelta
from statistics import pstdev

from assets.runtime.months import add_months

NEEDS_MONTHS = 2
LONG_WEEKEND_DAYS = 4
# By calendar month, the last days that a holiday may empty: Christmas, and the lunar new year.
HOLIDAY_DAYS = {12: 8, 1: 8, 2: 8}
FIRST_CHRISTMAS_DAYS = 11  # with no earlier December to show how long the stores close


def month_end(day: date) -> date:
    return add_months(day, 1) - timedelta(days=1)


def stops_short(last_days: Sequence[date]) -> bool:
    """Given each month's last dated row, oldest first: does the last month end far sooner than any like it?"""
    *earlier, last = last_days
    namesakes = [day for day in earlier if day.month == last.month]
    alike = {*namesakes, *(day for day in earlier[-12:] if day.month != 12)}
    if len(alike) < NEEDS_MONTHS:
        return False
    idle = [_idle_days(day) for day in alike]
    # Where rows are few, months end on any day, and the spread says so.
    usual = max(idle) + max(LONG_WEEKEND_DAYS, 2 * pstdev(idle))
    holiday = FIRST_CHRISTMAS_DAYS if last.month == 12 and not namesakes else HOLIDAY_DAYS.get(last.month, 0)
    return _idle_days(last) > max(usual, holiday)


def month_under_way(last_days: Sequence[date], last_count: date) -> date | None:
    """The last day with a row, unless the last month is plainly whole.

    It is asked of the planning month alone, which unlike a month of the history is seldom over when it is planned.
    """
    *earlier, last = last_days
    if _idle_days(last) <= LONG_WEEKEND_DAYS or last_count >= month_end(last):
        return None
    # Monthly totals are often dated on one day of each month. A later count shows that to be a real day, bar the 1st.
    is_total = 2 * sum(day.day == last.day for day in earlier[-12:]) > len(earlier[-12:])
    return None if is_total and (last.day == 1 or last_count < last) else last


def _idle_days(last_day: date) -> int:
    return (month_end(last_day) - last_day).days

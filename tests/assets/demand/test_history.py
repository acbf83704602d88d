"""Which months and days the demand covers."""

from datetime import date, timedelta

import numpy as np
import pytest
from polars.testing import assert_frame_equal

from assets.demand.history import default_plan_month, demand_through, history_months
from assets.demand.steps import STEPS
from tests.assets.demand.months import JANUARY, by_month, derived, issues, warnings

WEEKLY = issues((25,) * 24, days=(3, 10, 17, 24))


def working_days(last, first=date(2023, 1, 1)):
    days = (first + timedelta(n) for n in range((last - first).days + 1))
    return [{"date": day, "site": "A", "material": "M", "quantity": 5} for day in days if day.weekday() < 5]


def through(day):
    return {"sources": {"demand": {"through": day}}}


def test_a_month_that_the_extract_stops_short_of_is_not_history():
    month = derived(WEEKLY[:-3])
    assert by_month(month) == by_month(month, "means") == [100] * 12
    assert demand_through(month) == date(2024, 12, 3)
    assert default_plan_month(month.tables["demand"], month.settings) == date(2024, 12, 1)
    assert default_plan_month(month.case.monthly.rename({"month": "date"}), month.settings) == date(2024, 12, 1)
    assert list(warnings(month)) == ["cut_off_extract"]
    assert "so 2024-12 is left out" in warnings(month)["cut_off_extract"]


def test_the_planning_months_own_first_days_are_no_fault():
    assert not warnings(derived(WEEKLY[:-3], date(2024, 12, 1)))


@pytest.mark.parametrize("last", [date(2024, 10, 18), date(2024, 10, 23), date(2024, 12, 13)], ids=str)
def test_daily_rows_that_stop_early_are_cut_off(last):
    assert history_months(derived(working_days(last)))[-1].month == last.month - 1


@pytest.mark.parametrize(
    "rows",
    [
        issues(days=(1,)),
        issues(days=(15,)),
        WEEKLY,
        working_days(date(2024, 11, 27)),
        working_days(date(2024, 3, 28)),
        working_days(date(2024, 12, 23)),
        working_days(date(2024, 12, 20), first=date(2024, 1, 1)),
        working_days(date(2025, 1, 24)),
    ],
    ids=["1st", "15th", "weekly", "long weekend", "Easter", "Christmas", "first Christmas", "lunar new year"],
)
def test_an_ordinary_last_month_is_whole(rows):
    assert history_months(derived(rows, date(2025, 2, 1)))[-1] == rows[-1]["date"].replace(day=1)


@pytest.mark.parametrize("rows_a_month", [1, 2, 4])
def test_sparse_rows_are_not_taken_for_cut_off(rows_a_month):
    random = np.random.default_rng(rows_a_month)
    for _ in range(20):
        rows = [row | {"date": row["date"].replace(day=random.integers(1, 29))} for row in issues() * rows_a_month]
        assert len(history_months(derived(rows))) == 24


def test_a_row_dated_by_month_stands_for_its_last_day():
    month = derived([*WEEKLY[:-4], issues(days=(1,))[-1] | {"by_month": True}])
    assert month.case.monthly["last_day"].to_list()[-2:] == [date(2024, 11, 24), date(2024, 12, 31)]
    assert not warnings(month)


def test_through_settles_it_either_way():
    whole = derived(WEEKLY[:-3], settings=through(date(2024, 12, 31)))
    assert whole["past_demand"]["quantity"][-1] == 25
    assert "cut_off_extract" not in warnings(whole)
    short = derived(issues(), settings=through(date(2024, 12, 20)))
    assert (history_months(short)[-1], demand_through(short)) == (date(2024, 11, 1), date(2024, 12, 20))
    assert not warnings(short)


def test_through_covers_months_without_a_row_and_is_warned_of_once_rows_pass_it():
    assert len(history_months(derived(issues()[:-2], settings=through(date(2024, 12, 31))))) == 24
    assert (
        "keeps 2024-11 to 2024-12 out"
        in warnings(derived(issues(), settings=through(date(2024, 10, 31))))["cut_off_extract"]
    )


def test_history_is_the_months_that_had_ended_by_the_as_of_day():
    month = derived(WEEKLY, as_of=date(2024, 11, 12))
    assert (history_months(month)[-1], demand_through(month)) == (date(2024, 10, 1), date(2024, 11, 10))
    assert month["site_forecasts"]["month"].min() == date(2024, 11, 1)
    assert not warnings(month)


def test_a_row_in_the_future_is_no_history_and_hides_no_cut_off():
    month = derived([*WEEKLY[:-3], WEEKLY[0] | {"date": date(2999, 1, 1)}], date(2999, 2, 1))
    assert history_months(month)[-1] == date(2024, 11, 1)


@pytest.mark.parametrize("source", ["history", "forecast"])
@pytest.mark.parametrize("stop", [None, -3], ids=["whole", "cut off"])
def test_a_backfill_sees_nothing_after_the_first_of_its_month(stop, source):
    before = [row | {"quantity": 20 + n % 7} for n, row in enumerate(WEEKLY[:stop])]
    later = [
        row
        for material, site in (("M", "A"), ("M", "B"), ("N", "A"))
        for row in issues((9000,) * 3, material, site, days=(1, 28), last=date(2025, 3, 1))
    ]
    given = {"as_of": JANUARY, "settings": {"plan": {"scenarios": source}}}
    then, now = derived(before, **given), derived(before + later, **given)
    for step in STEPS:
        # These two have a row for every material that the case names, as `materials` has.
        found = now[step.name].filter(material="M") if step.name in ("lead_times", "horizons") else now[step.name]
        assert_frame_equal(then[step.name], found, check_exact=True)
    assert (demand_through(then), warnings(then)) == (demand_through(now), warnings(now))

"""The as-of day, the month so far, planning ahead, and what a backfill must not see."""

from datetime import date

import pytest
from polars.testing import assert_frame_equal

from assets.runtime.months import add_months
from assets.solutions.deriving import STEPS
from tests.assets.network.starts import JULY, Start

ISSUES = ["2024-07-05,S1,M1,30", "2024-07-12,S1,M1,20"]


@pytest.mark.parametrize(
    ("case", "as_of", "demand_through"),
    [
        ({}, "2024-06-30", "2024-06-30"),
        ({"issues": ISSUES}, "2024-07-12", "2024-07-12"),
        ({"issues": ISSUES, "as_of": date(2024, 7, 8)}, "2024-07-08", "2024-07-05"),
        ({"orders": ["2024-07-09,,W1,M1,5,2024-09-01"]}, "2024-07-09", "2024-06-30"),
        ({"stock": ["2024-07,W1,M1,5"]}, "2024-07-31", "2024-06-30"),
        ({"stock": ["2024-07-03,W1,M1,5", "2024-08-03,W1,M1,5"]}, "2024-07-03", "2024-06-30"),
        ({"stock": ["2024-07-03,W1,M1,5"], "through": "2024-07"}, "2024-07-01", "2024-06-30"),
    ],
)
def test_the_as_of_day(tmp_path, case, as_of, demand_through):
    days = Start(tmp_path, **case)["materials"].select("as_of", "demand_through").row(0)
    assert tuple(map(str, days)) == (as_of, demand_through)


@pytest.mark.parametrize(
    ("usual_day", "july", "counted", "as_of"),
    [
        (15, 12, "2024-07-12", "2024-07-12"),
        (15, 15, "2024-07-16", "2024-07-16"),
        (15, 15, "2024-07-02", "2024-07-01"),
        (15, 12, "2024-07-31", "2024-07-01"),
        (1, 12, "2024-06-30", "2024-07-12"),
        (1, 1, "2024-07-02", "2024-07-01"),
        (28, 29, "2024-07-29", "2024-07-01"),
    ],
)
def test_few_rows_do_not_make_a_month_that_is_under_way_whole(tmp_path, usual_day, july, counted, as_of):
    issues = [f"2024-{month:02}-{usual_day if month < 7 else july:02},S1,M1,100" for month in range(1, 8)]
    start = Start(tmp_path, usual=False, issues=issues, stock=[f"{counted},W1,M1,5"])
    assert str(start["materials"]["as_of"].item()) == as_of


@pytest.mark.parametrize(
    ("project", "issued", "left"), [("06-20", 0, 400), ("06-05", 500, 900), ("06-05", 0, 400), ("06", 200, 600)]
)
def test_planning_ahead_keeps_stock_for_what_is_left_of_a_project(tmp_path, project, issued, left):
    issues = ["2024-06-15,S1,M1,50", f"2024-06-05,S2,M1,{issued}"]
    case = {"issues": issues, "stock": ["2024-06-15,W1,M1,950"], "projects": [f"2024-{project},S2,M1,500"]}
    assert Start(tmp_path, through="2024-05", **case).stock() == {"W1": left}


def test_a_row_dated_after_today_does_not_move_the_as_of_day(tmp_path):
    month = add_months(date.today(), 3)
    start = Start(tmp_path, month, stock=["2024-06-30,W1,M1,5", f"{month:%Y-%m}-09,W1,M1,7"])
    assert start["materials"]["as_of"].item() == date(2024, 6, 30)
    assert "later than the as-of day" in start.warnings["unused_records"]


@pytest.mark.parametrize(
    ("count", "stock", "so_far"),
    [
        ("2024-07-15,W1,M1,400", 400, 50),
        ("2024-07-05,W1,M1,400", 380, 50),
        ("2024-07-01,W1,M1,400", 350, 50),
        ("2024-06-30,W1,M1,400", 350, 50),
        ("2024-07-05,W1,M1,0", 0, 30),
        ("2024-06-30,W1,M1,10", 0, 10),
        ("2024-07-01,W1,M1,0", 0, 0),
    ],
)
def test_issues_come_off_the_need_up_to_the_count_and_after_it_off_the_stock_too(tmp_path, count, stock, so_far):
    start = Start(tmp_path, issues=ISSUES, stock=[count])
    assert (start.stock().get("W1", 0), start["month_so_far"]["quantity"].sum()) == (stock, so_far)


def test_with_no_count_the_whole_month_is_planned_from_opening_stock(tmp_path):
    start = Start(tmp_path, issues=ISSUES, warehouses=["W1,50,400"])
    assert (start.stock(), start["month_so_far"].height) == ({"W1": 400}, 0)


@pytest.mark.parametrize(
    ("case", "stock"),
    [
        ({"stock": ["2024-04-30,W1,M1,750", "2024-04-30,W2,M1,250"]}, {"W1": 600, "W2": 200}),
        ({"stock": ["2024-04-30,W1,M1,150"]}, {}),
        ({"stock": ["2024-05-31,W1,M1,500"]}, {"W1": 400}),
        ({"stock": ["2024-03-31,W1,M1,500"]}, {"W1": 200}),
        ({"stock": ["2024-04-30,W1,M1,150"], "orders": ["2024-04-02,,W1,M1,300,2024-06-10"]}, {"W1": 250}),
        ({"stock": ["2024-04-30,W1,M1,500"], "orders": ["2024-07-02,,W1,M1,300,2024-08-10"]}, {"W1": 300}),
        ({"stock": ["2024-04-30,W1,M1,500"], "through": "2024-12", "as_of": date(2024, 4, 30)}, {"W1": 300}),
        ({"warehouses": ["W1,50,500"]}, {"W1": 500}),
        ({"stock": ["2024-04-30,W1,M1,500"], "through": "2024-06"}, {"W1": 500}),
        ({"stock": ["2024-04-30,W1,M1,500"], "as_of": JULY}, {"W1": 500}),
    ],
)
def test_planning_ahead_runs_the_stock_down_and_up(tmp_path, case, stock):
    assert Start(tmp_path, **{"through": "2024-04"} | case).stock() == pytest.approx(stock, abs=0.5)


def test_an_old_count_is_stale_but_planning_ahead_does_not_age_one(tmp_path):
    stock = ["2024-04-30,W1,M1,500"]
    assert "62 days" in Start(tmp_path, stock=stock).warnings["stale_snapshots"]
    assert not Start(tmp_path, through="2024-04", stock=stock).warnings


def test_a_backfill_sees_nothing_after_the_first(tmp_path):
    then = {
        "names": ("M1", "M2"),
        "stock": ["2024-06-30,W1,M1,40", "2024-06-30,W1,M2,40", "2024-06-30,W2,M1,9"],
        "orders": ["2024-06-10,V1,W1,M1,300,2024-07-20,300,A", "2024-06-11,V1,,M1,300,2024-09-01,300,A"],
        "contracts": ["V1,M1,1200,2024-01-01,2024-12-31,A"],
        "firm": ["2024-07,W1,M1,50"],
        "projects": ["2024-08-10,S2,M1,70"],
        "forecasts": ["2024-09,M1,300"],
    }
    since = {
        "through": "2024-12",
        "issues": ["2024-07-01,S2,M1,900", "2024-07-02,S2,M3,900"],
        "one_offs": ["2024-07,M1,S2"],
        "stock": [*then["stock"], "2024-07-02,W1,M1,7", "2024-07,W1,M2,7,project", "2024-08-31,W3,M1,-7"],
        "orders": [
            "2024-06-10,V1,W1,M1,300,2024-07-20,0,A",
            "2024-06-11,V1,,M1,300,2024-09-01,120,A",
            "2024-07-01,V1,,M1,80",
            "2024-07-02,,W1,M1,50,2024-07-09,50",
            "2024-07,V1,,M1,-60,2024-08-09,-60,A",
        ],
        "contracts": [*then["contracts"], "V2,M1,500,2024-10-01,2025-09-30,B"],
    }
    before, after = Start(tmp_path / "then", as_of=JULY, **then), Start(tmp_path / "now", as_of=JULY, **then | since)
    assert before.by_month("arrivals") == {("V1", "2024-09"): 300, ("W1", "2024-07"): 300}
    assert before.warnings == after.warnings == {}
    for name in STEPS:
        seen = after[name].filter(after[name]["material"] != "M3") if "material" in after[name] else after[name]
        assert_frame_equal(before[name], seen.filter(seen["part"] != "left_out") if name == "position" else seen)

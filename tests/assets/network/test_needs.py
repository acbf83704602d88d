"""Work that lacks a part is put off, not cancelled, and nothing counts twice. S1 uses 100 a month."""

from datetime import date

import polars as pl
import pytest

from tests.assets.network.months import planned, to_place
from tests.assets.network.starts import JULY, Start

AT_ONCE = {"suppliers": [], "warehouses": ["W1,50,,,,0"]}
IN_62_DAYS = {"suppliers": [], "warehouses": ["W1,50,,,,62"]}
SEPTEMBER = date(2024, 9, 1)


def in_july(start):
    rows = start["needs"].filter(month=JULY, material="M1").group_by("kind").agg(pl.col("quantity").sum().round(1))
    return dict(rows.rows())


def jobs(start):
    return start["needs"].drop_nulls("date").select("date", "quantity").rows()


@pytest.mark.parametrize(
    ("reservations", "needs"),
    [
        pytest.param(["2024-06-10,S1,M1,400"], {"regular": 100, "reservation": 400}, id="overdue: on top"),
        pytest.param(["2024-07-15,S1,M1,60"], {"regular": 40, "reservation": 60}, id="part of the forecast"),
        pytest.param(["2024-07-15,S1,M1,90", "2024-07-20,S1,M1,70"], {"reservation": 160}, id="above the forecast"),
        pytest.param(["2024-06-10,S1,M1,400,30", "2024-06-10,S1,M1,9,0"], {"regular": 100, "reservation": 30}),
        pytest.param(["2024-08-15,S1,M1,60", "2029-08-15,S1,M1,60"], {"regular": 100}, id="later"),
    ],
)
def test_reservations(tmp_path, reservations, needs):
    start = Start(tmp_path, reservations=reservations, **AT_ONCE)
    assert in_july(start) == needs
    assert start["needs"]["month"].max() == date(2025, 6, 1)
    assert not start.warned("late_jobs") + start.warned("unused_reservations")


def test_a_request_is_stale_after_90_days_and_the_lead_time(tmp_path):
    start = Start(tmp_path, reservations=["2024-01-30,S1,M1,7", "2024-01-29,S1,M1,900"], **IN_62_DAYS)
    assert jobs(start) == [(SEPTEMBER, 7)]
    assert "900 for S1 was due on 2024-01-29, over 152 days ago" in start.warned("unused_reservations")


def test_a_backfill_sees_no_request_that_was_made_later(tmp_path):
    reservations = ["2024-07-20,S1,M1,7,,,2024-06-20", "2024-07-20,S1,M1,8,,,2024-07-05"]
    assert jobs(Start(tmp_path, as_of=JULY, reservations=reservations, **AT_ONCE)) == [(date(2024, 7, 20), 7)]


def test_a_project_needs_its_open_quantity_and_a_past_one_with_none_is_built(tmp_path):
    projects = ["2023-03-10,S2,M1,50,,20", "2024-05-10,S2,M1,900", "2024-07-10,S2,M1,70,,0", "2024-08-10,S2,M1,80,.5,6"]
    start = Start(tmp_path, projects=projects, **AT_ONCE)
    assert jobs(start) == [(JULY, 20), (date(2024, 8, 10), 3)]
    assert start["needs"].filter(kind="regular")["quantity"].round(6).unique().to_list() == [100]
    assert "row 2" not in start.warned("unused_projects")


@pytest.mark.parametrize(
    ("project", "reservation", "total"),
    [
        pytest.param("500,,,,J1", "2024-07-25,S1,M1,500,,J1", 600, id="by its job"),
        pytest.param("500,,,J1", "2024-07-25,S1,M1,200,,J1", 600, id="by its name, in part"),
        pytest.param("500,,,J1", "2024-06-25,S1,M1,500,200,J1", 300, id="part issued"),
        pytest.param("500,,,J1", "2023-01-25,S1,M1,500,,J1", 600, id="with a stale request"),
        pytest.param("500", "2024-07-20,S1,M1,500", 600, id="neither is named"),
        pytest.param("500,,,J1", "2024-07-20,S1,M1,500,,J2", 1000, id="two jobs"),
    ],
)
def test_a_job_in_both_tables_counts_once(tmp_path, project, reservation, total):
    start = Start(tmp_path, projects=[f"2024-07-20,S1,M1,{project}"], reservations=[reservation], **AT_ONCE)
    assert sum(in_july(start).values()) == total


def test_stock_and_orders_held_for_a_job_meet_its_need_first(tmp_path):
    start = Start(
        tmp_path,
        projects=["2024-09-20,S1,M1,50,,,J1", "2024-09-21,S1,M1,10,,,J2"],
        stock=["2024-06-30,W1,M1,20,project,J1", "2024-06-30,W1,M1,99,project,J3"],
        orders=["2024-06-01,,W1,M1,25,2024-10-01,,,,,J1", "2024-06-01,,W1,M1,14,2024-08-01,,,,,J2"],
        **AT_ONCE,
    )
    assert (jobs(start), start.stock()) == ([(date(2024, 9, 20), 5)], {})
    assert start["expected_arrivals"].select("date", "quantity").rows() == [(date(2024, 8, 1), 4)]
    assert "(99;" in start.warned("special_stock") and "(20;" not in start.warned("special_stock")
    (late,) = start.warned("late_jobs").splitlines()
    assert "J1" in late and "expected on 2024-10-01, 11 day(s) late" in late


def test_an_order_for_an_unknown_job_is_free_stock_with_a_warning(tmp_path):
    start = Start(tmp_path, orders=["2024-06-01,,W1,M1,25,2024-10-01,,,,,J9"], **AT_ONCE)
    assert start["expected_arrivals"]["quantity"].sum() == 25 and "J9" in start.warned("special_stock")


@pytest.mark.parametrize(
    ("supply", "days"),
    [
        pytest.param({}, [SEPTEMBER] * 2, id="a new order"),
        pytest.param({"stock": ["2024-06-30,W1,M1,500"]}, [date(2024, 7, 20), date(2024, 7, 25)], id="stock"),
        pytest.param({"stock": ["2024-06-30,W1,M1,80"]}, [date(2024, 7, 20), SEPTEMBER], id="stock for one"),
        pytest.param({"stock": ["2024-06-30,W1,M1,30"]}, [SEPTEMBER] * 2, id="stock that is used by then"),
        pytest.param({"orders": ["2024-06-01,,W1,M1,12,2024-08-05"]}, [date(2024, 8, 5), SEPTEMBER], id="on order"),
    ],
)
def test_a_job_is_put_off_to_the_first_day_on_which_it_can_be_met(tmp_path, supply, days):
    start = Start(tmp_path, projects=["2024-07-20,S1,M1,12", "2024-07-25,S1,M1,12"], **IN_62_DAYS, **supply)
    assert jobs(start) == [(day, 12) for day in days]
    assert ("on 2024-07-25, but cannot have that before 2024-09-01, 38 day" in start.warned("late_jobs")) == (
        days[1] == SEPTEMBER
    )


def test_a_job_waits_for_a_source_that_reaches_it_and_is_not_barred(tmp_path):
    start = Start(
        tmp_path,
        projects=["2024-07-20,S2,M1,12"],
        suppliers=["V1,10,,5"],
        contracts=["V1,M1,0,2024-01-01,2024-12-31"],
        warehouses=["W1,50,900,,,0", "W2,50,,,,62"],
        lanes=["W1,S1,0", "W2,S2,0", "V1,S2,0"],
    )
    assert jobs(start) == [(SEPTEMBER, 12)]


@pytest.mark.parametrize(("stock", "wanted"), [(0, [(JULY, 500)]), (300, [(JULY, 300)]), (900, [])])
def test_planning_ahead_a_project_in_between_still_wants_what_the_stock_lacks(tmp_path, stock, wanted):
    case = {"stock": [f"2024-05-31,W1,M1,{stock}"], "projects": ["2024-06-20,S1,M1,500"]}
    assert jobs(Start(tmp_path, through="2024-05", **case, **AT_ONCE)) == wanted


@pytest.mark.parametrize(
    ("issued", "projects", "needs"),
    [
        pytest.param(20, [], {"regular": 80}, id="behind the forecast"),
        pytest.param(150, [], {"regular": 67.7}, id="the days that are left keep their share"),
        pytest.param(530, ["2024-07-05,S1,M1,500"], {"regular": 67.7, "project": 2.3}, id="a project is issued"),
        pytest.param(60, ["2024-07-25,S1,M1,500"], {"regular": 67.7, "project": 500}, id="a project is to come"),
        pytest.param(220, ["2024-07-05,S1,M1,500,,300"], {"regular": 80, "project": 300}, id="its open quantity"),
    ],
)
def test_a_replan(tmp_path, issued, projects, needs):
    case = {"issues": [f"2024-07-10,S1,M1,{issued}"], "stock": ["2024-07-10,W1,M1,900"], "projects": projects}
    assert in_july(Start(tmp_path, as_of=date(2024, 7, 10), **case, **AT_ONCE)) == needs


def test_a_floor_or_waiting_work_is_reason_enough_to_plan_a_material(tmp_path):
    start = Start(
        tmp_path,
        materials=["M5", "M6,M1"],
        reservations=["2024-06-20,S1,M2,1"],
        projects=["2024-02-20,S1,M3,1,,1"],
        warehouses=["W1,50", "W1,50,,M4,,,,,3,2", "W1,50,,M6,,,,,3"],
    )
    assert start["materials"].filter("planned")["material"].to_list() == ["M1", "M2", "M3", "M4"]
    above, replaced = start.warned("unkept_floors").splitlines()
    assert "M4: W1 has a min_stock of 3, but a capacity of 2" in above and "M1 replaces" in replaced


def test_service_levels_go_by_criticality(tmp_path):
    start = Start(
        tmp_path,
        materials=["M1,,,A", "M2,,,A,0.8", "M3,,,b", "M4"],
        toml="[plan]\nservice_level = 0.9\n[plan.service_levels]\nA = 0.99\nB = 0.95",
    )
    assert start["materials"]["service_level"].to_list() == [0.99, 0.8, 0.9, 0.9]
    lacking, unused = start.warned("unmatched_service_levels").splitlines()
    assert "criticality 'b', of 1 material(s) such as M3" in lacking and "a level for 'B'" in unused


HUB = {"suppliers": [], "warehouses": ["W1,50,,,1,10", "W2,50,,,1,200"], "lanes": ["W1,W2,1", "W2,S1,0"]}


@pytest.mark.parametrize(
    "case",
    [
        pytest.param({"suppliers": ["V1,10,,400"], "warehouses": []}, id="over a year late"),
        pytest.param({"suppliers": ["V1,10,5,10", "V2,12,,90"], "warehouses": []}, id="the quick source is small"),
        pytest.param(
            {"suppliers": ["V1,10,,90"], "warehouses": ["W1,50,,,1,10"], "toml": "[plan]\nshortage_cost = 30"},
            id="the quick source is dearer than going without",
        ),
        pytest.param(HUB, id="by a transfer"),
        pytest.param(HUB | {"toml": "[plan]\ntransfer_lead_time = 1"}, id="by a slow transfer"),
    ],
)
def test_a_late_project_is_still_ordered(tmp_path, case):
    rows = planned(Start(tmp_path, names=["M2"], projects=["2024-07-05,S1,M1,12"], **case))
    assert to_place(rows) and rows["purchases"]["quantity"].sum() == 12 and not rows["shortages"]["quantity"].sum()


def test_a_job_waits_for_the_first_order_that_is_not_forbidden(tmp_path):
    case = {"usual": False, "issues": ["2024-06,S1,M2,1"], "projects": ["2024-07-10,S1,M1,12"]} | IN_62_DAYS
    start = Start(tmp_path, firm=["2024-07-01,W1,M1,0", "2024-08-01,W1,M1,5"], **case)
    assert jobs(start) == [(date(2024, 11, 2), 12)]
    rows = planned(start)
    assert rows["purchases"]["quantity"].to_list() == [5, 7] and rows["shortages"].is_empty()


@pytest.mark.parametrize(
    ("places", "ordered"),
    [
        pytest.param({"suppliers": [], "warehouses": ["W1,20,,,,60,500"]}, 500, id="a large pack"),
        pytest.param({"suppliers": ["V1,20,,60,,,1000"], "warehouses": []}, 1000, id="a large minimum"),
        pytest.param({"suppliers": ["V1,20,,60,,,,5000"], "warehouses": []}, 12, id="a fee"),
    ],
)
def test_with_no_shortage_cost_a_small_job_is_worth_the_least_order(tmp_path, places, ordered):
    case = {"usual": False, "issues": ["2024-06,S1,M2,1"], "reservations": ["2024-09-10,S1,M1,12"]} | places
    assert list(to_place(planned(Start(tmp_path, **case))).values()) == [ordered]

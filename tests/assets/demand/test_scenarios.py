"""From extracts to scenarios, means and bounds."""

from datetime import date

import polars as pl
import pytest

from assets.demand.history import covered_months, default_plan_month
from assets.runtime.errors import InputError
from assets.runtime.months import add_months, months_from
from assets.runtime.settings import Settings
from benchmarks.cases import case_problems
from tests.assets.deriving import derive, drop_lines
from tests.pipelines.harness import append_to, write_case


def sources(derived):
    rows = derived["scenarios"].select("scenario", "source_month").unique().sort(pl.all())
    return {name: [f"{month:%y-%m}" for month in group["source_month"]] for (name,), group in rows.group_by("scenario")}


def test_a_scenario_is_a_past_year(tmp_path):
    derived, warnings = derive(write_case(tmp_path), date(2024, 11, 1))
    assert sources(derived) == {"2022": ["22-11", "22-12"], "2023": ["23-11", "23-12"]}
    assert not warnings


def test_next_year_planned_in_november_uses_this_years_ten_months(tmp_path):
    case = write_case(tmp_path)
    drop_lines(case / "demand.csv", ("2024-11", "2024-12"))
    found = sources(derive(case, date(2025, 1, 1))[0])
    assert sorted(found) == ["2023", "2024"]
    assert found["2024"] == ["23-11", "23-12", *(f"24-{month:02}" for month in range(1, 11))]


def test_a_missing_month_is_skipped_and_warned_of(tmp_path):
    case = write_case(tmp_path)
    drop_lines(case / "demand.csv", "2023-12")
    derived, warnings = derive(case, date(2024, 11, 1))
    assert sources(derived) == {"2023": ["22-12", "23-11"]}
    assert "2023-12" in warnings["missing_months"]


def test_a_new_material_has_no_scenario_from_before_its_first_row(tmp_path):
    case = write_case(tmp_path)
    append_to(case / "demand.csv", "2023-12-05,South,relay,9\n2024-07-01,South,fuse,9\n")
    problems = case_problems(case, "2024-07")
    assert problems["fuse"] is None
    assert problems["relay"].demand.names == ("2023",)
    assert problems["relay"].demand.scenarios[0].tolist() == [[0] * 6, [0, 0, 0, 0, 0, 9], [0] * 6]


def test_a_month_that_has_not_ended_is_not_covered(monkeypatch):
    now = date(2025, 3, 1)
    monkeypatch.setattr("assets.demand.history.this_month", lambda _: now)
    months = months_from(add_months(now, -2), add_months(now, 1))
    assert covered_months(pl.DataFrame({"month": months}), Settings()) == months[:2]
    assert default_plan_month(pl.DataFrame({"date": months}), Settings()) == now
    with pytest.raises(InputError, match="no row in a month that has ended"):
        default_plan_month(pl.DataFrame({"date": months[2:]}), Settings())


def test_means_and_bounds_count_a_negative_month_as_zero_and_warn(tmp_path):
    case = write_case(tmp_path)
    append_to(case / "demand.csv", "2022-08-01,South,relay,30\n2023-08-01,South,relay,4\n2023-08-09,South,relay,-10\n")
    derived, warnings = derive(case)
    cell = {"material": "relay", "month": date(2024, 8, 1)}
    assert derived["means"].filter(**cell)["mean"].item() == 15
    assert derived["bounds"].filter(**cell).select("least", "greatest", "swing").row(0) == (0, 30, 15)
    assert "relay at South in 2023-08: the rows sum to -6," in warnings["returns_above_issues"]


def test_a_peak_that_comes_each_year_is_no_outlier(tmp_path):
    case = write_case(tmp_path)
    append_to(case / "demand.csv", "2022-08-01,South,cable,5000\n2023-08-01,South,cable,5000\n")
    assert "outlying_quantities" not in derive(case)[1]


def test_an_outlier_is_warned_of_only_when_it_shapes_the_plan(tmp_path):
    case = write_case(tmp_path)
    append_to(case / "demand.csv", "2023-08-01,South,cable,5000\n2023-02-01,North,cable,5000\n")
    (message,) = derive(case)[1]["outlying_quantities"].splitlines()
    assert message.startswith("cable at South in 2023-08")

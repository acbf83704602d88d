"""The forecast's tables, from history alone."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from benchmarks.forecast import ANY_MONTH, real_outcomes, scores
from tests.assets.demand.months import JANUARY, by_month, derived, issues, warnings

VARYING = [int(each) for each in np.random.default_rng(0).normal(100, 15, 36)]


def test_steady_demand_has_its_level_no_spread_and_no_warning():
    month = derived(issues((100,) * 12) + issues((0.5,) * 12, site="B"))
    assert month["forecasts"].select("mean", "low", "high").rows() == [(100.5, 100.5, 100.5)] * 12
    assert by_month(month, "site_forecasts", site="B") == [0.5] * 12
    assert month["forecast_accuracy"].rows() == [("M", date(2024, 1, 1), date(2024, 12, 1), 12, "usual", 0, False)]
    assert not warnings(month)


def test_the_paths_and_the_sites_add_up_to_the_forecast():
    month = derived(issues(VARYING) + issues(VARYING[::-1], site="B"))
    assert month["forecast_paths"]["paths"].list.mean().to_list() == pytest.approx(by_month(month))
    assert by_month(month, "site_forecasts") == pytest.approx(by_month(month))
    assert (
        month["forecasts"]
        .select((pl.col("low") < pl.col("mean")) & (pl.col("mean") < pl.col("high")))
        .to_series()
        .all()
    )


def test_a_forecast_depends_on_neither_row_order_nor_other_materials():
    rows = issues(VARYING) + issues(VARYING[::-1], site="B")
    alone, among = derived(rows), derived(issues(VARYING, "K") + rows[::-1])
    for table in ("forecast_paths", "site_forecasts"):
        assert_frame_equal(alone[table], among[table].filter(material="M"), check_exact=True)


def test_planning_ahead_forecasts_the_months_between():
    season = [50, 50, 100, 200, 100, 50] * 6
    month = derived(issues(season), date(2025, 4, 1))
    assert by_month(month, "site_forecasts") == pytest.approx(season[:15], rel=0.05)
    assert by_month(month) == pytest.approx(season[3:15], rel=0.05)


def test_a_month_missing_from_the_extract_is_not_a_zero():
    assert by_month(derived(issues([100] * 20 + [None, None, 100, 100]))) == [100] * 12


def test_in_a_sparse_case_a_month_without_a_row_is_a_zero():
    month = derived(issues([1, None, None, None, None, 1, None, None, 1, None, None, None] * 3 + [1]))
    assert sum(by_month(month)) == pytest.approx(3, rel=0.25)
    assert "to have had no demand" in warnings(month)["missing_months"]


def test_new_and_dormant_materials_are_forecast_and_warned_of_under_the_papers_models():
    rows = issues() + issues((60,) * 6, "new") + issues([80] * 6 + [None] * 22, "old")
    month = derived(rows)
    assert by_month(month, material="new") == [60] * 12
    assert by_month(month, material="old") == [0] * 12
    assert month["forecast_accuracy"]["standing"].to_list() == ["usual", "new", "dormant"]
    new, old = warnings(month)["new_or_dormant"].splitlines()
    assert new.startswith("new has under a year of history: 6 month(s), from 2024-07")
    assert old.startswith("old is dormant: it was last issued in 2023-02")
    assert not warnings(derived(rows, settings={"plan": {"models": ["rolling"]}}))


def test_a_forecast_that_was_far_off_is_warned_of():
    assert not warnings(derived(issues(VARYING)))
    assert warnings(derived(issues([*VARYING, 300, 320, 310])))["far_off_forecasts"].startswith("M: ")


def test_shares_follow_recent_demand_and_leave_out_dust():
    moved = derived(issues([100] * 18 + [0] * 6) + issues([0] * 18 + [100] * 6, site="B"))
    assert by_month(moved, "site_forecasts", site="B")[0] > 95
    assert derived(issues() + issues([1] + [None] * 5, site="B"))["site_forecasts"]["site"].unique().to_list() == ["A"]


def test_a_month_before_all_history_has_no_forecast():
    month = derived(issues(), date(2020, 1, 1), settings={"plan": {"scenarios": "forecast"}})
    assert [month[name].height for name in ("forecasts", "forecast_accuracy", "scenarios")] == [0, 0, 0]
    assert not warnings(month)


def test_scenarios_drawn_from_the_forecast_have_its_mean_and_a_spread():
    rows = issues(VARYING) + issues((60,) * 3, "new") + issues([80] * 2 + [None] * 22, "old")
    month = derived(rows, JANUARY, settings={"plan": {"scenarios": "forecast", "contract_year_start": 7}})
    for material in ("M", "new", "old"):
        assert by_month(month, "means", material=material) == pytest.approx(by_month(month, material=material)[:6])
    assert month["scenarios"]["scenario"].n_unique() == 10
    assert month["bounds"].filter(material="M")["swing"].min() > 5


def test_the_interval_holds_about_nine_in_ten_real_outcomes(reference):
    inside = dict(scores(real_outcomes(reference), "kind").select("kind", "inside").iter_rows())
    assert 85 <= inside["next month"] <= 95
    assert 85 <= inside[ANY_MONTH] <= 95

"""The forecast of one series, on synthetic demand of each kind."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from assets.demand.forecasting.smoothing import smooth
from assets.demand.forecasting.total import forecast

T = np.arange(72)
SEASON = 1 + 0.6 * np.sin(T * np.pi / 6)


def paths(history):
    found = forecast(history, 12)
    return found.errors.courses(12, np.random.default_rng(0)) * found.mean


@pytest.mark.parametrize(
    ("demand", "months", "method"),
    [
        (100 + 10 * T, 24, "trend"),
        (900 - 10 * T, 36, "trend"),
        (100 * SEASON, 24, "season"),
        (np.where(T % 17 == 5, np.nan, 100 * SEASON), 42, "season"),
        (100 * (T % 12 < 3), 36, "season"),
        (np.where(T < 30, 0, 60), 33, "steady"),
        (np.where(T < 30, 100, 300), 38, "level"),
    ],
    ids=["growth", "decline", "season", "season with gaps", "idle season", "just begun", "step"],
)
def test_a_plain_pattern_is_carried_on(demand, months, method):
    found, came = forecast(demand[:months], 12), demand[months : months + 12]
    assert np.nansum(np.abs(found.mean - came)) < 0.05 * np.nansum(came)
    assert (found.method, found.far_off) == (method, False)


def test_demand_that_has_stopped_is_nothing_but_a_long_gap_is_not_the_end():
    assert not forecast([100] * 30 + [0] * 22, 12).mean.any()
    assert forecast([100] * 30 + [0] * 4, 12).mean[0] < 5
    lumpy = [gap == n for gap in (9, 14, 7, 16, 11) for n in range(gap, -1, -1)] + [0] * 2
    assert forecast(lumpy, 12).mean.sum() == pytest.approx(1, rel=0.4)


def test_one_spike_moves_the_forecast_little():
    assert forecast([100] * 30 + [5000, 100, 100], 12).mean.max() < 130


def test_one_month_of_history_has_a_wide_spread():
    low, high = np.quantile(paths([100])[:, 0], [0.05, 0.95])
    assert low < 60 and high > 150


def test_rare_demand_is_mostly_nothing():
    rare = (np.random.default_rng(1).random(60) < 0.25) * 8.0
    assert (paths(rare)[:, 0] == 0).mean() == pytest.approx(0.75, abs=0.12)


@pytest.mark.parametrize(
    "draw",
    [
        lambda random: random.normal(100, 15, 72),
        lambda random: random.gamma(1, 100, 72),
        lambda random: 100 * SEASON * random.normal(1, 0.1, 72),
        lambda random: (random.random(72) < 0.3) * random.gamma(2, 50, 72),
    ],
    ids=["normal", "skewed", "seasonal", "lumpy"],
)
def test_the_interval_holds_about_nine_in_ten(draw):
    random, inside = np.random.default_rng(2), []
    for _ in range(40):
        low, high = np.quantile(paths(draw(random)[:48]), [0.05, 0.95], axis=0)
        came = np.array([draw(random)[48:60] for _ in range(10)])
        inside.append((low <= came) & (came <= high))
    assert 0.85 < np.array(inside)[..., 0].mean() < 0.97
    assert np.mean(inside) > 0.85  # later months allow for a level that wanders, as these do not


def test_no_origin_sees_its_future():
    history = np.random.default_rng(3).gamma(2, 1, 40) * SEASON[:40] * (T[:40] % 7 != 3)
    whole = smooth(history, 12).forecasts
    for months in range(1, 40):
        assert smooth(history[:months], 12).forecasts[-1] == pytest.approx(whole[months - 1])


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([0, 0, np.nan, 1e-3, 1, 7, 1e9]), max_size=110), st.sampled_from([12, 40]))
def test_any_history_gives_courses_that_are_finite_not_negative_and_true_to_the_mean(history, months):
    found = forecast(history, months)
    courses = found.errors.courses(months, np.random.default_rng(0))
    assert np.isfinite(found.mean).all() and found.mean.min() >= 0
    assert courses.min() >= 0 and courses.mean(axis=0) == pytest.approx(1)

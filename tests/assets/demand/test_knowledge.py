"""What the planner knows: projects, successors, last days, forecasts and one-offs."""

from datetime import date

import numpy as np
import pytest

from tests.assets.demand.months import by_month, derived, issues, warnings

MARCH, PAST = date(2025, 3, 10), date(2024, 10, 5)
FROM_FORECAST = {"plan": {"scenarios": "forecast"}}
SPIKED = [100] * 21 + [5100, 100, 100]
BOTH_SOURCES = pytest.mark.parametrize("settings", [None, FROM_FORECAST], ids=["history", "forecast"])


def row(day=MARCH, material="M", **more):
    return {"date": day, "material": material} | more


def in_march(quantity, otherwise=100):
    return [otherwise] * 2 + [quantity] + [otherwise] * 9


@BOTH_SOURCES
def test_a_project_adds_its_quantity_times_its_probability(settings):
    month = derived(issues(), settings=settings, projects=[row(site="B", quantity=1000, probability=0.25)])
    assert by_month(month) == by_month(month, "means") == in_march(350)
    assert by_month(month, "means", site="B") == in_march(250, 0)
    march = month["forecast_paths"]["paths"][2].to_list()
    assert (march.count(100), march.count(1100)) == (300, 100)
    assert not warnings(month)


def test_the_rows_of_one_project_go_ahead_together():
    projects = [row(day, site="A", quantity=10, probability=0.5, name="Line") for day in (MARCH, date(2025, 5, 1))]
    paths = derived(issues(), projects=projects)["forecast_paths"]["paths"]
    assert paths[2].to_list() == paths[4].to_list() != paths[3].to_list()


@BOTH_SOURCES
def test_a_material_with_only_a_project_is_planned(settings):
    month = derived(issues(), settings=settings, projects=[row(material="N", site="B", quantity=7)])
    assert by_month(month, material="N") == by_month(month, "means", material="N") == in_march(7, 0)
    assert not warnings(month)


def test_a_past_project_is_not_expected_again():
    month = derived(issues(SPIKED), projects=[row(PAST, site="A", quantity=5200)])
    assert by_month(month) == by_month(month, "means") == [100] * 12
    assert not warnings(month)


def test_a_past_project_that_did_not_happen_takes_nothing_off_and_is_warned_of():
    month = derived(issues(), projects=[row(PAST, site="A", quantity=60)])
    assert by_month(month, "means") == [100] * 12
    assert warnings(month)["unused_projects"].startswith("projects.csv row 2: the project of M at A was due in 2024-10")


@BOTH_SOURCES
def test_the_last_successor_takes_the_history_and_the_projects(settings):
    rows = issues([100] * 10 + [None] * 14, "K") + issues([100] * 10 + [None] * 4, "L") + issues([100] * 4)
    materials = [{"material": "K", "successor": "L", "active_until": PAST}, {"material": "L", "successor": "M"}]
    month = derived(rows, settings=settings, materials=materials, projects=[row(material="K", site="A", quantity=5)])
    assert by_month(month) == by_month(month, "means") == in_march(105)
    assert {*month["scenarios"]["material"], *month["forecasts"]["material"]} == {"M"}
    assert month["forecast_accuracy"]["standing"].to_list() == ["replaced", "replaced", "usual"]
    assert not warnings(month)


@BOTH_SOURCES
def test_nothing_is_needed_after_a_last_day(settings):
    month = derived(
        issues() + issues((56,) * 24, site="B"),
        settings=settings,
        sites=[{"site": "A"}, {"site": "B", "active_until": date(2025, 2, 7)}],
        materials=[{"material": "M", "active_until": date(2025, 4, 15)}],
        projects=[row(site="B", quantity=9)],
    )
    assert by_month(month) == by_month(month, "means") == [156, 114, 100, 50] + [0] * 8
    assert "is after 2025-02-07" in warnings(month)["unused_projects"]


def test_a_site_that_has_closed_is_not_taken_off_twice():
    sites = [{"site": "A"}, {"site": "B", "active_until": date(2024, 9, 30)}]
    month = derived(issues() + issues([900] * 21 + [None] * 3, site="B"), sites=sites)
    assert by_month(month) == by_month(month, "means") == [100] * 12


def test_a_material_that_has_ended_is_not_called_dormant():
    month = derived(issues() + issues([5] + [None] * 23, "N"), materials=[{"material": "N", "active_until": PAST}])
    assert month["forecast_accuracy"]["standing"].to_list() == ["usual", "ended"]
    assert not warnings(month)


@pytest.mark.parametrize(
    ("forecasts", "at_a", "at_b"),
    [
        ([row(quantity=800)], 200, 600),
        ([row(quantity=500), row(quantity=300)], 200, 600),
        ([row(site="A", quantity=40)], 40, 300),
        ([row(quantity=800), row(site="A", quantity=40)], 40, 760),
    ],
    ids=["network", "two rows", "site", "both"],
)
def test_the_planners_forecast_takes_the_place_of_ours(forecasts, at_a, at_b):
    rows = issues() + issues((300,) * 24, site="B")
    month = derived(rows, forecasts=forecasts)
    assert by_month(month, "site_forecasts", site="A") == in_march(at_a)
    assert by_month(month, "site_forecasts", site="B") == in_march(at_b, 300)
    assert month["forecasts"]["method"].to_list() == in_march("planner", "steady")
    assert by_month(month, "means") == [400] * 12
    assert by_month(derived(rows, settings=FROM_FORECAST, forecasts=forecasts), "means") == in_march(at_a + at_b, 400)
    assert not warnings(month)


def test_the_planners_forecast_keeps_the_uncertainty():
    rows = issues([80, 130, 100, 70, 120] * 5)
    ours, theirs = (
        np.array(derived(rows, forecasts=given)["forecasts"].select("low", "mean", "high").row(2))
        for given in ([], [row(quantity=1000)])
    )
    assert theirs == pytest.approx(ours * 1000 / ours[1])


def test_a_material_with_only_the_planners_forecast_has_a_spread():
    month = derived(issues(), forecasts=[row(material="N", quantity=50)])
    low, mean, high = month["forecasts"].filter(material="N").select("low", "mean", "high").row(2)
    assert low < mean == pytest.approx(50) and high > 50
    assert "split evenly" in warnings(month)["unused_forecasts"]


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"forecasts": [row(PAST, quantity=1)]}, "none is for a later month"),
        ({"materials": [{"material": "M", "successor": "N"}]}, "is replaced"),
        ({"materials": [{"material": "M", "active_until": PAST}]}, "after 2024-10-05"),
        ({"materials": [{"material": "M", "model": "rm1"}]}, "no effect on DM"),
        ({"forecasts": [row(quantity=1), row(site="A", quantity=2)]}, "less than those for its sites"),
    ],
    ids=["stale", "replaced", "ended", "not followed", "outweighed"],
)
def test_a_forecast_that_is_not_used_as_written_is_warned_of(given, said):
    assert said in warnings(derived(issues(), **{"forecasts": [row(quantity=1)]} | given))["unused_forecasts"]


def test_past_forecasts_beside_coming_ones_are_no_fault():
    assert not warnings(derived(issues(), forecasts=[row(PAST, quantity=1), row(quantity=1)]))


@pytest.mark.parametrize(
    "one_off",
    [{}, {"site": "A"}, {"quantity": 5000}, {"site": "A", "quantity": 5000}],
    ids=["network", "site", "network's quantity", "site's quantity"],
)
def test_a_one_off_is_left_out_of_the_history(one_off):
    rows = issues(SPIKED) + issues(site="B")
    assert "outlying_quantities" in warnings(derived(rows))
    month = derived(rows, one_offs=[row(PAST, **one_off)])
    assert month["past_demand"]["quantity"].unique().to_list() == [100]
    assert month["past_demand"]["left_out"].sum() == 5000
    assert by_month(month) == by_month(month, "means") == [200] * 12
    assert not warnings(month)


@pytest.mark.parametrize("named", ["M", "N"])
def test_a_one_off_may_name_a_replaced_material_or_its_successor(named):
    month = derived(issues(SPIKED), materials=[{"material": "M", "successor": "N"}], one_offs=[row(PAST, named)])
    assert by_month(month, material="N") == [100] * 12
    assert not warnings(month)


@pytest.mark.parametrize(
    ("one_off", "said"),
    [
        (row(PAST, site="B"), "takes nothing off"),
        (row(date(2019, 1, 1)), "takes nothing off"),
        (row(PAST, quantity=101), "more than was issued"),
        (row(date(2999, 1, 1)), "yet to come"),
    ],
    ids=["other site", "too early", "too much", "future"],
)
def test_a_one_off_that_does_not_fit_is_warned_of(one_off, said):
    assert said in warnings(derived(issues(), one_offs=[one_off]))["unused_one_offs"]

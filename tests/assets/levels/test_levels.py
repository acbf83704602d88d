"""The levels' tables, from synthetic cases."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from assets.runtime.months import months_from
from tests.assets.network.months import planned, to_place
from tests.assets.network.starts import Start
from tests.situations import assert_holds, each_situation

MONTHS = months_from(date(2020, 7, 1), date(2024, 6, 1))
VARYING = np.random.default_rng(0).normal(100, 25, 48).round()
YEARLY = [n % 11 == 6 for n in range(48)]


def issued(quantities, material="M1", site="S1"):
    return [f"{month:%Y-%m},{site},{material},{each + 0:g}" for month, each in zip(MONTHS, quantities, strict=True)]


def start(folder, issues, toml="", **case):
    case = {"suppliers": [], "warehouses": ["W1,50,,,1,90"]} | case
    return Start(folder, usual=False, issues=issues, toml=f"[plan]\nshortage_cost = 500\n{toml}", **case)


def by_place(case, column="safety_stock"):
    return dict(case["levels"].select("location", column).rows())


@each_situation("levels")
def test_the_outside_situations_hold(situation, reference, tmp_path):
    assert_holds(situation, reference, tmp_path)


def test_levels_depend_on_no_code_seed_or_stock(tmp_path):
    issues = [line for name in "AZ" for line in (*issued(VARYING, f"{name}1"), *issued(YEARLY, f"{name}2"))]
    one = start(tmp_path, issues)["safety_stocks"]
    other = start(tmp_path, issues, "seed = 7", stock=["2024-06-30,W1,A1,5000", "2024-06-30,W1,A2,9"])
    assert_frame_equal(one, other["safety_stocks"])
    assert one["level"][:2].to_list() == one["level"][2:].to_list()
    assert one["slow"].to_list() == [False, True] * 2
    assert other["forecast_paths"]["material"].unique().sort().to_list() == ["A1", "Z1"]


def test_a_slow_mover_has_whole_levels_and_a_reason(tmp_path):
    case = start(tmp_path, issued(YEARLY), materials=["M1,,,,0.999"])
    (row,), (level,) = case["levels"].rows(named=True), set(case["safety_stocks"]["level"][0])
    assert (row["reorder_point"], row["max_level"], row["value"]) == (level - 1, level, 50 * row["safety_stock"])
    assert level == 4 and row["expected_fill"] >= 0.999
    assert row["reason"].startswith("About 1 used every 12 months, with a lead time of 90 days. ")
    assert "service level of 99.9%" in row["reason"]


def test_steady_demand_has_no_safety_stock_and_is_reordered_at_its_lead_time(tmp_path):
    (row,) = start(tmp_path, issued([100] * 48))["levels"].rows(named=True)
    assert (row["safety_stock"], row["reorder_point"], row["max_level"], row["expected_fill"]) == (0, 296, 396, 1)


def test_each_island_has_its_own_stock_and_linked_sites_share_less(tmp_path):
    case = {"warehouses": ["W1,50,,,1", "W2,50,,,1"], "issues": issued(VARYING) + issued(VARYING[::-1], site="S2")}
    apart, linked = start(tmp_path / "a", lanes=["W1,S1,0", "W2,S2,0"], **case), start(tmp_path / "b", **case)
    assert apart["safety_stocks"]["places"].to_list() == [["W1"], ["W2"]]
    assert linked["safety_stocks"]["sites"].to_list() == [["S1", "S2"]]
    assert min(by_place(apart).values()) > 40
    assert sum(by_place(linked).values()) < 0.85 * sum(by_place(apart).values())


def test_a_lane_or_a_supplier_that_costs_never_links_no_islands(tmp_path):
    case = {"warehouses": ["W1,50,,,1", "W2,50,,,1"], "issues": issued(VARYING) + issued(VARYING[::-1], site="S2")}
    lanes = ["W1,S1,0", "W2,S2,0"]
    never = [*lanes, "W1,S2,999999999", "V1,S1,0", "V1,S2,0"]
    assert_frame_equal(
        start(tmp_path / "a", lanes=lanes, **case)["safety_stocks"],
        start(tmp_path / "b", lanes=never, suppliers=["V1,999999999"], **case)["safety_stocks"],
    )


def test_a_spare_that_both_islands_use_at_once_is_kept_at_both(tmp_path):
    issues = issued(YEARLY) + issued(YEARLY, site="S2")
    case = start(tmp_path, issues, warehouses=["W1,50,,,4", "W2,50,,,4"], lanes=["W1,S1,0", "W2,S2,0"])
    assert by_place(case) == {"W1": 1, "W2": 1}


def test_a_depot_that_is_filled_from_a_hub_has_the_hubs_price_and_lead_time(tmp_path):
    case = start(
        tmp_path,
        issued(VARYING),
        "transfer_lead_time = 1",
        warehouses=["W1,50,,,1,90", "W2,99999,,,1,0"],
        lanes=["W1,W2,2", "W2,S1,0"],
    )
    assert case["safety_stocks"].select("places", "lead_days").rows() == [(["W2"], 120)]
    assert by_place(case, "value") == {"W2": 52 * by_place(case)["W2"]}


def test_an_unsure_project_is_covered_in_its_month_and_a_sure_one_needs_nothing(tmp_path):
    for chance, level in ((0.4, 600), (1, 0)):
        case = start(
            tmp_path, issued([100] * 48), warehouses=["W1,50,,,1"], projects=[f"2024-09-10,S1,M1,1000,{chance}"]
        )
        assert case["safety_stocks"]["level"][0].to_list() == [0, 0, level] + [0] * 9


def test_a_spare_whose_demand_ends_before_an_order_can_come_has_no_level(tmp_path):
    case = start(tmp_path, issued(YEARLY), materials=["M1,,2024-09-15,,0.98"])
    assert not any(case["safety_stocks"]["level"][0])
    assert "ending" in case["levels"]["reason"].item()


def test_a_budget_says_what_it_cannot_cover(tmp_path):
    def with_budget(budget):
        warehouses = ["W1,50,,M1,1,90", "W1,1000,,M2,1,90,,,2"]
        return start(tmp_path, issued(VARYING), f"stock_budget = {budget}\nservice_level = 0.99", warehouses=warehouses)

    assert "min_stock of the warehouses alone is worth 2,000" in with_budget(1500).warned("short_budget")
    short = with_budget(2500)
    assert 2400 <= short["levels"]["value"].sum() <= 2500
    assert short["stock_curve"].filter("chosen")["stock_value"].item() == short["levels"]["value"].sum()
    assert "does not cover the service level of 99%" in short["levels"]["reason"][0]
    needed = float(short.warned("short_budget").split("need ")[1].split(". ")[0].replace(",", ""))
    enough = with_budget(needed)
    assert not enough.warned("short_budget") and enough["levels"]["expected_fill"][0] >= 0.99


def test_a_level_that_one_month_sets_names_that_month(tmp_path):
    case = start(tmp_path, issued([10 + 900 * (n == 44) for n in range(48)]) + issued(VARYING, "M2"))
    notes = case["safety_stocks"]["note"].to_list()
    assert notes == ["The safety stock is this high because of 2024-03, when 910 were issued.", None]


def test_a_material_that_nothing_reaches_has_no_level(tmp_path):
    case = start(tmp_path, issued(YEARLY), lanes=["W1,S2,0"])
    assert [case[name].height for name in ("safety_stocks", "levels", "stock_curve")] == [0, 0, 0]
    assert case["safety_stocks"].schema["level"] == pl.List(pl.Float64)
    assert case["forecasts"]["mean"].sum() == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize(
    ("issues", "project", "more"),
    [
        pytest.param([], "S1,M1,1,0.1", 0, id="unlikely, and of no other use"),
        pytest.param([], "S1,M1,1,0.9", 1, id="likely: one, and not two"),
        pytest.param([], "S1,M1,10,0.7", 10),
        pytest.param(issued(YEARLY), "S1,M1,1,0.05", 0, id="a spare"),
        pytest.param(issued(YEARLY), "S2,M1,10,0.7", 10, id="a spare, at a new site"),
        # 1/9 of the price is saved for each unit left, and that pays for 13.3 months of use.
        pytest.param(issued([100] * 48), "S1,M1,5000,0.1", 1333, id="years of a busy material's use"),
    ],
)
def test_an_unsure_project_is_bought_for_as_far_as_that_is_worth_the_risk(tmp_path, issues, project, more):
    def plan(folder, **case):
        others = issued([1] * 48, "M2")
        case |= {"suppliers": [], "warehouses": ["W1,200000,,,,62"]}
        start = Start(tmp_path / folder, usual=False, issues=[*issues, *others], **case)
        ordered = sum(to_place(planned(start)).values()) if issues or "projects" in case else 0
        return ordered, start["levels"].filter(material="M1").select("reorder_point", "max_level").rows() or [(0, 0)]

    (without, levels), (ordered, levels_with) = plan("a"), plan("b", projects=[f"2024-09-20,{project}"])
    assert ordered - without == pytest.approx(more, rel=0.01)
    assert levels_with == levels  # An ERP would keep them for ever.

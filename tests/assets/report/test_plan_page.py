import re

import polars as pl
import pytest

from assets.report.plan_figures import read_figures
from assets.report.plan_page import write_report
from tests.assets.report.hostile_case import (
    BOLT,
    CABLE,
    CHEAP,
    DEPOT,
    NEW,
    NOVEMBER,
    OCTOBER,
    SIGNED,
    SITES,
    write_case,
)
from tests.assets.report.pages import choose, plotted, rows, texts
from tests.assets.report.warehouses import new_warehouse, publish


@pytest.fixture
def report(warehouse, visit, tmp_path):
    def write_and_open(month=OCTOBER, connection=warehouse):
        write_report(connection, month, tmp_path / "report.html")
        return visit(tmp_path / "report.html")

    return write_and_open


def plan_id(model, material=BOLT):
    return f"{OCTOBER}/{material}/{model}"


def test_the_overview_leads_to_a_materials_decisions_and_names_stay_text(warehouse, report):
    warehouse.execute("INSERT INTO derived.warnings VALUES (?, 'stale_snapshot', ?, '<img src=y>')", [OCTOBER, BOLT])
    page = report()
    page.click("nav [data-show=dm]")
    # 101 + 90 to the suppliers and 107 through the depot, 45.6 for freight, and 6 to sign and open.
    assert rows(page, ".materials")[1][:4] == [f"{BOLT} <i>螺栓</i>", "50", "31", "350"]
    assert not page.locator("#view svg").count()

    page.click(".materials:visible tr:nth-child(2) a")
    page.wait_for_selector(".subject")
    assert page.inner_text(".subject") == f"{BOLT} <i>螺栓</i> Unit: <u>pc"
    assert rows(page, ".contracts") == [
        [CHEAP, "Sign", "50", "101", "100.0%"],
        [SIGNED, "Signed already", "30", "90", "100.0%"],
    ]
    assert page.inner_text(".openings:visible") == DEPOT
    assert sum(map(int, page.locator(".orders:visible b").all_inner_texts())) == 31
    assert f"{SITES[0]} (site)\n45.6 received" in page.locator(".map:visible title").all_text_contents()
    assert "<img src=y>" in page.inner_text("#warnings")
    assert plotted(page, "Demand")[-1] == "Mean\nDec: 30.4"
    assert not page.locator("img, u").count()

    page.click("nav [data-show=rm2]")
    assert sum(map(int, page.locator(".orders:visible b").all_inner_texts())) == 41
    page.go_back()
    page.wait_for_selector(".materials:visible")


def test_the_widest_gap_comes_first_and_is_never_understated(warehouse, report):
    for model, gap in (("dm", 0.011), ("rm1", 0.00571), ("rm2", 0.02)):
        warehouse.execute(
            "UPDATE history.plans SET status = 'feasible', gap = ? WHERE plan_id = ?", [gap, plan_id(model)]
        )
    assert re.findall(r"up to (\S+) cheaper", report().inner_text(".notices")) == ["2.00%", "1.10%", "0.58%"]


def test_plans_that_are_not_optimal_stand_out_with_their_message(warehouse, report):
    change = "UPDATE history.plans SET status = ?, message = ?, gap = ?, total_cost = ? WHERE plan_id = ?"
    warehouse.execute(change, ["feasible", "Out of time.", 0.031, 400, plan_id("dm")])
    warehouse.execute(change, ["infeasible", "<north> lacks 3.", None, None, plan_id("rm2")])
    warehouse.execute(change, ["failed", "The solver crashed.", None, None, plan_id("rm1")])
    page = report()
    failed, infeasible, feasible, no_history = texts(page, ".notices .notice")
    assert failed == f"Failed RM1 for {BOLT}. The solver crashed."
    assert infeasible == f"Infeasible RM2 for {BOLT}. <north> lacks 3."
    assert "3.10% cheaper" in feasible and "Out of time." in feasible
    assert no_history == f"No history DM, RM1, RM2 for {NEW}. It has no past demand."
    assert "Over the 1 of 3 materials" in page.inner_text("#view")

    choose(page, BOLT)
    assert "RM1 has no plan" in page.inner_text(".decisions:visible")
    page.click("text=Show DM")
    assert len(rows(page, ".contracts")) == 2
    choose(page, NEW)
    assert texts(page, ".notices .notice") == ["No history DM, RM1, RM2. It has no past demand."]


def test_the_fair_comparison_holds_only_while_both_plans_are_current(warehouse, report):
    page = report()
    assert "report.compare=true" in page.inner_text("#view")
    outcomes = [("dm", "2022", 300, 1), ("dm", "2023", 700, 0.7), ("rm1", "2022", 310, 1), ("rm1", "2023", 650, 0.8)]
    warehouse.executemany("INSERT INTO history.outcomes VALUES (?, ?, ?, ?)", [(plan_id(m), *o) for m, *o in outcomes])
    warehouse.execute("INSERT INTO history.gains VALUES (?, ?, 20, 55)", [plan_id("rm1"), plan_id("dm")])
    page = report()
    choose(page, BOLT)
    assert rows(page, "#test")[-1] == ["Average", "500 85.0%", "480 90.0%", "– –"]
    assert page.locator("#test .tile strong").all_inner_texts() == ["20", "55"]

    warehouse.execute("UPDATE history.publications SET replaced_at = now() WHERE plan_id = ?", [plan_id("dm")])
    assert read_figures(warehouse, OCTOBER).gains.is_empty()
    warehouse.execute("UPDATE history.gains SET dm_plan_id = NULL, vss = NULL")
    overview = report().inner_text("#view")
    assert "EVPI" in overview and "VSS" not in overview


def test_changes_and_convergence_are_shown_where_there_are_any(warehouse, report):
    solved = f"{NOVEMBER}/{CABLE}/rm1"
    warehouse.execute("UPDATE history.plans SET total_cost = 200 WHERE plan_id = ?", [solved])
    rounds = [(1, float("-inf"), None), (2, 150, 9000), (3, 199, 200)]
    warehouse.executemany("INSERT INTO history.rounds VALUES (?, ?, 0, ?, ?)", [(solved, *each) for each in rounds])
    page = report(NOVEMBER)
    assert "RM1 since 2024-10" in page.inner_text("#view")
    choose(page, CABLE)
    assert plotted(page, "RM1") == ["Best plan so far\n3: 200", "Lower bound\n2: 150", "Lower bound\n3: 199"]
    assert CHEAP in [row[0] for row in rows(page, ".changes")]
    choose(page, BOLT)
    assert not page.locator("#convergence").count()


def test_one_material_one_model_one_month_and_no_coordinates(report, tmp_path):
    december = NOVEMBER.replace(month=12)
    with new_warehouse() as connection:
        publish(connection, write_case(tmp_path / "case", coordinates=False), december, ["dm"], only=[CABLE])
        page = report(december, connection)
    choose(page, CABLE)
    assert rows(page, ".contracts") == [[CHEAP, "Sign", "31", "60.8", "60.2%"]]
    assert "no latitude and longitude" in page.inner_text(".map")
    assert sorted(rows(page, ".map")) == sorted([CHEAP, site, "15.2"] for site in SITES)
    assert "NaN" not in page.inner_html("#view")


def test_a_month_with_no_plan_says_so(report):
    assert "No plan is published" in report(OCTOBER.replace(month=1)).inner_text("#view")


@pytest.mark.parametrize(("overrides", "scenarios"), [([], 2), (["plan.sampled_scenarios=5"], 5)])
def test_averages_count_the_scenarios_that_have_no_rows(case, overrides, scenarios):
    with new_warehouse() as connection:
        publish(connection, case, OCTOBER, ["rm1"], overrides, only=[CABLE])
        connection.execute("DELETE FROM history.shortages")
        connection.execute(
            "INSERT INTO history.shortages VALUES (?, 'any', ?, 'a site', 10)", [plan_id("rm1", CABLE), OCTOBER]
        )
        totals = read_figures(connection, OCTOBER).monthly_totals
    shortage = totals.filter(pl.col("measure") == "shortage").select("least", "mean", "greatest")
    assert shortage.rows() == [(0, 10 / scenarios, 10)]

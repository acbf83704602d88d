"""The page as a planner opens it, on a case whose figures can be worked out by hand."""

from datetime import date, datetime

import pytest

from assets.report.bands import Band
from assets.report.changes import changes, summarise_changes
from assets.report.contents import read_contents
from assets.report.decisions import decisions
from assets.report.gaps import Gap, summed_gap
from assets.report.plan_page import write_report
from tests.assets.report.hostile_case import BOLT, CHEAP, DEAR, DEPOT, SIGNED
from tests.assets.report.pages import choose, plotted, rows, texts
from tests.assets.report.terms_case import IDLE, JULY, LATE, NUMBER, SURGED, YOUNG
from tests.assets.report.warehouses import publish


@pytest.fixture
def july(planned_in_july):
    planned_in_july.begin()
    yield planned_in_july
    planned_in_july.rollback()


@pytest.fixture
def report(july, visit, tmp_path):
    def write_and_open(material=None):
        write_report(july, JULY, tmp_path / "report.html")
        page = visit(tmp_path / "report.html")
        if material:
            choose(page, material)
        return page

    return write_and_open


def plan_id(material, model="rolling"):
    return f"{JULY}/{material}/{model}"


def matters(connection, material):
    return [(each.kind, each.money) for each in read_contents(connection, JULY).matters["recommended"][material]]


def test_many_materials_open_on_what_needs_attention_with_the_largest_sum_first(report):
    page = report()
    found = {(material.split("\n")[0], kind): (money, text) for money, material, kind, text in rows(page, ".attention")}
    sums = [float(money.split("\n")[0].replace(",", "")) for money, _ in found.values()]
    assert sums == sorted(sums, reverse=True)
    assert found.pop((SURGED, "Forecast far off"))
    assert found.pop((BOLT, "Outside its band"))[1].endswith("under its least of 4,000.")
    assert found == {
        # Two months pass before any order can arrive, at 40 for each unit short.
        (LATE, "Likely shortage"): (
            "8,000\ncost of shortage",
            "200 of the 1,200 expected goes unmet, first in July 2025. No new order arrives before September.",
        ),
        (YOUNG, "New"): ("2,400\na year's demand", "Its forecast rests on only 4 months of history."),
        (YOUNG, "Contract to sign"): ("1,200\ncontract value", f"With {CHEAP} for 600."),
        (IDLE, "Dormant"): ("600\nidle stock", "It was last issued in August 2023, and 60 is on hand or on order."),
    }
    assert [LATE, "Buy", "–", DEPOT, "100", "1 Jul 2025", "1 Sep 2025", "10", "1,000"] in rows(page, ".to-order")
    assert "Not approved" in page.inner_text("header")
    assert "Infeasible" not in page.inner_text("#view")  # DM's trouble belongs under DM

    page.click("button[data-kind=dormant]")
    assert [row[1] for row in rows(page, ".attention")] == [IDLE]
    page.click(".attention tr:visible a")
    page.wait_for_selector(".subject")
    assert texts(page, ".tile strong")[:2] == ["Nothing", "Nothing"]


def test_a_material_opens_on_its_orders_and_shows_what_they_rest_on(july, report):
    page = report(BOLT)
    firm, _, call_off, _ = listed = rows(page, ".to-order")
    assert firm == ["Buy Firm", "–", DEPOT, "20", "1 Jul 2025", "1 Jul 2025", "10", "200"]
    assert call_off[:4] == ["Call off", f"{SIGNED} contract {NUMBER}", "held at the supplier", "50"]
    reasons = july.execute("SELECT reason FROM recommended.orders WHERE material = ?", [BOLT]).fetchall()
    assert sorted(map(tuple, listed[1::2])) == sorted(reasons)
    assert "add 140 to the cost" in page.inner_text(".firm-cost")  # 20 at 10, where the contract asks 3

    assert texts(page, ".glance > div") == [
        "As of 30 Jun 2025",
        "Last day of the demand 30 Jun 2025",
        "On hand 30 counted 30 Jun 2025",
        "Arriving 50 10 Aug 2025",
        "Left on contracts 5,350 at most, on 1 contract",
        "Left out 1 row See the position",
    ]
    assert rows(page, "#position .stock") == [[DEPOT, "30", "30 Jun 2025", "", "stock.csv, row 2"]]
    ((_, quantity, _, why, source),) = rows(page, "#position .left_out")
    assert (quantity, source) == ("7", "stock.csv, row 3") and "project" in why

    signed, barred = rows(page, ".bands")
    assert signed[1:5] + signed[6:7] == ["1 Jan 2025 to 30 Sep 2025", "Signed", "5,000", "650", "4,000 to 6,000"]
    assert signed[-1].endswith(" under") and (barred[0], barred[2]) == (DEAR, "Barred")

    assert plotted(page, "History and forecast")[0] == "Forecast\nJul 2025: 100"
    assert {"Issued\nJun 2025: 100", "90% interval\nJun 2026: 100 to 100"} <= set(
        plotted(page, "History and forecast", "rect")
    )
    assert rows(page, ".by-month")[0][:3] == ["On order already", "0", "50"]
    assert not page.locator("img, u").count() and "NaN" not in page.inner_html("#view")

    page.click(".others [data-show=dm]")
    assert not rows(page, ".to-order") and [row[0] for row in rows(page, ".contracts")] == [SIGNED]
    assert f"Barred {DEAR}" in page.inner_text(".decisions:visible")


def test_what_is_weighed_is_kept_apart_from_what_is_paid(july, report):
    july.execute("DELETE FROM history.costs WHERE plan_id = ? AND component = 'risk'", [plan_id(LATE)])
    july.execute("INSERT INTO history.costs VALUES (?, 'risk', 77)", [plan_id(LATE)])
    assert rows(report(LATE), ".components")[-4:-1] == [
        ["Planned spending", "10,500"],
        ["Shortage (weighed, not paid)", "8,000"],
        ["Expected cost of lacking reserve (weighed, not paid)", "77"],
    ]


def test_stock_is_drawn_against_the_reserve_and_too_little_of_it_is_flagged(july, report):
    assert "shortage" not in dict(matters(july, SURGED))
    change = "UPDATE history.reserves SET reserve = 80, stock = 30 WHERE plan_id = ? AND month = ?"
    july.execute(change, [plan_id(SURGED), JULY])
    assert ("shortage", 500) in matters(july, SURGED)
    page = report(SURGED)
    assert plotted(page, "Stock against the reserve")[0] == "Reserve\nJul: 80"
    assert plotted(page, "Stock against the reserve", "rect")[0] == "Stock\nJul: 30"


def test_a_failed_a_missing_and_an_unproven_plan_stand_out(july, report):
    july.execute("DELETE FROM history.recommendations WHERE plan_id = ?", [plan_id(BOLT)])
    change = "UPDATE history.plans SET status = ?, message = ?, total_cost = ?, lower_bound = ? WHERE plan_id = ?"
    july.execute(change, ["failed", "<b>It crashed.", None, None, plan_id(LATE)])
    july.execute(change, ["feasible", "Out of time.", 4000, 3000, plan_id(YOUNG)])
    assert matters(july, LATE) == [("no_plan", 12_000)] and ("unproven", 1000) in matters(july, YOUNG)
    page = report()
    assert rows(page, ".attention")[0][1:] == [LATE, "No plan", "Failed. <b>It crashed."]
    assert "3 of 5 nothing is ordered for the 2 without one" in texts(page, ".tile")[2]
    assert texts(page, ".tile")[3].startswith("Gap 1,000 ")
    choose(page, BOLT)
    assert texts(page, ".notice.no_plan") and not rows(page, ".to-order") and texts(page, ".glance")


def test_a_replaced_material_needs_no_plan_and_no_attention(july, report):
    july.execute("UPDATE derived.forecast_accuracy SET standing = 'replaced' WHERE material = ?", [IDLE])
    july.execute("UPDATE history.plans SET status = 'no_history', total_cost = NULL WHERE material = ?", [IDLE])
    page = report()
    assert IDLE not in page.inner_text(".attention") and texts(page, ".tile strong")[2] == "4 of 4"
    assert rows(page, ".recommendations")[-1][-1] == "Bought no more"


def test_an_approved_plan_is_shown_though_a_newer_one_is_current(july, report):
    approved, newer = plan_id(YOUNG), "newer"
    july.execute("INSERT INTO history.approvals VALUES (?, ?, '<i>Ana', NULL)", [approved, datetime(2025, 7, 2, 9, 5)])
    july.execute("UPDATE history.publications SET plan_id = ? WHERE plan_id = ?", [newer, approved])
    for table in ("plans", "reserves"):
        copy = f"INSERT INTO history.{table} SELECT * REPLACE (? AS plan_id) FROM history.{table} WHERE plan_id = ?"
        july.execute(copy, [newer, approved])
    july.execute("INSERT INTO derived.warnings VALUES (?, 'recommendation', ?, 'young: it differs.')", [JULY, YOUNG])
    july.execute("INSERT INTO derived.warnings VALUES (?, 'recommendation', NULL, 'It stays.')", [JULY])
    page = report(YOUNG)
    assert page.inner_text("main > .notice").startswith("It stays. The position and the forecast")
    assert "Approved 2 Jul 2025, 09:05 UTC, by <i>Ana" in page.inner_text("header")
    assert texts(page, ".notice.outdated") == ["Out of date It differs."]
    assert rows(page, ".to-sign") == [[CHEAP, "1 Jul 2025 to 31 Dec 2025", "600", "1,200"]] and rows(page, ".map")
    page.click("nav button:has-text('Latest result')")
    assert texts(page, ".tile strong")[:2] == ["Nothing", "Nothing"]


def test_a_material_may_follow_one_of_the_papers_models(july, report):
    july.execute(
        "UPDATE history.recommendations SET plan_id = ? WHERE plan_id = ?", [plan_id(LATE, "rm1"), plan_id(LATE)]
    )
    page = report(LATE)
    assert texts(page, ".decisions h2") == ["What to sign and order RM1"]
    assert texts(page, ".notice.shortage")[0].startswith("Likely shortage 200 of the 600 expected")


def test_rolling_alone_has_no_comparison(july, report):
    july.execute("DELETE FROM history.publications WHERE plan_id != ?", [plan_id(BOLT)])
    july.execute("DELETE FROM history.recommendations WHERE plan_id != ?", [plan_id(BOLT)])
    page = report()
    assert not texts(page, "nav button") and rows(page, ".to-order")
    assert texts(page, "main > .notice") == [
        f"Not planned for this month, and so not on this page: {IDLE}, {LATE}, {SURGED}, {YOUNG}."
    ]


def test_a_month_of_the_first_format_has_no_recommendation_and_no_position(july, report):
    july.execute("DELETE FROM history.recommendations")
    july.execute("DELETE FROM history.publications WHERE plan_id LIKE '%rolling'")
    july.execute("UPDATE history.contracts SET period = NULL, action = NULL, barred = NULL, ordered = NULL")
    july.execute("UPDATE history.purchases SET period = NULL, order_month = NULL")
    for table in ("position", "past_demand", "forecasts", "forecast_accuracy", "contract_periods"):
        july.execute(f"DROP TABLE derived.{table}")
    page = report(BOLT)
    assert "no recommendation" in page.inner_text("main > .notice")
    assert rows(page, ".contracts")[0][:2] == [SIGNED, "Signed already"] and not page.locator("#position").count()


def test_the_papers_orders_are_those_to_place_and_not_those_that_arrive(july):
    assert decisions(july, JULY).orders.filter(material=LATE).select("model", "units").rows() == [("rm1", 100)]


def test_rolling_is_compared_over_the_months_that_both_plans_see(july, terms):
    """January is in another contract year. December's plan did not see next December, and had ordered for February."""
    december, january = date(2025, 12, 1), date(2026, 1, 1)
    for month in (december, january):
        publish(july, terms, month, ["rolling"], only=[LATE])
    changed = changes(july, january, "history.recommended_plans")
    assert summarise_changes(changed) == ["ROLLING since 2025-12: no change."]


def test_a_band_is_judged_only_as_far_as_the_plan_sees():
    contract = {"valid_to": date(2026, 6, 30), "signed_for": 1000, "min_take": 0.8, "max_take": 1.2, "ordered": 300}
    year_end = date(2025, 12, 31)

    def outside(model, **figures):
        band = Band.of(contract | figures, model, year_end)
        return band.under, band.over

    assert outside("rolling", heading=500) == (300, 0)
    assert outside("rolling", heading=799.9999) == outside("dm", heading=500) == (0, 0)
    assert outside("dm", heading=500, valid_to=year_end) == (300, 0)
    assert outside("dm", heading=1300, ordered=1300) == (0, 100)


def test_the_summed_gap_claims_nothing_of_a_plan_with_no_bound():
    plans = [
        {"total_cost": cost, "lower_bound": bound} for cost, bound in ((100, 90), (300, 300), (50, None), (None, None))
    ]
    assert summed_gap(plans) == Gap(10, 0.025, unbounded=1)
    assert summed_gap(plans[2:]) == Gap(None, None, unbounded=1)

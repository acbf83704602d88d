"""The page as a planner opens it, on a case whose figures can be worked out by hand."""

from datetime import date, datetime

import openpyxl
import polars as pl
import pytest

from assets.report.attention import MATTERS, foremost
from assets.report.changes import changes
from assets.report.contents import read_contents
from assets.report.decisions import decisions
from assets.report.followed import with_bands
from assets.report.gaps import Gap, summed_gap
from assets.report.plan_page import write_report
from assets.report.workbook import write_workbook
from tests.assets.report.hostile_case import BOLT, CHEAP, DEAR, DEPOT, SIGNED
from tests.assets.report.pages import choose, plotted, rows, show, texts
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
    return read_contents(connection, JULY).matters["recommended"].filter(material=material)["kind", "money"].rows()


def test_the_first_screen_answers_a_buyers_and_a_managers_questions(report):
    page = report()
    _, running_out, chase, stock = texts(page, ".tile")
    assert running_out == "What will run out, and when? 1 material late first, on 1 Jul 2025"
    assert chase.startswith("What do I chase or cancel? Nothing")
    # 30 at the contract's 3 or the barred supplier's 1, and 60 at 10.
    assert stock.startswith("What is the stock worth? 630 ") and stock.endswith("600 of it is idle")
    assert not {"Gap", "bound", "RM1", "Infeasible"} & set(page.inner_text("body").split())

    found = {(material.split("\n")[0], kind): (text, money) for kind, material, text, money in rows(page, ".attention")}
    assert found[BOLT, "Outside its band"][0].endswith("under its least of 4,000.")
    assert found[LATE, "Runs out"] == (
        "Stock runs out on 1 Jul 2025, and the next delivery comes on 1 Sep 2025. About 200 will be wanted in between.",
        "2,000\ndemand unmet",
    )
    assert found[YOUNG, "New"] == ("Its forecast rests on only 4 months of history.", "2,400\na year's demand")
    assert found[YOUNG, "Contract to sign"][0].startswith(f"Sign with {CHEAP} by 1 Jul 2025, for a quantity of ")
    assert found[IDLE, "Excess"] == (
        "On hand 60, with no use expected and a maximum of 0. It was last issued in August 2023.",
        "600\nidle stock",
    )
    assert f"{BOLT}\n<i>螺栓</i>" in [row[0] for row in rows(page, ".to-order")]
    assert "Not approved" in page.inner_text("header")

    page.click(".idle a")
    page.wait_for_selector(".subject")
    assert texts(page, ".tile strong") == ["Nothing", "No", "Nothing", "600"]


def test_attention_opens_on_a_few_lines_of_several_kinds():
    listed = [(f"m{n}", kind, "", 1000.0 - n, "") for kind in ("runs_out", "chase", "excess") for n in range(100)]
    first, rest = foremost(pl.DataFrame(listed, schema=MATTERS, orient="row"))
    assert first["kind", "material"].rows() == [(kind, f"m{n}") for kind in ("runs_out", "chase") for n in range(4)]
    assert rest.height == 292


@pytest.mark.parametrize(("start", "listed"), [(date(2025, 10, 1), True), (date(2025, 11, 1), False)])
def test_a_coming_contract_needs_attention_three_months_ahead(july, start, listed):
    change = "UPDATE history.contracts SET action = 'sign_later', valid_from = $1, sign_by = $1 + 40 WHERE plan_id = $2"
    july.execute(change, [start, plan_id(YOUNG)])
    assert ("sign_soon" in dict(matters(july, YOUNG))) == listed


def test_a_material_is_found_by_any_words_of_its_code_or_name(report):
    page = report()
    for typed, found in (("螺栓 SCRIPT", [f"{BOLT} <i>螺栓</i>"]), ("ou", [YOUNG]), ("nothing like it", [])):
        page.fill("#search", typed)
        assert texts(page, "#found a") == found


def test_the_workbook_opens_on_the_recommendation_and_hides_the_papers_models(july, tmp_path):
    write_workbook(july, JULY, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [sheet.title for sheet in book if sheet.sheet_state == "visible"] == [
        *("Orders to place", "Contracts to sign", "Recommended plans"),
        *("Advice", "Levels", "Stock cover", "Stock curve", "warnings"),
    ]
    assert {"Sign", "Order", "summary"} < set(book.sheetnames)
    assert "<i>螺栓</i>" in [row[-1] for row in book["Orders to place"].values]
    assert [row[:3] for row in book["Advice"].values][1:] == [(IDLE, None, "excess")]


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

    page.click("nav [data-show=analyst]")
    assert texts(page, ".tile span")[-2] == "Gap"
    page.click(".others [data-show=dm]")
    assert not rows(page, ".to-order") and [row[0] for row in rows(page, ".contracts")] == [SIGNED]
    assert f"Barred {DEAR}" in page.inner_text(".decisions:visible")


def test_what_is_weighed_is_kept_apart_from_what_is_paid(july, report):
    july.execute("DELETE FROM history.costs WHERE plan_id = ?", [plan_id(LATE)])
    costs = {"warehouse_purchase": 900, "holding": 100, "shortage": 80, "risk": 77, "carrying": 9, "stock_left": -50}
    july.executemany("INSERT INTO history.costs VALUES (?, ?, ?)", [(plan_id(LATE), *each) for each in costs.items()])
    page = report(LATE)
    assert rows(page, ".components")[-1] == ["Planned spending", "1,000"]
    assert [cost for _, cost in rows(page, ".weighed")] == ["80", "77", "9", "-50"]


def test_stock_is_drawn_against_the_safety_stock_and_too_little_of_it_is_flagged(july, report):
    july.execute("UPDATE history.reserves SET reserve = 80, stock = 80 WHERE plan_id = ?", [plan_id(YOUNG)])
    assert "thin" not in dict(matters(july, YOUNG))
    july.execute("UPDATE history.reserves SET stock = 30 WHERE plan_id = ? AND month = ?", [plan_id(YOUNG), JULY])
    assert ("thin", 100) in matters(july, YOUNG)
    page = report(YOUNG)
    assert plotted(page, "Stock and safety stock")[0] == "Safety stock\nJul 2025: 80"
    assert plotted(page, "Stock and safety stock", "rect")[0] == "Stock\nJul 2025: 30"


def test_a_failed_a_missing_and_an_unproven_plan_stand_out(july, report):
    july.execute("DELETE FROM history.recommendations WHERE plan_id = ?", [plan_id(BOLT)])
    change = "UPDATE history.plans SET status = ?, message = ?, total_cost = ?, lower_bound = ? WHERE plan_id = ?"
    july.execute(change, ["failed", "<b>It crashed.", None, None, plan_id(LATE)])
    july.execute(change, ["feasible", "Out of time.", 4000, 3000, plan_id(YOUNG)])
    july.execute("UPDATE history.plans SET gap = 0.25 WHERE plan_id = ?", [plan_id(YOUNG)])
    assert matters(july, LATE)[0] == ("no_plan", 12_000) and ("unproven", 1000) in matters(july, YOUNG)
    page = report()
    assert rows(page, ".attention")[0][:3] == ["No plan", LATE, "Failed. <b>It crashed."]
    assert texts(page, ".notice.no_plan")[0].startswith("No plan Nothing is ordered for 2 materials.")
    page.click("nav [data-show=analyst]")
    assert texts(page, ".tile")[2].startswith("Gap 1,000 ")
    page.click("nav [data-show=recommended]")
    choose(page, BOLT)
    assert texts(page, ".notice.no_plan") and not rows(page, ".to-order") and texts(page, ".glance")


def test_a_replaced_material_needs_no_plan_and_no_attention(july, report):
    july.execute("UPDATE derived.forecast_accuracy SET standing = 'replaced' WHERE material = ?", [IDLE])
    july.execute("UPDATE history.plans SET status = 'no_history', total_cost = NULL WHERE material = ?", [IDLE])
    assert "no_plan" not in dict(matters(july, IDLE)) and not texts(report(), ".notice.no_plan")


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
    assert rows(page, ".to-sign")[0][:3] == [CHEAP, "1 Jul 2025", "1 Jul 2025 to 31 Dec 2025"] and rows(page, ".map")
    show(page, "rolling")
    assert "Latest result" in page.inner_text("nav") and texts(page, ".tile strong") == ["Nothing"]


def test_a_material_may_follow_one_of_the_papers_models(july, report):
    july.execute(
        "UPDATE history.recommendations SET plan_id = ? WHERE plan_id = ?", [plan_id(LATE, "rm1"), plan_id(LATE)]
    )
    page = report(LATE)
    assert texts(page, ".decisions .model") == ["RM1"]
    assert texts(page, ".notice.shortage")[0].startswith("Likely shortage 200 of the 600 expected")


def test_rolling_alone_has_no_comparison(july, report):
    july.execute("DELETE FROM history.publications WHERE plan_id != ?", [plan_id(BOLT)])
    july.execute("DELETE FROM history.recommendations WHERE plan_id != ?", [plan_id(BOLT)])
    page = report()
    assert texts(page, "nav button") == ["Recommendation", "For the analyst"]
    choose(page, BOLT)
    assert rows(page, ".to-order")
    assert texts(page, "main > .notice") == [
        f"Not planned for this month, and so not on this page: {IDLE}, {LATE}, {SURGED}, {YOUNG}."
    ]


def test_a_month_of_the_first_format_has_no_recommendation_and_no_position(july, report):
    july.execute("DELETE FROM history.recommendations")
    july.execute("DELETE FROM history.publications WHERE plan_id LIKE '%rolling'")
    july.execute("UPDATE history.contracts SET period = NULL, action = NULL, barred = NULL, ordered = NULL")
    july.execute("UPDATE history.purchases SET period = NULL, order_month = NULL")
    for table in ("position", "past_demand", "forecasts", "forecast_accuracy", "needs", "lead_times"):
        july.execute(f"DROP TABLE derived.{table}")
    page = report(BOLT)
    assert "no recommendation" in page.inner_text("main > .notice")
    assert rows(page, ".contracts")[0][:2] == [SIGNED, "Signed already"] and not page.locator("#position").count()


def test_the_papers_orders_are_those_to_place_and_not_those_that_arrive(july):
    assert decisions(july, JULY).orders.filter(material=LATE).select("model", "units").rows() == [
        ("dm", 100),
        ("rm1", 100),
    ]


def test_rolling_is_compared_over_the_months_that_both_plans_see(july, terms):
    """January is in another contract year. December's plan did not see next December, and had ordered for February."""
    december, january = date(2025, 12, 1), date(2026, 1, 1)
    for month in (december, january):
        publish(july, terms, month, ["rolling"], only=[LATE])
    changed = changes(july, january, "history.recommended_plans")
    ((previous, before, now),) = changed["previous_month", "quantity_before", "quantity_now"].rows()
    assert previous == december and before > 700 and now == pytest.approx(before, abs=1)  # today's order is whole


def test_a_band_is_judged_only_as_far_as_the_plan_sees():
    contract = {"valid_to": date(2026, 6, 30), "signed_for": 1000, "min_take": 0.8, "max_take": 1.2, "ordered": 300}
    year_end = date(2025, 12, 31)

    def outside(model, **figures):
        return with_bands(pl.DataFrame([contract | figures | {"model": model, "last_day": year_end}]))[
            "under", "over"
        ].row(0)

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

import polars as pl
import pytest

from assets.studies.backtest.backtesting import SCHEMA
from assets.studies.backtest.page import standings, write_backtest_page
from tests.assets.report.hostile_case import BOLT
from tests.assets.report.pages import choose, rows

CONTENDERS = [("dm", "plan_once"), ("rm1", "replan_monthly"), ("hindsight", "hindsight")]


def results(costs, contracts=0):
    """`costs` gives each year and material the cost of each of CONTENDERS."""
    return pl.DataFrame(
        [
            (*case, *contender, cost, 0.9, None, 4.0, contracts, contracts // 2)
            for case, listed in costs.items()
            for contender, cost in zip(CONTENDERS, listed, strict=True)
        ],
        schema=SCHEMA,
        orient="row",
    )


def test_a_model_does_not_win_by_missing_a_case():
    ranked = standings(results({(2022, "a"): (130, 110, 100), (2023, "a"): (None, 5000, 4000)}))
    assert [(row["model"], row["total_cost"]) for row in ranked] == [("rm1", 110), ("dm", 130), ("hindsight", 100)]
    assert [row["above_hindsight"] for row in ranked] == pytest.approx([0.1, 0.3, 0])


def test_the_page_names_the_cheapest_overall_and_for_each_material(visit, tmp_path):
    frame = results({(2022, BOLT): (105, 110, 100), (2022, "b"): (170, 110, 100), (2023, "b"): (None, 90, 80)})
    write_backtest_page(frame, tmp_path / "backtest.html", ["2023 has <9> months."])
    page = visit(tmp_path / "backtest.html")
    assert page.inner_text("#verdict") == "RM1, replanned monthly, would have cost least"
    assert rows(page, "table")[0][2:] == ["220", "10.0%", "90.0%", "–", "1 of 2"]
    note, left_out = page.locator(".notice").all_inner_texts()
    assert note == "2023 has <9> months." and left_out.startswith("1 of 3 cases")
    choose(page, BOLT)
    assert page.inner_text("#verdict") == "DM, planned once, would have cost least"


@pytest.mark.parametrize("costs", [{}, {(2022, "a"): (None, None, 100)}])
def test_no_winner_is_named_when_no_model_has_a_result(costs, tmp_path):
    write_backtest_page(results(costs), tmp_path / "backtest.html")
    page = (tmp_path / "backtest.html").read_text(encoding="utf-8")
    assert "nothing to rank" in page and "cost least" not in page


@pytest.mark.parametrize("cost", [0, 120])
def test_one_model_alone_has_no_rival(cost, tmp_path):
    frame = results({(2022, "a"): (cost, None, cost)}).filter(pl.col("model") != "rm1")
    write_backtest_page(frame, tmp_path / "backtest.html")
    page = (tmp_path / "backtest.html").read_text(encoding="utf-8")
    assert "DM, planned once" in page and "next model" not in page


def test_contracts_are_counted_only_where_some_have_a_band(tmp_path):
    page, costs = tmp_path / "backtest.html", {(2022, "a"): (130, 110, 100), (2023, "a"): (9, 8, 7)}
    write_backtest_page(results(costs, contracts=3), page)
    assert "<td>2 of 6" in page.read_text(encoding="utf-8")
    write_backtest_page(results(costs), page)
    assert "their band" not in page.read_text(encoding="utf-8")

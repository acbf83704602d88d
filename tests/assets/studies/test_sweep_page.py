from datetime import date

import polars as pl

from assets.studies.sweep.page import write_sweep_page
from tests.assets.report.hostile_case import BOLT
from tests.assets.report.pages import choose, plotted, rows


def points(*listed):
    return pl.DataFrame(
        [
            (
                date(2024, 1, 1),
                material,
                "rm1",
                settings,
                "optimal" if cost else "infeasible",
                cost,
                cost,
                cost and 0.95,
            )
            for material, settings, cost in listed
        ],
        schema={"plan_month": pl.Date}
        | dict.fromkeys(("material", "model", "settings", "status"), pl.String)
        | dict.fromkeys(("total_cost", "lower_bound", "fill_rate"), pl.Float64),
        orient="row",
    )


def test_the_setting_with_most_values_runs_along_the_axis(visit, tmp_path):
    costs = {("true", 100): 30, ("true", 9): 10, ("true", 20): 20, ("false", 9): 9}
    frame = points(*(("a", f"plan.stock_first={on} plan.shortage_cost={ω}", cost) for (on, ω), cost in costs.items()))
    write_sweep_page(frame, tmp_path / "sweep.html")
    page = visit(tmp_path / "sweep.html")
    assert [text.split("\n")[-1] for text in plotted(page, "Cost")] == ["9: 10", "20: 20", "100: 30", "9: 9"]
    assert plotted(page, "Cost against fill rate")[0].endswith("95.00%: 10")
    assert rows(page, "table")[0] == ["RM1", "true", "100", "30", "30", "95.0%", "Optimal"]


def test_a_point_at_which_a_material_has_no_plan_has_no_total(visit, tmp_path):
    whole, without = "factor.demand=1 without=", "factor.demand=1 without=<b>Big</b> Co a=b"
    frame = points((BOLT, whole, 10), (BOLT, without, None), ("b", whole, 5), ("b", without, 7))
    write_sweep_page(frame, tmp_path / "sweep.html")
    page = visit(tmp_path / "sweep.html")
    assert [row[2:] for row in rows(page, "table")] == [
        ["", "15", "15", "95.0%", "Optimal"],
        ["<b>Big</b> Co a=b", "–", "–", "–", "Infeasible"],
    ]
    choose(page, "b")
    assert len(plotted(page, "Cost")) == 2


def test_a_sweep_with_no_plan_says_so(tmp_path):
    write_sweep_page(points(), tmp_path / "sweep.html")
    assert "No point has a plan" in (tmp_path / "sweep.html").read_text(encoding="utf-8")

"""The experiments' page."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path

import polars as pl

from assets.report.charts import Chart, axis, chart, series
from assets.report.pages import write_page
from assets.studies.experiments.trials import CURVE_GAP

METHOD_NAMES = {"direct": "Direct", "benders": "Benders", "algorithm_1": "Algorithm 1 as printed"}


def write_experiments_page(
    tables: Mapping[str, pl.DataFrame], path: Path, material: str, plan_month: date, seconds: float
) -> None:
    by_shortage_cost, by_budget = (compare_rule(tables[name]) for name in ("figure_1", "figure_2"))
    shortage_cost, budget = axis("shortage cost ω"), axis("budget γ")
    cost, fill_rate = axis("total cost"), axis("fill rate", percent=True)
    protections = by_budget.partition_by("protection", as_dict=True)
    write_page(
        path,
        "experiments.html",
        {},
        {},
        material=material,
        plan_month=plan_month,
        seconds=seconds,
        curve_gap=CURVE_GAP,
        method_names=METHOD_NAMES,
        notes=sorted({note for name in ("table_3", "figure_1", "figure_2") for note in _failures(tables[name])}),
        table_3=tables["table_3"].to_dicts(),
        convergence={
            METHOD_NAMES[method]: _convergence(tables["rounds"], method) for method in ("benders", "algorithm_1")
        },
        figure_1=by_shortage_cost.to_dicts(),
        figure_1_charts={
            "Cost": chart(shortage_cost, cost, _both(by_shortage_cost, "shortage_cost", "total_cost", "rm1")),
            "Fill rate": chart(shortage_cost, fill_rate, _both(by_shortage_cost, "shortage_cost", "fill_rate", "rm1")),
            "What stock-first costs": chart(
                shortage_cost, axis("extra cost", zero=True), _rule(by_shortage_cost, "shortage_cost")
            ),
        },
        figure_2=by_budget.to_dicts(),
        figure_2_charts={
            f"Protection “{name}”": chart(budget, cost, _both(points, "budget", "total_cost", "rm2"))
            for (name,), points in protections.items()
        },
    )


def compare_rule(curve: pl.DataFrame) -> pl.DataFrame:
    """A row for each point, with stock-first and without (suffix `_off`), and the range of the rule's cost."""
    keys = [name for name in ("shortage_cost", "protection", "budget") if name in curve.columns]
    curve = curve.cast(dict.fromkeys(("total_cost", "lower_bound"), pl.Float64))
    on, off = curve.filter("stock_first"), curve.filter(~pl.col("stock_first"))
    return on.join(off, on=keys, suffix="_off", maintain_order="left").with_columns(
        rule_at_least=(pl.col("lower_bound") - pl.col("total_cost_off")).clip(0),
        rule_at_most=(pl.col("total_cost") - pl.col("lower_bound_off")).clip(0),
    )


def _failures(table: pl.DataFrame) -> list[str]:
    return table.filter(pl.col("status").is_in(["failed", "infeasible"]))["message"].to_list()


def _both(points: pl.DataFrame, x: str, y: str, colour: str) -> list[Chart]:
    return [
        series("With stock-first", colour, points.select(x, y).rows()),
        series("Without", "ink", points.select(x, f"{y}_off").rows(), "dashed"),
    ]


def _rule(points: pl.DataFrame, x: str) -> list[Chart]:
    return [
        series("At most", "rm1", points.select(x, "rule_at_most").rows()),
        series("At least", "ink", points.select(x, "rule_at_least").rows(), "dashed"),
    ]


def _convergence(rounds: pl.DataFrame, method: str) -> Chart:
    """RM1's, with stock-first."""
    own = rounds.filter(stock_first=True, model="rm1", method=method)
    upper = "Best plan so far" if method == "benders" else "Best cost with θ relaxed"
    drawn = [
        series(upper, "rm1", own.select("round", "upper_bound").rows()),
        series("Lower bound", "ink", own.select("round", "lower_bound").rows(), "dashed"),
    ]
    return chart(axis("round"), axis("cost"), drawn)

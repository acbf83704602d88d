"""The what-ifs' page: cost and fill rate at each point of a sweep."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import polars as pl

from assets.report.charts import Chart, Mark, axis, chart, series
from assets.report.pages import render, write_page

# A value may hold spaces, so settings are split only where another key begins.
NEXT_SETTING = re.compile(r" (?=(?:\w+\.\w+|without)=)")
PALETTE_SIZE = 8


def write_sweep_page(frame: pl.DataFrame, path: Path, notes: Sequence[str] = ()) -> None:
    """`frame` is shaped as `published.sweep`, its points in the order to show. `notes` go above the results."""
    by_material = frame.sort("material", maintain_order=True).partition_by("material", as_dict=True)
    views = {
        material: render("sweep_results.html", material=material, **_results(rows))
        for (material,), rows in by_material.items()
    }
    write_page(
        path,
        "sweep.html",
        views,
        {},
        notes=notes,
        plan_month=frame["plan_month"].min(),
        material=None,
        **_results(totals(frame)),
    )


def totals(frame: pl.DataFrame) -> pl.DataFrame:
    """Sum each point over the materials. One material without a plan leaves the point without a total."""
    # A material with no history has no plan at any point, and would blank every total.
    frame = frame.filter(pl.col("status") != "no_history")
    missing = pl.col("total_cost").is_null()
    complete = ~missing.any() & (pl.len() == frame["material"].n_unique())
    worst = pl.col("status").sort_by(missing, pl.col("status") != "optimal").last()
    return frame.group_by("model", "settings", maintain_order=True).agg(
        pl.when(complete).then(pl.col("total_cost", "lower_bound").sum()),
        pl.when(complete).then(pl.col("fill_rate").mean()),
        status=worst,
    )


def _results(frame: pl.DataFrame) -> dict[str, Any]:
    points = frame.sort("model", maintain_order=True).to_dicts()
    for point in points:
        pairs = (setting.partition("=") for setting in NEXT_SETTING.split(point["settings"]))
        point["values"] = {key: value for key, _, value in pairs}
    values: dict[str, dict[str, None]] = {}
    for point in points:
        for key, value in point["values"].items():
            values.setdefault(key, {})[value] = None
    if not values:
        return {"points": [], "keys": [], "charts": None}
    across = max(values, key=lambda key: len(values[key]))
    return {"points": points, "keys": list(values), "charts": _charts(points, across, list(values[across]))}


def _charts(points: list[dict[str, Any]], across: str, values: list[str]) -> dict[str, Chart]:
    """The setting `across` runs along the x axis, and each model and choice of the others is a line."""
    numbers = _as_numbers(values)
    position = dict(zip(values, numbers or range(len(values)), strict=True))
    x = axis(across, labels=None if numbers else values)
    lines: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for point in points:
        others = " ".join(f"{key}={value}" for key, value in point["values"].items() if key != across)
        if across in point["values"]:
            lines.setdefault((point["model"], others), []).append(point | {"x": position[point["values"][across]]})
    choices = list(dict.fromkeys(others for _, others in lines))

    def drawn(x_column: str, y_column: str, joined: bool) -> list[Chart]:
        found = []
        for n, ((model, others), line) in enumerate(lines.items()):
            # A model keeps its colour while solid and dashed lines can tell the other settings apart.
            by_model = len(choices) == 1 or (joined and len(choices) == 2)
            mark: Mark = "dots" if not joined else "dashed" if by_model and others != choices[0] else "line"
            known = [each for each in sorted(line, key=lambda each: each["x"]) if each[x_column] is not None]
            found.append(
                series(
                    f"{model.upper()} {others}".strip(),
                    model if by_model else f"series-{n % PALETTE_SIZE}",
                    [(each[x_column], each[y_column], each["settings"]) for each in known],
                    mark,
                )
            )
        return found

    cost, fill_rate = axis("total cost"), axis("fill rate", percent=True)
    return {
        "Cost": chart(x, cost, drawn("x", "total_cost", joined=bool(numbers))),
        "Fill rate": chart(x, fill_rate, drawn("x", "fill_rate", joined=bool(numbers))),
        "Cost against fill rate": chart(fill_rate, cost, drawn("fill_rate", "total_cost", joined=bool(numbers))),
    }


def _as_numbers(values: list[str]) -> list[float] | None:
    try:
        numbers = [float(value) for value in values]
    except ValueError:
        return None
    return numbers if all(map(math.isfinite, numbers)) else None

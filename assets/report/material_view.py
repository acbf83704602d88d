"""Each material's part of `report.html`: its decisions, the models side by side, and its charts."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from math import ceil
from typing import Any

import polars as pl
from markupsafe import Markup

from assets.report.changes import CHANGED, CONTRACT_CHANGED, summaries
from assets.report.charts import Chart, axis, chart, series
from assets.report.pages import render
from assets.report.plan_figures import Figures
from assets.report.tables import PLAN, needing_attention

Row = dict[str, Any]
# The plans share this many rows of changes, so that the file stays small however many there are.
CHANGES_IN_ALL, LEAST_CHANGES = 5000, 12


def material_views(figures: Figures, plan_month: date, models: Sequence[str]) -> dict[str, Markup]:
    listed = (
        *("plans", "contracts", "openings", "orders", "costs", "outcomes", "gains"),
        *("monthly_totals", "flows", "demand", "past_years", "rounds", "warnings"),
    )
    rows = {name: _grouped(getattr(figures, name).iter_rows(named=True), "material") for name in listed}
    locations = figures.locations.rows_by_key("material")
    sites = figures.sites.rows()
    changes = _changes(figures.changes, max(CHANGES_IN_ALL // max(figures.plans.height, 1), LEAST_CHANGES))
    views = {}
    for material in figures.plans["material"].unique(maintain_order=True):
        own = {name: rows[name][material] for name in listed}
        plans = {plan["model"]: plan for plan in own["plans"]}
        usable = [model for model, plan in plans.items() if plan["usable"]]
        views[material] = render(
            "material.html",
            plan_month=plan_month,
            models=models,
            usable=usable,
            material=own["plans"][0],
            plans=plans,
            notices=notices(own["plans"]),
            **{name: _grouped(own[name], "model") for name in ("contracts", "openings", "orders", "flows")},
            costs={(row["component"], row["model"]): row["cost"] for row in own["costs"] if abs(row["cost"]) >= 0.005},
            outcomes={
                scenario: {row["model"]: row for row in tested}
                for scenario, tested in sorted(_grouped(own["outcomes"], "scenario").items())
            },
            gains=next(iter(own["gains"]), None),
            places=[*sites, *locations[material]],
            monthly=_monthly_charts(own, usable),
            changes=changes[material],
            convergence={
                model: _convergence(rounds, plans[model]["total_cost"])
                for model, rounds in _grouped(own["rounds"], "model").items()
            },
            warnings=rows["warnings"][None] + own["warnings"],
        )
    return views


def notices(plans: Iterable[Row]) -> list[Row]:
    """The plans that are not optimal, the worst first, with those that say the same put together."""
    models = defaultdict(list)
    for plan in needing_attention(plans):
        # Rounded up as in the plan's message, so that "up to" is true.
        gap = plan["gap"] and ceil(round(1e4 * plan["gap"], 6)) / 1e4
        models[plan["material"], plan["status"], plan["message"], gap].append(plan["model"])
    materials = defaultdict(list)
    for (material, *said), affected in models.items():
        materials[*said, tuple(affected)].append(material)
    return [
        {"status": status, "message": message, "gap": gap, "models": affected, "materials": names}
        for (status, message, gap, affected), names in materials.items()
    ]


def _grouped(rows: Iterable[Row], column: str) -> defaultdict[Any, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[column]].append(row)
    return groups


def _changes(changes: pl.DataFrame, most: int) -> defaultdict[str, dict[str, Row]]:
    """By material and model: a summary, and the largest changes, contracts first."""
    size = (pl.col("quantity_now") - pl.col("quantity_before")).abs()
    ranked = changes.filter(CHANGED).sort(CONTRACT_CHANGED, size, descending=True, maintain_order=True)
    counts = ranked.group_by(PLAN).len().rows_by_key(PLAN, unique=True)
    largest = ranked.group_by(PLAN).head(most).rows_by_key(PLAN, named=True)
    found: defaultdict[str, dict[str, Row]] = defaultdict(dict)
    for plan, summary in summaries(changes, *PLAN).items():
        material, model = plan
        (count,) = counts.get(plan, (0,))
        found[material][model] = {"summary": summary, "count": count, "largest": largest[plan]}
    return found


def _monthly_charts(own: dict[str, list[Row]], models: Sequence[str]) -> dict[str, Chart | None]:
    """Demand, purchases, stock and shortage over the horizon. A chart that would be all zeros is None."""
    position = {row["month"]: n for n, row in enumerate(own["demand"])}
    if not position:
        return {}
    x = axis("", labels=[f"{month:%b}" for month in position])
    y = axis(own["plans"][0]["unit"] or "units", zero=True)
    totals = {(row["measure"], row["model"], row["month"]): row for row in own["monthly_totals"]}

    def points(measure: str, model: str, *columns: str) -> list[list[float]]:
        return [
            [n, *(totals.get((measure, model, month), {}).get(column, 0) for column in columns)]
            for month, n in position.items()
        ]

    def by_model(measure: str, shown: Sequence[str]) -> Chart | None:
        if not any(key[0] == measure for key in totals):
            return None
        drawn = [series(model.upper(), model, points(measure, model, "mean")) for model in shown]
        if "rm1" in shown and measure != "purchases":
            drawn.append(series("RM1, range of scenarios", "rm1", points(measure, "rm1", "least", "greatest"), "band"))
        return chart(x, y, drawn)

    bounds = [(position[row["month"]], row["least"], row["greatest"]) for row in own["demand"]]
    past_years = [(position[row["month"]], row["quantity"], row["scenario"]) for row in own["past_years"]]
    demand = [
        series("Past years", "muted", past_years, "dots"),
        series("Mean", "ink", [(position[row["month"]], row["mean"]) for row in own["demand"]]),
        series("Bounds", "muted", bounds, "band"),
    ]
    return {
        "demand": chart(x, y, demand),
        "purchases": by_model("purchases", models),
        "stock": by_model("stock", models),
        "shortage": by_model("shortage", ["rm1"]),
    }


def _convergence(rounds: list[Row], cost: float | None) -> Chart:
    """The first rounds' bounds can be so far off as to flatten the rest, so those are left out."""

    def near(column: str) -> list[tuple[int, float | None]]:
        values = [(row["round"], row[column]) for row in rounds]
        return [(n, v if v is not None and (not cost or abs(v - cost) <= cost / 2) else None) for n, v in values]

    drawn = [
        series("Best plan so far", rounds[0]["model"], near("upper_bound")),
        series("Lower bound", "ink", near("lower_bound"), "dashed"),
    ]
    return chart(axis("round"), axis("cost"), drawn)

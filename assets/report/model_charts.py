"""The charts that compare the paper's models."""

from collections.abc import Sequence

from assets.report.by_material import Row
from assets.report.charts import Chart, axis, chart, series


def monthly_charts(own: dict[str, list[Row]], models: Sequence[str], unit: str) -> dict[str, Chart | None]:
    """Demand, purchases, stock and shortage over the horizon. A chart that would be all zeros is None."""
    position = {row["month"]: n for n, row in enumerate(own["demand"])}
    if not position:
        return {}
    x = axis("", labels=[f"{month:%b}" for month in position])
    y = axis(unit, zero=True)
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


def convergence(rounds: list[Row], cost: float | None) -> Chart:
    """The first rounds' bounds can be so far off as to flatten the rest, so those are left out."""

    def near(column: str) -> list[tuple[int, float | None]]:
        values = [(row["round"], row[column]) for row in rounds]
        return [(n, v if v is not None and (not cost or abs(v - cost) <= cost / 2) else None) for n, v in values]

    drawn = [
        series("Best plan so far", rounds[0]["model"], near("upper_bound")),
        series("Lower bound", "ink", near("lower_bound"), "dashed"),
    ]
    return chart(axis("round"), axis("cost"), drawn)

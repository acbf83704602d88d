"""The paper's models, for each material that has a plan of one."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import polars as pl

from assets.report import wording
from assets.report.by_material import Row, grouped
from assets.report.contents import Contents
from assets.report.followed import RECOMMENDED
from assets.report.model_charts import convergence, monthly_charts
from assets.report.pages import render
from assets.report.tables import needing_attention


def model_views(contents: Contents) -> pl.DataFrame:
    """`material` and `html`."""
    rows = {name: grouped(frame.iter_rows(named=True), "material") for name, frame in vars(contents.figures).items()}
    units, views = dict(contents.materials.select("material", "unit").iter_rows()), []
    for material in rows["plans"]:
        view = render(
            "models.html",
            plan_month=contents.plan_month,
            models=contents.models,
            has_recommendation=RECOMMENDED in contents.followed,
            **_comparison({name: groups[material] for name, groups in rows.items()}, units[material] or "units"),
        )
        views.append((material, str(view)))
    return pl.DataFrame(views, schema={"material": pl.String, "html": pl.String}, orient="row")


def _comparison(own: dict[str, list[Row]], unit: str) -> dict[str, Any]:
    plans = {plan["model"]: plan for plan in own["plans"]}
    usable = [model for model, plan in plans.items() if plan["usable"]]
    return {
        "plans": plans,
        "usable": usable,
        "notices": notices(own["plans"]),
        **{name: grouped(own[name], "model") for name in ("contracts", "barred", "openings", "orders")},
        "costs": {(row["component"], row["model"]): row["cost"] for row in own["costs"] if abs(row["cost"]) >= 0.005},
        "outcomes": {
            scenario: {row["model"]: row for row in tested}
            for scenario, tested in sorted(grouped(own["outcomes"], "scenario").items())
        },
        "gains": next(iter(own["gains"]), None),
        "monthly": monthly_charts(own, usable, unit) if plans else {},
        "convergence": {
            model: convergence(rounds, plans[model]["total_cost"])
            for model, rounds in grouped(own["rounds"], "model").items()
        },
    }


def notices(plans: Iterable[Row]) -> list[Row]:
    """The plans that are not optimal, the worst first, with those that say the same put together."""
    models = defaultdict(list)
    for plan in needing_attention(plans):
        gap = None if plan["gap"] is None else wording.gap(plan["gap"])
        models[plan["material"], plan["status"], plan["message"], gap].append(plan["model"])
    materials = defaultdict(list)
    for (material, *said), affected in models.items():
        materials[*said, tuple(affected)].append(material)
    return [
        {"status": status, "message": message, "gap": gap, "models": affected, "materials": names}
        for (status, message, gap, affected), names in materials.items()
    ]

"""Each material's part of `report.html`: the recommendation, what it rests on, and the paper's models."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from markupsafe import Markup

from assets.report import wording
from assets.report.by_material import Row, grouped
from assets.report.changes import largest_changes
from assets.report.contents import Contents
from assets.report.model_charts import convergence, monthly_charts
from assets.report.pages import render
from assets.report.tables import needing_attention

# The plans share this many rows of changes, so that the file stays small however many there are.
CHANGES_IN_ALL, LEAST_CHANGES = 5000, 12


def material_views(contents: Contents) -> dict[str, Markup]:
    rows = {name: grouped(frame.iter_rows(named=True), "material") for name, frame in vars(contents.figures).items()}
    most = max(CHANGES_IN_ALL // max(len(contents.materials) * len(contents.tabs), 1), LEAST_CHANGES)
    changes = {tab: largest_changes(changed, most) for tab, changed in contents.changes.items()}
    warnings = grouped(contents.warnings, "material")
    views = {}
    for material, about in contents.materials.items():
        own, unit = {name: groups[material] for name, groups in rows.items()}, about["unit"] or "units"
        sheets = {tab: found.get(material) for tab, found in contents.sheets.items()}
        shown = {tab: sheet.plan for tab, sheet in sheets.items() if sheet and sheet.usable}
        shown |= {plan["model"]: plan for plan in own["plans"] if plan["usable"]}
        views[material] = render(
            "material.html",
            plan_month=contents.plan_month,
            material=about,
            unit=unit,
            sheets=sheets,
            matters={tab: found[material] for tab, found in contents.matters.items()},
            outlook=contents.outlooks.get(material),
            position=contents.positions.get(material),
            shown=shown,
            flows={tab: contents.flows.lanes.get(plan["plan_id"]) for tab, plan in shown.items()},
            places=contents.flows.places(material),
            changes={tab: changes[tab][material].get(plan["model"]) for tab, plan in shown.items()},
            warnings=warnings[None] + warnings[material],
            models=contents.models,
            **_comparison(own, unit),
        )
    return views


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

"""`report.html`: a month's plans, the recommendation first, in one file that works offline."""

from datetime import date
from pathlib import Path
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from assets.report.attention import TITLES, largest_first
from assets.report.by_material import grouped, total
from assets.report.changes import summarise_changes
from assets.report.contents import OF_THE_RECOMMENDATION, Contents, read_contents
from assets.report.gaps import summed_gap
from assets.report.material_view import material_views, notices
from assets.report.pages import write_page
from assets.report.plan_figures import Figures
from assets.report.plan_sheets import RECOMMENDED

# Of the paper's models, RM1 is shown first where it can be: it alone weighs stock against shortage.
PREFERENCE = ("rm1", "rm2", "dm")
MOST_NAMED = 10


def write_report(connection: DuckDBPyConnection, plan_month: date, path: Path) -> None:
    contents = read_contents(connection, plan_month)
    figures, models = contents.figures, contents.models
    plans = figures.plans
    first_model = max(PREFERENCE, key=lambda model: (model in plans.filter("usable")["model"], model in models))
    write_page(
        path,
        "plan.html",
        material_views(contents),
        {material: about["name"] for material, about in contents.materials.items()},
        plan_month=plan_month,
        recommended=[sheet.plan for sheet in contents.sheets.get(RECOMMENDED, {}).values()],
        notes=_notes(contents),
        tabs=contents.tabs,
        models=models,
        first_model=next(iter(contents.sheets), first_model),
        summaries={tab: _summary(contents, tab) for tab in contents.sheets},
        notices=notices(plans.iter_rows(named=True)),
        overviews={model: _overview(figures, model) for model in models},
        totals=_totals(plans, "total_cost", "fill_rate"),
        tested=_totals(plans, "tested_cost", "tested_fill_rate"),
        gains=_total_gains(figures.gains),
        changes={tab: summarise_changes(changed) for tab, changed in contents.changes.items()},
        warnings=contents.warnings,
    )


def _notes(contents: Contents) -> list[str]:
    notes = [
        f"{row['message'].replace('`', '')} The position and the forecast on this page are those of the latest run."
        for row in contents.warnings
        if row["kind"] == OF_THE_RECOMMENDATION and row["material"] is None
    ]
    if contents.materials and RECOMMENDED not in contents.sheets:
        notes.append(
            "This month has no recommendation: the model to follow (plan.follow, by default rolling) was not solved "
            "for it. Plan it without --model to get one."
        )
    if contents.materials and (absent := contents.unplanned):
        more = f" and {len(absent) - MOST_NAMED:,} more" if len(absent) > MOST_NAMED else ""
        notes.append(f"Not planned for this month, and so not on this page: {', '.join(absent[:MOST_NAMED])}{more}.")
    return notes


def _summary(contents: Contents, tab: str) -> dict[str, Any]:
    """A tab's sheets over all materials, the largest orders first."""
    sheets = contents.sheets[tab]
    matters = largest_first(matter for found in contents.matters[tab].values() for matter in found)
    kinds = [matter.kind for matter in matters]
    rows = [
        {
            "material": material,
            "name": contents.materials[material]["name"],
            "sheet": sheet,
            "position": contents.positions.get(material),
            "value": total(sheet.purchases, "value"),
        }
        for material, sheet in sheets.items()
    ]
    to_sign = [row for sheet in sheets.values() for row in sheet.to_sign]
    suppliers = [
        {"supplier": supplier, "contracts": len(own), "value": total(own, "value")}
        for supplier, own in grouped(to_sign, "supplier").items()
    ]
    return {
        "matters": matters,
        "kinds": {kind: (title, kinds.count(kind)) for kind, title in TITLES.items() if kind in kinds},
        "materials": sorted(rows, key=lambda row: (-row["value"], row["material"])),
        "suppliers": sorted(suppliers, key=lambda row: (-row["value"], row["supplier"])),
        "orders": [row for sheet in sheets.values() for row in sheet.orders],
        "usable": [sheet for sheet in sheets.values() if sheet.usable],
        "gap": summed_gap(sheet.plan for sheet in sheets.values()),
        "as_of": max((position.as_of for position in contents.positions.values()), default=None),
        "demand_through": next((position.demand_through for position in contents.positions.values()), None),
    }


def _overview(figures: Figures, model: str) -> dict[str, Any]:
    """One model's decisions over all materials, the costliest material first."""
    plans = figures.plans.filter(model=model).sort("total_cost", descending=True, nulls_last=True, maintain_order=True)
    suppliers = (
        figures.contracts.filter(~pl.col("signed_already"), model=model)
        .group_by("supplier")
        .agg(materials=pl.len(), value=pl.col("value").sum())
        .sort("value", "supplier", descending=[True, False])
    )
    openings = figures.openings.filter(model=model).group_by("warehouse").agg(materials=pl.len()).sort("warehouse")
    return {
        "plans": plans.to_dicts(),
        "gap": summed_gap(plans.iter_rows(named=True)),
        "planned": plans.filter("usable").height,
        "suppliers": suppliers.to_dicts(),
        "openings": openings.to_dicts(),
    }


def _total_gains(gains: pl.DataFrame) -> dict[str, Any]:
    """A material with no DM plan has no VSS, and so leaves none in total."""
    vss = None if gains["vss"].has_nulls() else gains["vss"].sum()
    return {"materials": gains.height, "vss": vss, "evpi": gains["evpi"].sum()}


def _totals(plans: pl.DataFrame, cost: str, fill_rate: str) -> list[dict[str, Any]]:
    """Each model's total, over the materials for which every model that has any has a figure."""
    known = plans.drop_nulls(cost)
    return (
        known.filter(pl.len().over("material") == known["model"].n_unique())
        .group_by("model")
        .agg(materials=pl.len(), cost=pl.col(cost).sum(), fill_rate=pl.col(fill_rate).mean())
        .sort("model")
        .to_dicts()
    )

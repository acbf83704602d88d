"""`report.html`: a month's plans, decisions first, in one file that works offline."""

from datetime import date
from pathlib import Path
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from assets.report.changes import summarise_changes
from assets.report.material_view import material_views, notices
from assets.report.pages import write_page
from assets.report.plan_figures import Figures, read_figures

# RM1 is shown first where it can be: it alone weighs stock against shortage.
PREFERENCE = ("rm1", "rm2", "dm")


def write_report(connection: DuckDBPyConnection, plan_month: date, path: Path) -> None:
    figures = read_figures(connection, plan_month)
    plans = figures.plans
    models = plans["model"].unique().sort().to_list()
    write_page(
        path,
        "plan.html",
        material_views(figures, plan_month, models),
        dict(plans.select("material", "name").iter_rows()),
        plan_month=plan_month,
        last_month=figures.demand["month"].max(),
        models=models,
        first_model=max(PREFERENCE, key=lambda model: (model in plans.filter("usable")["model"], model in models)),
        notices=notices(plans.iter_rows(named=True)),
        overviews={model: _overview(figures, model) for model in models},
        totals=_totals(plans, "total_cost", "fill_rate"),
        tested=_totals(plans, "tested_cost", "tested_fill_rate"),
        gains=_total_gains(figures.gains),
        changes=summarise_changes(figures.changes),
        warnings=figures.warnings.to_dicts(),
    )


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

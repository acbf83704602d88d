"""`report.html`: a month's plans, the recommendation first, in one file that works offline."""

from datetime import date
from pathlib import Path
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from assets.report.answers import answers
from assets.report.attention import OF_THE_RECOMMENDATION
from assets.report.changes import summarise_changes
from assets.report.contents import Contents, read_contents
from assets.report.followed import NOT_PAID, RECOMMENDED, Followed
from assets.report.gaps import summed_gap
from assets.report.model_views import notices
from assets.report.pages import write_records
from assets.report.plan_figures import Figures
from assets.report.records import records
from assets.report.wording import STATUS_TITLES
from assets.runtime.grouping import PAPER_KINDS, in_groups
from assets.wording.report import say

# Of the paper's models, RM1 is shown first where it can be: it alone weighs stock against shortage.
PREFERENCE = ("rm1", "rm2", "dm")
MOST_NAMED = 10


def write_report(connection: DuckDBPyConnection, plan_month: date, path: Path) -> None:
    contents = read_contents(connection, plan_month)
    figures, models, recommended = contents.figures, contents.models, contents.followed.get(RECOMMENDED)
    plans = figures.plans
    first_model = max(PREFERENCE, key=lambda model: (model in plans.filter("usable")["model"], model in models))
    approved = recommended.plans.drop_nulls("approved_at").head(1).to_dicts() if recommended else []
    write_records(
        path,
        "plan.html",
        records(contents),
        dict(contents.materials.select("material", "name").iter_rows()),
        lone=None,
        plan_month=plan_month,
        shared=_shared(contents),
        has_recommendation=bool(recommended),
        approved=next(iter(approved), None),
        notes=_notes(contents),
        tabs=contents.tabs,
        models=models,
        first_model=next(iter(contents.followed), first_model),
        summaries={tab: answers(contents, tab) for tab in contents.followed},
        solving=_solving(recommended) if recommended else None,
        notices=notices(plans.iter_rows(named=True)),
        overviews={model: _overview(figures, model) for model in models},
        totals=_totals(plans, "total_cost", "fill_rate"),
        tested=_totals(plans, "tested_cost", "tested_fill_rate"),
        gains=_total_gains(figures.gains),
        changes={tab: summarise_changes(changed) for tab, changed in contents.changes.items()},
        warnings=in_groups(contents.warnings).to_dicts(),
        paper_kinds=PAPER_KINDS,
    )


def _shared(contents: Contents) -> dict[str, Any]:
    """What every material's page uses."""
    return {
        "month": contents.plan_month.isoformat(),
        "followed": list(contents.followed),
        "models": contents.models,
        "notPaid": NOT_PAID,
        "paperKinds": PAPER_KINDS,
        "statuses": STATUS_TITLES,
        "sites": contents.flows.sites.to_dicts(),
        "warnings": contents.warnings.filter(pl.col("material").is_null()).to_dicts(),
    }


def _notes(contents: Contents) -> list[str]:
    told = contents.warnings.filter(pl.col("material").is_null(), kind=OF_THE_RECOMMENDATION)["message"]
    notes = [say("note_latest_run", message=message.replace("`", "")) for message in told]
    if contents.materials.height and RECOMMENDED not in contents.followed:
        notes.append(say("note_no_recommendation"))
    if contents.materials.height and (absent := contents.unplanned):
        names, more = ", ".join(absent[:MOST_NAMED]), len(absent) - MOST_NAMED
        names = say("note_unplanned_more", names=names, count=more) if more > 0 else names
        notes.append(say("note_unplanned", names=names))
    return notes


def _solving(recommended: Followed) -> dict[str, Any]:
    """For the analyst: how the recommended plans were found, and how far they could be from the best."""
    plans, cost = recommended.plans, pl.col("total_cost")
    unproven = plans.filter(status="feasible").sort(pl.col("lower_bound") - cost, "material")
    return {
        "gap": summed_gap(plans.select("total_cost", "lower_bound").iter_rows(named=True)),
        "cost": plans["total_cost"].sum(),
        "paid": recommended.costs.filter(~pl.col("component").is_in(NOT_PAID))["cost"].sum(),
        "ways": plans.group_by("model", "status", "method", "solver")
        .agg(plans=pl.len(), cost=cost.sum(), gap=pl.max("gap"), seconds=pl.sum("seconds"))
        .sort(pl.all())
        .to_dicts(),
        "unproven": unproven.head(50).to_dicts(),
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

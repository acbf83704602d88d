"""Choose each material's one plan to follow, and say where that is missing, out of date or held by an approval."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from assets.runtime.fingerprints import fingerprint
from assets.runtime.run import Run
from assets.runtime.steps import findings
from assets.runtime.warehouse.connection import Connection
from assets.runtime.warehouse.tables import append, now, query, replace, select

# A what-if on one of these says nothing against another model's plan.
OWN_SETTINGS = {
    "rm1": {"risk_weight", "risk_level", "sampled_scenarios"},
    "rm2": {"protection", "budget", "horizon_budget"},
    "rolling": {"service_level"},
}
WARNING = "recommendation"


@dataclass(frozen=True)
class Choice:
    plan_id: str
    model: str
    basis: str


def is_approved(connection: Connection, plan_month: date) -> bool:
    return select(connection, "history.recommended_plans", plan_month=plan_month)["approved_at"].count() > 0


def recommend(connection: Connection, run: Run, plan_month: date) -> None:
    """After the run's plans were made current. Only the materials that it asked for change."""
    followed = _followed_models(connection, run, plan_month)
    standing = _standing(connection, plan_month)
    chosen = {material: choice for material, choice in standing.items() if run.materials and material in followed}
    for material in run.materials:
        chosen.pop(material, None)
    chosen |= _newest(connection, run, plan_month, followed, standing)
    settings = run.settings.model_dump(mode="json")
    expected = {model: _basis(run, run.input_fingerprints, settings, model) for model in set(followed.values())}
    outdated = {material for material, choice in chosen.items() if choice.basis != expected[followed[material]]}

    if is_approved(connection, plan_month):
        notices = _hold(connection, plan_month, standing, chosen, outdated)
    else:
        _replace(connection, run, standing, chosen)
        _mark(connection, chosen, outdated)
        notices = {material: _out_of_date(material, chosen[material], followed[material]) for material in outdated}
        if chosen:  # With none at all, there is no list of orders that could pass for a whole one.
            notices |= {material: _missing(material, followed[material]) for material in followed.keys() - chosen}
    replace(connection, "derived.warnings", findings(sorted(notices.items())), plan_month=plan_month, kind=WARNING)


def _followed_models(connection: Connection, run: Run, plan_month: date) -> dict[str, str]:
    """Of each material of the case that has a plan of any model."""
    planned = set(select(connection, "history.current_plans", plan_month=plan_month)["material"])
    return {
        row["material"]: row.get("model") or run.settings.plan.follow  # Format 1 derived no `model`.
        for row in select(connection, "derived.materials", plan_month=plan_month).iter_rows(named=True)
        if row["material"] in planned
    }


def _standing(connection: Connection, plan_month: date) -> dict[str, Choice]:
    rows = connection.execute(
        """SELECT material, plan_id, model, basis FROM history.plans JOIN history.recommendations USING (plan_id)
           WHERE plan_month = ? AND replaced_at IS NULL""",
        [plan_month],
    ).fetchall()
    return {material: Choice(*choice) for material, *choice in rows}


def _newest(
    connection: Connection, run: Run, plan_month: date, followed: Mapping[str, str], standing: Mapping[str, Choice]
) -> dict[str, Choice]:
    """The current plan of each requested material's followed model."""
    confirmed = {choice.plan_id: choice.basis for choice in standing.values()}
    own_settings, newest = run.settings.model_dump(mode="json"), {}
    for plan in query(connection, "FROM history.current_plans WHERE plan_month = ?", [plan_month]).to_dicts():
        material, model, settings = plan["material"], plan["model"], json.loads(plan["settings"])
        asked = not run.materials or material in run.materials
        # A plan of format 1, which knew no plan.follow, listed no orders, and would read as if none were needed.
        if not asked or followed.get(material) != model or "follow" not in settings["plan"]:
            continue
        if run.has_solved and model in run.models:
            basis = _basis(run, run.input_fingerprints, own_settings, model)
        else:
            recorded = _basis(run, json.loads(plan["input_fingerprints"]), settings, model)
            basis = confirmed.get(plan["plan_id"], recorded)
        newest[material] = Choice(plan["plan_id"], model, basis)
    return newest


def _basis(run: Run, inputs: Mapping[str, str], settings: Mapping[str, Any], model: str) -> str:
    """All that a plan of this model goes by."""
    idle = {"models", "follow"}.union(*(names for owner, names in OWN_SETTINGS.items() if owner != model))
    plan = {name: value for name, value in settings["plan"].items() if name not in idle}
    return fingerprint(model, inputs, plan, settings["transport"], run.as_of)


def _replace(connection: Connection, run: Run, standing: Mapping[str, Choice], chosen: Mapping[str, Choice]) -> None:
    before, after = ({choice.plan_id for choice in each.values()} for each in (standing, chosen))
    at = now()
    connection.execute(
        "UPDATE history.recommendations SET replaced_at = ? WHERE replaced_at IS NULL AND plan_id IN ?",
        [at, list(before - after)],
    )
    new = pl.DataFrame({"plan_id": sorted(after - before)}, schema={"plan_id": pl.String})
    append(connection, "history.recommendations", new.with_columns(run_id=pl.lit(run.run_id), recommended_at=at))


def _mark(connection: Connection, choices: Mapping[str, Choice], outdated: set[str]) -> None:
    connection.execute(
        """UPDATE history.recommendations r SET basis = m.basis, outdated = m.outdated
           FROM (SELECT unnest(?) AS plan_id, unnest(?) AS basis, unnest(?) AS outdated) m
           WHERE r.plan_id = m.plan_id AND replaced_at IS NULL""",
        [
            [choice.plan_id for choice in choices.values()],
            [choice.basis for choice in choices.values()],
            [material in outdated for material in choices],
        ],
    )


def _hold(
    connection: Connection,
    plan_month: date,
    approved: Mapping[str, Choice],
    chosen: Mapping[str, Choice],
    outdated: set[str],
) -> dict[str, str]:
    """The approved plans stay. Returns how each material's newer result differs."""
    raise NotImplementedError


def _out_of_date(material: str, choice: Choice, followed: str) -> str:
    why = "was made from other extracts or settings" if choice.model == followed else f"is not of {followed}"
    return (
        f"{material}: the recommended {choice.model} plan is out of date, since it {why}. "
        f"Plan it under {followed} again before you place its orders."
    )


def _missing(material: str, followed: str) -> str:
    return (
        f"{material} has no recommendation, and no orders are listed for it: it follows {followed}, "
        f"which was not solved for it. Plan it with --model {followed}."
    )

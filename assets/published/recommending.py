"""Choose each material's one plan to follow, and say where that is missing, out of date or held by an approval."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any

import polars as pl

from assets.published.differences import differences
from assets.runtime.fingerprints import fingerprint
from assets.runtime.log import log
from assets.runtime.run import Run
from assets.runtime.steps import findings
from assets.runtime.warehouse.connection import Connection
from assets.runtime.warehouse.lists import among
from assets.runtime.warehouse.tables import append, now, query, replace, select

# A what-if on one of these says nothing against another model's plan.
OWN_SETTINGS = {
    "rm1": {"risk_weight", "risk_level", "sampled_scenarios"},
    "rm2": {"protection", "budget", "horizon_budget"},
    "rolling": {"service_level", "service_levels", "stock_budget", "carrying_rate"},
}
WARNING = "recommendation"


@dataclass(frozen=True)
class Choice:
    plan_id: str
    model: str
    basis: str


def is_approved(connection: Connection, plan_month: date) -> bool:
    return select(connection, "history.recommended_plans", plan_month=plan_month)["approved_at"].count() > 0


def notices_of(connection: Connection, plan_month: date) -> list[str]:
    """What must be known before the month's orders are placed. That about the whole month comes first."""
    found = select(connection, "derived.warnings", plan_month=plan_month, kind=WARNING)
    return found.sort("material", "message")["message"].to_list()


def recommend(connection: Connection, run: Run, plan_month: date) -> None:
    """After the run's plans were made current. A material that it did not ask for keeps its recommendation."""
    materials = select(connection, "derived.materials", plan_month=plan_month)  # Of format 1, no `model` or `as_of`.
    followed, standing = _followed_models(connection, run, plan_month, materials), _standing(connection, plan_month)
    approved = is_approved(connection, plan_month)
    as_of = materials["as_of"][0] if "as_of" in materials and materials.height else None
    settings = run.settings.model_dump(mode="json")
    expected = {model: _basis(model, run.input_fingerprints, settings, as_of) for model in set(followed.values())}

    @cache
    def stored_basis(model: str, inputs: str, settings: str) -> str:
        return _basis(model, json.loads(inputs), json.loads(settings), as_of)

    chosen = {}
    for plan in _followed_plans(connection, plan_month, followed):
        material, model = plan["material"], plan["model"]
        if run.has_solved and model in run.models and material in (run.materials or followed):
            basis = expected[model]
        elif material in standing and standing[material].plan_id == plan["plan_id"]:
            basis = standing[material].basis
        else:
            basis = stored_basis(model, plan["input_fingerprints"], plan["settings"])
        chosen[material] = Choice(plan["plan_id"], model, basis)
    if run.materials and not approved:
        others = followed.keys() - set(run.materials)
        chosen |= {material: choice for material, choice in standing.items() if material in others}
    outdated = {material for material, choice in chosen.items() if choice.basis != expected[followed[material]]}

    if approved:
        notices = _hold(connection, plan_month, standing, chosen, outdated)
    else:
        _replace(connection, run, standing, chosen)
        _mark(connection, chosen, outdated)
        notices = [(material, _out_of_date(material, chosen[material], followed[material])) for material in outdated]
        if chosen:  # With none at all, there is no list of orders that could pass for a whole one.
            notices += [(material, _missing(material, followed[material])) for material in followed.keys() - chosen]
    plans = select(connection, "history.recommended_plans", plan_month=plan_month).sort("material")
    notices += [
        (plan["material"], f"{plan['material']} has no orders listed: its {plan['model']} plan ended {plan['status']}.")
        for plan in plans.filter(pl.col("status").is_in(["failed", "infeasible"])).to_dicts()
    ]
    found = findings(notices).sort("material", "message")
    replace(connection, "derived.warnings", found, plan_month=plan_month, kind=WARNING)


def _followed_models(connection: Connection, run: Run, plan_month: date, materials: pl.DataFrame) -> dict[str, str]:
    """Of each material of the case that has a plan of any model."""
    planned = set(select(connection, "history.current_plans", plan_month=plan_month)["material"])
    return {
        row["material"]: row.get("model") or run.settings.plan.follow
        for row in materials.iter_rows(named=True)
        if row["material"] in planned
    }


def _standing(connection: Connection, plan_month: date) -> dict[str, Choice]:
    rows = connection.execute(
        """SELECT material, plan_id, model, basis FROM history.plans JOIN history.recommendations USING (plan_id)
           WHERE plan_month = ? AND replaced_at IS NULL""",
        [plan_month],
    ).fetchall()
    return {material: Choice(*choice) for material, *choice in rows}


def _followed_plans(connection: Connection, plan_month: date, followed: Mapping[str, str]) -> list[dict[str, Any]]:
    """A plan of format 1, which knew no plan.follow, listed no orders, and would read as if none were needed."""
    plans = query(
        connection,
        """SELECT plan_id, material, model, settings, input_fingerprints FROM history.current_plans
           WHERE plan_month = ? AND json_exists(settings, '$.plan.follow')""",
        [plan_month],
    )
    return [plan for plan in plans.iter_rows(named=True) if followed.get(plan["material"]) == plan["model"]]


def _basis(model: str, inputs: Mapping[str, str], settings: Mapping[str, Any], as_of: date | None) -> str:
    """All that a plan of this model goes by."""
    idle = {"models", "follow"}.union(*(names for owner, names in OWN_SETTINGS.items() if owner != model))
    plan = {name: value for name, value in settings["plan"].items() if name not in idle}
    return fingerprint(model, inputs, plan, settings["transport"], as_of)


def _replace(connection: Connection, run: Run, standing: Mapping[str, Choice], chosen: Mapping[str, Choice]) -> None:
    before, after = ({choice.plan_id for choice in each.values()} for each in (standing, chosen))
    at = now()
    gone = among(connection, "gone", before - after)
    connection.execute(
        f"UPDATE history.recommendations SET replaced_at = ? WHERE replaced_at IS NULL AND plan_id IN {gone}", [at]
    )
    new = pl.DataFrame({"plan_id": sorted(after - before)}, schema={"plan_id": pl.String})
    append(connection, "history.recommendations", new.with_columns(run_id=pl.lit(run.run_id), recommended_at=at))


def _mark(connection: Connection, choices: Mapping[str, Choice], outdated: set[str]) -> None:
    marks = pl.DataFrame(
        [(choice.plan_id, choice.basis, material in outdated) for material, choice in choices.items()],
        schema={"plan_id": pl.String, "basis": pl.String, "outdated": pl.Boolean},
        orient="row",
    )
    connection.register("marks", marks.to_arrow())
    connection.execute(
        """UPDATE history.recommendations r SET basis = m.basis, outdated = m.outdated FROM marks m
           WHERE r.plan_id = m.plan_id AND replaced_at IS NULL
               AND (r.basis IS DISTINCT FROM m.basis OR r.outdated IS DISTINCT FROM m.outdated)"""
    )


def _hold(
    connection: Connection,
    plan_month: date,
    approved: Mapping[str, Choice],
    chosen: Mapping[str, Choice],
    outdated: set[str],
) -> list[tuple[str | None, str]]:
    """The approved plans stay. Returns how each material's newer result differs."""
    before, after = ({name: choice.plan_id for name, choice in each.items()} for each in (approved, chosen))
    newer = differences(connection, before, after)
    confirmed = {name: choice if name in newer else chosen[name] for name, choice in approved.items()}
    _mark(connection, confirmed, outdated | newer.keys())
    notices: list[tuple[str | None, str]] = [
        (name, f"{name}: the recommended plan was made from other extracts or settings than the latest run's.")
        for name in outdated - newer.keys()
    ]
    if newer:
        log.info(f"{plan_month:%Y-%m} is approved, and stays. A newer result exists for {len(newer):,} material(s).")
        notices += [(name, f"{name}: a newer result exists. {how}") for name, how in newer.items()]
        advice = (
            f"To take the newer result, run `gridstock approve CASE --month {plan_month:%Y-%m} --undo` and plan again."
        )
        notices.append((None, f"{plan_month:%Y-%m} is approved, so its recommendation was not replaced. {advice}"))
    return notices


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

"""The record of plans: what was published when and why, and pruning it."""

import json
from datetime import date, datetime
from typing import Any

import polars as pl

from assets.runtime.warehouse.connection import Connection
from assets.runtime.warehouse.formats import format_of
from assets.runtime.warehouse.tables import query
from assets.solutions.store import LAST_GOOD

# Never the current plan, the latest solution, or the last good plan of a material and model whose current one is bad.
PRUNABLE = f"""
    WITH last_good AS ({LAST_GOOD})
    SELECT plan_id FROM history.plans
    ANTI JOIN history.current_plans USING (plan_id) ANTI JOIN solutions.latest USING (plan_id)
    ANTI JOIN last_good USING (plan_id) LEFT JOIN history.publications USING (plan_id)
    GROUP BY plan_id HAVING coalesce(max(replaced_at), max(solved_at)) < $before
"""
# Nor a recommended plan, or one that was ever approved.
KEPT = "SELECT plan_id FROM history.recommended_plans UNION SELECT plan_id FROM history.approvals"
NOT_OF_A_PLAN = {"models", "follow"}


def publications(connection: Connection, plan_month: date | None = None) -> pl.DataFrame:
    """Every publication, oldest first, and `why`: how it differs from the plan that it replaced."""
    found = query(
        connection,
        """SELECT p.*, published_at, replaced_at FROM history.plans p JOIN history.publications USING (plan_id)
           WHERE $month IS NULL OR plan_month = $month ORDER BY plan_month, material, model, published_at""",
        {"month": plan_month},
    )
    earlier: dict[tuple[Any, ...], dict[str, Any]] = {}
    reasons = []
    for plan in found.iter_rows(named=True):
        key = (plan["plan_month"], plan["material"], plan["model"])
        reasons.append(_difference(earlier[key], plan) if key in earlier else "first on record")
        earlier[key] = plan
    return found.with_columns(why=pl.Series(reasons, dtype=pl.String))


def recommended(connection: Connection) -> dict[str, str]:
    """By plan_id, whether it is `approved` or just `recommended`."""
    sql = "SELECT plan_id, if(approved_at IS NULL, 'recommended', 'approved') FROM history.recommended_plans"
    return dict(connection.execute(sql).fetchall()) if _has_recommendations(connection) else {}


def approvals(connection: Connection, plan_month: date | None = None) -> list[dict[str, Any]]:
    """Each approval, oldest first, with the materials that it froze."""
    if not _has_recommendations(connection):
        return []
    return query(
        connection,
        """SELECT plan_month, approved_at, approved_by, undone_at, list(material) AS materials
           FROM history.approvals JOIN history.plans USING (plan_id)
           WHERE $month IS NULL OR plan_month = $month GROUP BY ALL ORDER BY plan_month, approved_at""",
        {"month": plan_month},
    ).to_dicts()


def prunable(connection: Connection, before: datetime) -> list[str]:
    sql = f"({PRUNABLE}) EXCEPT ({KEPT})" if _has_recommendations(connection) else PRUNABLE
    return query(connection, sql, {"before": before})["plan_id"].to_list()


def _has_recommendations(connection: Connection) -> bool:
    """A file of format 1 is read as it is."""
    return format_of(connection) != 1


def _difference(before: dict[str, Any], after: dict[str, Any]) -> str:
    old, new = (json.loads(plan["input_fingerprints"]) for plan in (before, after))
    # A release that reads other tables also takes its fingerprints in another way.
    comparable = old.keys() == new.keys()
    reasons = [f"new {table}" for table in new if old[table] != new[table]] if comparable else ["a newer release"]
    old, new = (json.loads(plan["settings"]) for plan in (before, after))
    reasons += [
        f"{section}.{name}={'unset' if value is None else json.dumps(value)}"
        for section, values in new.items()
        for name, value in values.items()
        if old.get(section, {}).get(name, value) != value and name not in NOT_OF_A_PLAN
    ]
    if before["version"] != after["version"]:
        reasons.append(f"version {after['version']}")
    return ", ".join(reasons) or "solved again"

"""How one plan of a material differs from another, in what a buyer would do about it."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from assets.runtime.warehouse.connection import Connection
from assets.runtime.warehouse.lists import among
from assets.runtime.warehouse.tables import query

ACTIONS = """
    SELECT plan_id, CASE kind
            WHEN 'call_off' THEN concat('call-off from ', source)
            WHEN 'purchase' THEN concat('purchase into ', location)
            ELSE concat('transfer from ', source, ' to ', location)
        END || concat(' due ', delivery_date) AS what, quantity, if(kind = 'transfer', 0, value) AS value
    FROM history.orders WHERE plan_id IN {plan_ids}
    UNION ALL
    SELECT plan_id, concat('contract to sign with ', supplier, ' from ', valid_from), quantity, 0
    FROM history.contracts WHERE plan_id IN {plan_ids} AND action = 'sign_now'
"""
NAMED_CHANGES = 3


def differences(connection: Connection, before: Mapping[str, str], after: Mapping[str, str]) -> dict[str, str]:
    """Given plan_ids by material, a sentence or two for each material whose plan is not the same one."""
    changed = [material for material in before.keys() | after if before.get(material) != after.get(material)]
    if not changed:
        return {}
    ids = among(connection, "differing", (side[name] for name in changed for side in (before, after) if name in side))
    outcomes = f"SELECT plan_id, model, status, total_cost FROM history.plans WHERE plan_id IN {ids}"
    plans: dict[str | None, dict[str, Any]] = {
        plan["plan_id"]: plan | {"quantities": defaultdict(float), "value": 0.0}
        for plan in query(connection, outcomes).to_dicts()
    }
    for plan_id, what, quantity, value in query(connection, ACTIONS.format(plan_ids=ids)).iter_rows():
        plans[plan_id]["quantities"][what] += quantity
        plans[plan_id]["value"] += value or 0.0
    return {material: _words(plans.get(before.get(material)), plans.get(after.get(material))) for material in changed}


def _words(old: dict[str, Any] | None, new: dict[str, Any] | None) -> str:
    if new is None:
        return "It has no plan for this material."
    if new["total_cost"] is None:
        return f"It ended {new['status']}, and lists no orders."
    if old is None:
        return f"It adds this material, with orders worth {new['value']:,.2f}."
    was, now = old["quantities"], new["quantities"]
    changes = [
        f"{what}: {_amount(now[what])} instead of {_amount(was[what])}"
        for what in sorted(was.keys() | now, key=lambda what: (-abs(now[what] - was[what]), what))
        if _amount(now[what]) != _amount(was[what])
    ]
    model = f"It follows {new['model']} instead of {old['model']}. " if new["model"] != old["model"] else ""
    if not changes and f"{new['value']:.2f}" == f"{old['value']:.2f}":
        return f"{model}It has the same orders to place and contracts to sign now."
    if len(changes) > NAMED_CHANGES:
        changes[NAMED_CHANGES:] = [f"and {len(changes) - NAMED_CHANGES:,} more"]
    worth = f"{model}Its orders are worth {new['value']:,.2f} instead of {old['value']:,.2f}"
    return "; ".join([worth, *changes]) + "."


def _amount(quantity: float) -> str:
    return f"{quantity:,.4f}".rstrip("0").rstrip(".")

"""Freezing a month's recommendation, and freeing it."""

import getpass
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from assets.published.history import recommended
from assets.published.publishing import changing, mend_files
from assets.published.recommending import WARNING, is_approved
from assets.runtime.errors import GridstockError, InputError
from assets.runtime.warehouse.connection import Connection, Warehouse
from assets.runtime.warehouse.lists import among
from assets.runtime.warehouse.tables import now, select
from assets.runtime.warehouse.turns import take_turn


def approve(warehouse: Warehouse, plan_month: date) -> bool:
    """Returns False if it was approved already."""
    with warehouse.read() as connection:
        plan_ids = _recommended_ids(connection, plan_month)
        if is_approved(connection, plan_month):
            return False
    with _in_turn(warehouse, plan_month) as connection:
        if _recommended_ids(connection, plan_month) != plan_ids or is_approved(connection, plan_month):
            raise GridstockError(
                f"The recommendation of {plan_month:%Y-%m} changed while this command waited for another. "
                "It approved nothing: look at the month again."
            )
        frozen = among(connection, "frozen", plan_ids)
        connection.execute(f"INSERT INTO history.approvals SELECT *, ?, ?, NULL FROM {frozen}", [now(), _user()])
    return True


def undo(warehouse: Warehouse, plan_month: date) -> bool:
    """Returns False if it was not approved. The plans stay recommended until the month is planned again."""
    with warehouse.read() as connection:
        if not recommended(connection) or not is_approved(connection, plan_month):
            return False
    with _in_turn(warehouse, plan_month) as connection:
        frozen = among(connection, "frozen", _recommended_ids(connection, plan_month))
        connection.execute(
            f"UPDATE history.approvals SET undone_at = ? WHERE undone_at IS NULL AND plan_id IN {frozen}", [now()]
        )
        connection.execute(
            "DELETE FROM derived.warnings WHERE plan_month = ? AND kind = ? AND material IS NULL", [plan_month, WARNING]
        )
        # A backfill must not skip the month, whose newer result is still to be taken.
        connection.execute("DELETE FROM meta.derivations WHERE plan_month = ? AND name = 'published'", [plan_month])
    return True


@contextmanager
def _in_turn(warehouse: Warehouse, plan_month: date) -> Iterator[Connection]:
    with take_turn(warehouse):
        mend_files(warehouse)
        with changing(warehouse, plan_month) as connection:
            yield connection


def _recommended_ids(connection: Connection, plan_month: date) -> list[str]:
    plans = select(connection, "history.recommended_plans", plan_month=plan_month) if recommended(connection) else None
    if plans is None or plans.is_empty():
        raise InputError(
            f"{plan_month:%Y-%m} has no recommendation to approve. "
            f"Run `gridstock plan CASE --month {plan_month:%Y-%m}` first, with the model to follow among its models."
        )
    return sorted(plans["plan_id"])


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name.
        return "unknown"

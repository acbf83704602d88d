"""Store the advice, the levels and the cover that go with the recommended plans."""

from datetime import date

import polars as pl

from assets.advice.situation import Situation
from assets.advice.supply import Planned
from assets.advice.tables import advised
from assets.runtime.warehouse.connection import Connection
from assets.runtime.warehouse.tables import append, query, replace, select

# The month's derived tables are those of these plans. One that is approved or out of date keeps what it has.
OPEN_TO_CHANGE = """(
    SELECT plan_id, material, model FROM history.recommended_plans
    WHERE plan_month = $month AND approved_at IS NULL AND outdated IS NOT true
)"""
PLANNED = {
    "plans": """SELECT plan_id, material, model, max(month) AS last_month
        FROM plans LEFT JOIN history.reserves USING (plan_id) GROUP BY ALL""",
    "orders": "SELECT material, kind, location, quantity, order_date FROM history.orders JOIN plans USING (plan_id)",
    "purchases": "SELECT material, location, quantity, order_month FROM history.purchases JOIN plans USING (plan_id)",
    # RM1's differ by scenario.
    "transfers": """SELECT material, month, origin, destination, avg(quantity) AS quantity
        FROM history.transfers JOIN plans USING (plan_id) GROUP BY ALL""",
}


def advise(connection: Connection, plan_month: date, situation: Situation, curve: pl.DataFrame) -> None:
    """After the recommendation. A reused plan's are made anew: its problem holds no documents, names or ERP levels."""
    month = {"month": plan_month}
    planned = Planned(
        **{name: query(connection, f"WITH plans AS {OPEN_TO_CHANGE} {sql}", month) for name, sql in PLANNED.items()}
    )
    if planned.plans.is_empty():
        return
    for table, rows in advised(situation, planned).items():
        connection.execute(
            f"DELETE FROM history.{table} WHERE plan_id IN (SELECT plan_id FROM {OPEN_TO_CHANGE})", month
        )
        keyed = rows.join(planned.plans.select("material", "plan_id"), on="material", maintain_order="left")
        append(connection, f"history.{table}", keyed.drop("material"))
    # The curve is of the whole catalogue, so it waits until every material's plan is of the same extracts.
    is_whole = planned.plans.height == select(connection, "recommended.summary", plan_month=plan_month).height
    if is_whole or select(connection, "history.stock_curve", plan_month=plan_month).is_empty():
        replace(connection, "history.stock_curve", curve, plan_month=plan_month)

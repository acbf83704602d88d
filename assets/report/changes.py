"""What changed since the previous published plan, over the months that both plans cover."""

from datetime import date
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from assets.report.tables import query_month
from assets.report.wording import counted

# Plans share months only within a contract year: the twelve months that end with the horizon.
COMPARED = """
    SELECT material, model, max(earlier.plan_month) AS previous_month
    FROM published.summary later JOIN published.summary earlier USING (material, model)
    WHERE later.plan_month = $month AND earlier.plan_month < $month
        AND earlier.plan_month > (SELECT max(month) FROM derived.means WHERE plan_month = $month) - INTERVAL 12 MONTH
        AND later.status IN ('optimal', 'feasible') AND earlier.status IN ('optimal', 'feasible')
    GROUP BY ALL
"""
CHANGES = f"""
    WITH compared AS ({COMPARED}),
    entries AS (
        SELECT material, model, previous_month, location, plan_month = $month AS is_now, month, quantity,
            NULL AS signed
        FROM published.purchases JOIN compared USING (material, model)
        WHERE plan_month IN (previous_month, $month) AND month >= $month
        UNION ALL
        SELECT material, model, previous_month, supplier, plan_month = $month, NULL, 0, signed
        FROM published.contracts JOIN compared USING (material, model) WHERE plan_month IN (previous_month, $month)
    ),
    totals AS (
        SELECT material, model, previous_month, if(count(signed) > 0, 'supplier', 'warehouse') AS kind, location,
            bool_or(signed AND NOT is_now) AS signed_before, bool_or(signed AND is_now) AS signed_now,
            round(sum(if(is_now, 0, quantity)), 6) AS quantity_before,
            round(sum(if(is_now, quantity, 0)), 6) AS quantity_now,
            round(sum(if(NOT is_now AND month = $month, quantity, 0)), 6) AS order_before,
            round(sum(if(is_now AND month = $month, quantity, 0)), 6) AS order_now
        FROM entries GROUP BY material, model, previous_month, location
    )
    SELECT $month AS plan_month, * REPLACE (
        coalesce(signed_before, false) AS signed_before, coalesce(signed_now, false) AS signed_now
    )
    FROM totals ORDER BY ALL
"""
CONTRACT_CHANGED = pl.col("signed_before") != pl.col("signed_now")
# Less than this would be shown as a change of 0.
NOTICEABLE = 0.005
CHANGED = (
    CONTRACT_CHANGED
    | ((pl.col("quantity_now") - pl.col("quantity_before")).abs() >= NOTICEABLE)
    | ((pl.col("order_now") - pl.col("order_before")).abs() >= NOTICEABLE)
)


def changes(connection: DuckDBPyConnection, plan_month: date) -> pl.DataFrame:
    """A row for each supplier, and each warehouse that buys, in a plan that has an earlier one this contract year.

    `quantity_before` and `quantity_now` are what the two plans buy from the planning month on: at a supplier, that is
    what remains of the contract quantity. `order_before` and `order_now` are for the planning month alone.
    """
    return query_month(connection, CHANGES, plan_month)


def summarise_changes(changed: pl.DataFrame) -> list[str]:
    """A line for each model in a frame from `changes`. No line when there was no earlier plan."""
    return list(summaries(changed, "model").values())


def summaries(changed: pl.DataFrame, *by: str) -> dict[tuple[str, ...], str]:
    """A line for each group of rows. `by` includes the model."""
    groups = changed.group_by(by).agg(
        pl.col("quantity_before", "quantity_now").sum(),
        since=pl.col("previous_month").unique().sort().dt.strftime("%Y-%m").str.join(" or "),
        added=(CONTRACT_CHANGED & pl.col("signed_now")).sum(),
        dropped=(CONTRACT_CHANGED & pl.col("signed_before")).sum(),
        locations=pl.col("location").filter(CHANGED).n_unique(),
        changed_materials=pl.col("material").filter(CHANGED).n_unique(),
        materials=pl.col("material").n_unique(),
    )
    return {tuple(row[name] for name in by): _summary(row) for row in groups.sort(by).iter_rows(named=True)}


def _summary(row: dict[str, Any]) -> str:
    opening = f"{row['model'].upper()} since {row['since']}"
    if not row["locations"]:
        return f"{opening}: no change."
    contracts = "".join(f"{counted(row[verb], 'contract')} {verb}, " for verb in ("added", "dropped") if row[verb])
    line = f"{opening}: {contracts}purchases changed at {counted(row['locations'], 'location')}"
    if row["materials"] > 1:
        # Different materials' units cannot be added up.
        return f"{line}, in {row['changed_materials']} of {row['materials']} materials."
    return f"{line}; {row['quantity_now']:,.0f} units still to buy, against {row['quantity_before']:,.0f}."

"""What changed since the previous published plan, over the months that both plans cover."""

from datetime import date

import polars as pl
from duckdb import DuckDBPyConnection

from assets.report.tables import query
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
    return query(connection, CHANGES, plan_month)


def summarise_changes(changed: pl.DataFrame) -> list[str]:
    """A line for each model in a frame from `changes`. No line when there was no earlier plan."""
    return [_summary(rows) for rows in changed.sort("model").partition_by("model")]


def _summary(rows: pl.DataFrame) -> str:
    since = " or ".join(f"{month:%Y-%m}" for month in rows["previous_month"].unique().sort())
    opening = f"{rows['model'][0].upper()} since {since}"
    moved = rows.filter(CHANGED)
    if moved.is_empty():
        return f"{opening}: no change."
    added, dropped = (moved.filter(CONTRACT_CHANGED, side).height for side in ("signed_now", "signed_before"))
    parts = [
        f"{counted(count, 'contract')} {verb}" for count, verb in ((added, "added"), (dropped, "dropped")) if count
    ]
    parts.append(f"purchases changed at {counted(moved['location'].n_unique(), 'location')}")
    materials = rows["material"].n_unique()
    if materials > 1:
        # Different materials' units cannot be added up.
        return f"{opening}: {', '.join(parts)}, in {moved['material'].n_unique()} of {materials} materials."
    before, now = rows["quantity_before"].sum(), rows["quantity_now"].sum()
    return f"{opening}: {', '.join(parts)}; {now:,.0f} units still to buy, against {before:,.0f}."

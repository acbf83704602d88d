"""What changed since the previous published plan, over the months that both plans cover."""

from datetime import date

import polars as pl
from duckdb import DuckDBPyConnection

from assets.report.by_material import Row
from assets.report.tables import PLAN, query_month
from assets.report.wording import counted

# The paper's models share months only within a contract year, which ends with the horizon. `rolling` sees twelve
# or more. Its last delivery is cut short by the horizon's end, and would always seem to have grown.
COMPARED = """
    SELECT material, model, max(earlier.plan_month) AS previous_month
    FROM plans later JOIN plans earlier USING (material, model)
    WHERE later.plan_month = $month AND earlier.plan_month < $month
        AND earlier.plan_month + INTERVAL 12 MONTH
            > if(model = 'rolling', $month, (SELECT max(month) FROM derived.means WHERE plan_month = $month))
    GROUP BY ALL
"""
CHANGES = f"""
    compared AS (
        SELECT c.*, if(c.model = 'rolling', max(r.month), NULL) AS cut_short
        FROM ({COMPARED}) c JOIN plans p ON (p.material, p.model, p.plan_month) = (c.material, c.model, previous_month)
        LEFT JOIN history.reserves r USING (plan_id) GROUP BY c.material, c.model, previous_month
    ),
    pairs AS (
        SELECT plan_id, material, model, previous_month, cut_short, plan_month = $month AS is_now
        FROM plans JOIN compared USING (material, model) WHERE plan_month IN (previous_month, $month)
    ),
    entries AS (
        SELECT material, model, previous_month, location, is_now, coalesce(order_month, month) AS ordered_in, quantity,
            NULL AS signed
        FROM history.purchases JOIN pairs USING (plan_id)
        WHERE ordered_in >= $month AND month < coalesce(cut_short, previous_month + INTERVAL 12 MONTH)
        UNION ALL
        SELECT material, model, previous_month, supplier, is_now, NULL, 0, signed AND barred IS NOT true
            AND coalesce(valid_to >= $month AND valid_from < previous_month + INTERVAL 12 MONTH, true)
        FROM history.contracts JOIN pairs USING (plan_id)
    ),
    totals AS (
        SELECT material, model, previous_month, if(count(signed) > 0, 'supplier', 'warehouse') AS kind, location,
            bool_or(signed AND NOT is_now) AS signed_before, bool_or(signed AND is_now) AS signed_now,
            round(sum(if(is_now, 0, quantity)), 6) AS quantity_before,
            round(sum(if(is_now, quantity, 0)), 6) AS quantity_now,
            round(sum(if(NOT is_now AND ordered_in = $month, quantity, 0)), 6) AS order_before,
            round(sum(if(is_now AND ordered_in = $month, quantity, 0)), 6) AS order_now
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


def changes(connection: DuckDBPyConnection, plan_month: date, plans: str = "history.current_plans") -> pl.DataFrame:
    """A row for each supplier, and each warehouse that buys, in one of `plans` that shares months with an earlier one.

    `quantity_before` and `quantity_now` are what the two plans order from the planning month on: at a supplier, that is
    what remains of the contract quantity. `order_before` and `order_now` are for the planning month alone.
    """
    usable = f"WITH plans AS (FROM {plans} WHERE status IN ('optimal', 'feasible')), "
    return query_month(connection, usable + CHANGES, plan_month)


def largest_changes(changed: pl.DataFrame, most: int) -> pl.DataFrame:
    """Each plan's largest, contracts first, and how many `changes` it has in all."""
    size = (pl.col("quantity_now") - pl.col("quantity_before")).abs()
    ranked = changed.filter(CHANGED).sort(CONTRACT_CHANGED, size, descending=True, maintain_order=True)
    return ranked.with_columns(changes=pl.len().over(PLAN)).filter(pl.int_range(pl.len()).over(PLAN) < most)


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


def _summary(row: Row) -> str:
    opening = f"{row['model'].upper()} since {row['since']}"
    if not row["locations"]:
        return f"{opening}: no change."
    contracts = "".join(f"{counted(row[verb], 'contract')} {verb}, " for verb in ("added", "dropped") if row[verb])
    line = f"{opening}: {contracts}purchases changed at {counted(row['locations'], 'location')}"
    if row["materials"] > 1:
        # Different materials' units cannot be added up.
        return f"{line}, in {row['changed_materials']} of {row['materials']} materials."
    return f"{line}; {row['quantity_now']:,.0f} units still to buy, against {row['quantity_before']:,.0f}."

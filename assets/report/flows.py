"""What the map draws: each plan's busiest lanes, and the places at their ends."""

from dataclasses import dataclass
from datetime import date

import polars as pl
from duckdb import DuckDBPyConnection

from assets.report.by_material import with_scenarios
from assets.report.tables import query_month

MOST_LANES = 400

# An approved plan stays the recommended one after it has ceased to be current.
SHOWN = """(
    FROM history.plans WHERE plan_id IN (
        SELECT plan_id FROM history.current_plans UNION SELECT plan_id FROM history.recommended_plans
    )
)"""
LANES = f"""
    WITH plans AS MATERIALIZED ({with_scenarios(SHOWN)}),
    totals AS (
        SELECT plan_id, origin, site AS destination, false AS transfer, sum(quantity) AS total
        FROM history.allocations SEMI JOIN plans USING (plan_id) GROUP BY ALL
        UNION ALL
        SELECT plan_id, origin, destination, true, sum(quantity)
        FROM history.transfers SEMI JOIN plans USING (plan_id) GROUP BY ALL
    )
    SELECT plan_id, origin, destination, transfer, round(total / scenarios, 2) AS quantity
    FROM totals JOIN plans USING (plan_id)
"""
LOCATIONS = """
    SELECT material, kind, location AS name, latitude, longitude FROM derived.opening_state
    WHERE plan_month = $month AND latitude IS NOT NULL AND longitude IS NOT NULL ORDER BY ALL
"""
SITES = """
    SELECT 'site' AS kind, site AS name, latitude, longitude FROM extracts.sites
    WHERE latitude IS NOT NULL AND longitude IS NOT NULL ORDER BY ALL
"""


@dataclass(frozen=True)
class Flows:
    lanes: pl.DataFrame  # each plan's busiest, and how many `lanes` it has in all
    sites: pl.DataFrame
    locations: pl.DataFrame


def read_flows(connection: DuckDBPyConnection, plan_month: date) -> Flows:
    busiest = (
        query_month(connection, LANES, plan_month)
        .sort("quantity", "origin", "destination", "transfer", descending=[True, False, False, False])
        .with_columns(lanes=pl.len().over("plan_id"))
        .filter(pl.int_range(pl.len()).over("plan_id") < MOST_LANES)
    )
    return Flows(busiest, connection.sql(SITES).pl(), query_month(connection, LOCATIONS, plan_month))

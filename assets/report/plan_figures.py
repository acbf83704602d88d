"""Everything that `report.html` shows about one planning month, read in a few queries for all materials at once."""

from dataclasses import dataclass
from datetime import date

import polars as pl
from duckdb import DuckDBPyConnection

from assets.report import tables
from assets.report.changes import changes
from assets.report.decisions import decisions

MOST_FLOWS = 400

# Rows of zero are not stored, so a scenario in which nothing happens must be counted from elsewhere.
SCENARIO_COUNTS = """
    SELECT plan_id, material, model,
        if(model = 'rm1', coalesce((settings ->> '$.plan.sampled_scenarios')::INTEGER, past_years), 1) AS scenarios
    FROM history.current_plans LEFT JOIN (
        SELECT material, count(DISTINCT scenario) AS past_years FROM derived.scenarios
        WHERE plan_month = $month GROUP BY ALL
    ) USING (material)
    WHERE plan_month = $month
"""
MONTHLY_TOTALS = f"""
    WITH plans AS MATERIALIZED ({SCENARIO_COUNTS}),
    totals AS (
        SELECT plan_id, 'stock' AS measure, month, sum(quantity) AS total
        FROM history.inventory SEMI JOIN plans USING (plan_id) GROUP BY plan_id, month, scenario
        UNION ALL
        SELECT plan_id, 'shortage', month, sum(quantity)
        FROM history.shortages SEMI JOIN plans USING (plan_id) GROUP BY plan_id, month, scenario
    )
    SELECT material, model, measure, month, sum(total) / scenarios AS mean,
        if(count(*) < scenarios, 0, min(total)) AS least, max(total) AS greatest
    FROM totals JOIN plans USING (plan_id) GROUP BY material, model, measure, month, scenarios
    UNION ALL
    SELECT material, model, 'purchases', month, sum(quantity), sum(quantity), sum(quantity)
    FROM history.purchases JOIN plans USING (plan_id) GROUP BY ALL
"""
FLOWS = f"""
    WITH plans AS MATERIALIZED ({SCENARIO_COUNTS}),
    totals AS (
        SELECT plan_id, origin, site AS destination, false AS transfer, sum(quantity) AS total
        FROM history.allocations SEMI JOIN plans USING (plan_id) GROUP BY ALL
        UNION ALL
        SELECT plan_id, origin, destination, true, sum(quantity)
        FROM history.transfers SEMI JOIN plans USING (plan_id) GROUP BY ALL
    )
    SELECT material, model, origin, destination, transfer, round(total / scenarios, 2) AS quantity
    FROM totals JOIN plans USING (plan_id)
"""
DEMAND = """
    SELECT material, month, sum(mean) AS mean, sum(least) AS least, sum(greatest) AS greatest
    FROM derived.means JOIN derived.bounds USING (plan_month, material, site, month)
    WHERE plan_month = $month GROUP BY ALL ORDER BY ALL
"""
PAST_YEARS = """
    SELECT material, scenario, month, sum(quantity) AS quantity FROM derived.scenarios
    WHERE plan_month = $month GROUP BY ALL ORDER BY ALL
"""
LOCATIONS = """
    SELECT material, kind, location AS name, latitude, longitude FROM derived.opening_state
    WHERE plan_month = $month AND latitude IS NOT NULL AND longitude IS NOT NULL ORDER BY ALL
"""
SITES = """
    SELECT 'site' AS kind, site AS name, latitude, longitude FROM extracts.sites
    WHERE latitude IS NOT NULL AND longitude IS NOT NULL ORDER BY ALL
"""
OUTCOMES = """
    SELECT material, model, scenario, o.total_cost, o.fill_rate
    FROM history.current_plans JOIN history.outcomes o USING (plan_id) WHERE plan_month = $month ORDER BY ALL
"""
GAINS = """
    SELECT material, vss, evpi FROM history.current_plans JOIN history.gains USING (plan_id)
    WHERE plan_month = $month AND (dm_plan_id IS NULL OR dm_plan_id IN (SELECT plan_id FROM history.current_plans))
"""
ROUNDS = """
    SELECT material, model, round, r.lower_bound, upper_bound
    FROM history.current_plans JOIN history.rounds r USING (plan_id) WHERE plan_month = $month ORDER BY ALL
"""


@dataclass(frozen=True)
class Figures:
    """Every frame but `sites` has a `material` column."""

    plans: pl.DataFrame
    contracts: pl.DataFrame
    openings: pl.DataFrame
    orders: pl.DataFrame
    costs: pl.DataFrame
    outcomes: pl.DataFrame
    gains: pl.DataFrame
    monthly_totals: pl.DataFrame
    flows: pl.DataFrame
    locations: pl.DataFrame
    sites: pl.DataFrame
    demand: pl.DataFrame
    past_years: pl.DataFrame
    changes: pl.DataFrame
    rounds: pl.DataFrame
    warnings: pl.DataFrame


def read_figures(connection: DuckDBPyConnection, plan_month: date) -> Figures:
    def read(sql: str) -> pl.DataFrame:
        return tables.query_month(connection, sql, plan_month)

    decided = decisions(connection, plan_month)
    # A signed contract is used by what was ordered before the plan, too.
    contracts = decided.contracts.with_columns(
        used=pl.col("quantity") + pl.when("signed_already").then("ordered").otherwise(0),
        on_offer=pl.when("signed_already").then("contract_quantity").otherwise("capacity"),
    )
    outcomes = read(OUTCOMES)
    return Figures(
        plans=_with_totals(tables.plans(connection, plan_month), contracts, decided.orders, outcomes),
        contracts=contracts,
        openings=decided.openings,
        orders=decided.orders,
        costs=tables.published(connection, "costs", plan_month),
        outcomes=outcomes,
        gains=read(GAINS),
        monthly_totals=read(MONTHLY_TOTALS),
        flows=_largest(read(FLOWS)),
        locations=read(LOCATIONS),
        sites=connection.sql(SITES).pl(),
        demand=read(DEMAND),
        past_years=read(PAST_YEARS),
        changes=changes(connection, plan_month),
        rounds=read(ROUNDS),
        warnings=tables.warnings(connection, plan_month),
    )


def _with_totals(
    plans: pl.DataFrame, contracts: pl.DataFrame, orders: pl.DataFrame, outcomes: pl.DataFrame
) -> pl.DataFrame:
    to_sign = ~pl.col("signed_already")
    on_offer = pl.col("on_offer").sum()
    contracted = contracts.group_by(tables.PLAN).agg(
        to_sign=to_sign.sum(),
        units_to_sign=pl.col("units").filter(to_sign).sum(),
        value_to_sign=pl.col("value").filter(to_sign).sum(),
        contract_units=pl.col("units").sum(),
        contract_use=pl.when(~pl.col("on_offer").has_nulls(), on_offer > 0).then(pl.col("used").sum() / on_offer),
    )
    ordered = orders.group_by(tables.PLAN).agg(order_units=pl.col("units").sum(), order_value=pl.col("value").sum())
    # An average that left out a year with no outcome would flatter the plan.
    complete = ~pl.col("total_cost").has_nulls()
    tested = outcomes.group_by(tables.PLAN).agg(
        tested_cost=pl.when(complete).then(pl.col("total_cost").mean()),
        tested_fill_rate=pl.when(complete).then(pl.col("fill_rate").mean()),
    )
    for totals in (contracted, ordered, tested):
        plans = plans.join(totals, on=tables.PLAN, how="left", maintain_order="left")
    counts = ("to_sign", "units_to_sign", "value_to_sign", "contract_units", "order_units", "order_value")
    return plans.with_columns(pl.col(counts).fill_null(0))


def _largest(flows: pl.DataFrame) -> pl.DataFrame:
    """A row for each plan, with its largest flows as lists, and how many it has in all."""
    columns = ("origin", "destination", "transfer", "quantity")
    return (
        flows.sort("quantity", *columns[:-1], descending=[True, False, False, False])
        .group_by(tables.PLAN)
        .agg(pl.col(columns).head(MOST_FLOWS), lanes=pl.len())
    )

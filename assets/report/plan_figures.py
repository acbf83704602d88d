"""What `report.html` shows of the paper's models, read in a few queries for all materials at once."""

from dataclasses import dataclass
from datetime import date

import polars as pl
from duckdb import DuckDBPyConnection

from assets.report import tables
from assets.report.by_material import with_scenarios
from assets.report.decisions import decisions

PLANS = "history.published_plans"
SUMMARIES = f"""
    SELECT plan_id, material, p.model, status, total_cost, lower_bound, gap, fill_rate, firm_cost, message, solved_at,
        name, status IN ('optimal', 'feasible') AS usable
    FROM {PLANS} p LEFT JOIN derived.materials USING (plan_month, material)
    WHERE plan_month = $month ORDER BY material, p.model
"""
MONTHLY_TOTALS = f"""
    WITH plans AS MATERIALIZED ({with_scenarios(PLANS)}),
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
COMPARED = f"material IN (SELECT material FROM {PLANS} WHERE plan_month = $month)"
DEMAND = f"""
    SELECT material, month, sum(mean) AS mean, sum(least) AS least, sum(greatest) AS greatest
    FROM derived.means JOIN derived.bounds USING (plan_month, material, site, month)
    WHERE plan_month = $month AND {COMPARED} GROUP BY ALL ORDER BY ALL
"""
PAST_YEARS = f"""
    SELECT material, scenario, month, sum(quantity) AS quantity FROM derived.scenarios
    WHERE plan_month = $month AND {COMPARED} GROUP BY ALL ORDER BY ALL
"""
BARRED = f"""
    SELECT material, model, supplier, valid_from, valid_to FROM {PLANS} JOIN history.contracts USING (plan_id)
    WHERE plan_month = $month AND barred ORDER BY ALL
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
    FROM history.published_plans JOIN history.rounds r USING (plan_id) WHERE plan_month = $month ORDER BY ALL
"""


@dataclass(frozen=True)
class Figures:
    """Every frame has a `material` column."""

    plans: pl.DataFrame
    contracts: pl.DataFrame
    openings: pl.DataFrame
    orders: pl.DataFrame
    costs: pl.DataFrame
    outcomes: pl.DataFrame
    gains: pl.DataFrame
    monthly_totals: pl.DataFrame
    barred: pl.DataFrame
    demand: pl.DataFrame
    past_years: pl.DataFrame
    rounds: pl.DataFrame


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
        plans=_with_totals(read(SUMMARIES), contracts, decided.orders, outcomes),
        contracts=contracts,
        openings=decided.openings,
        orders=decided.orders,
        costs=tables.published(connection, "costs", plan_month),
        outcomes=outcomes,
        gains=read(GAINS),
        monthly_totals=read(MONTHLY_TOTALS),
        barred=read(BARRED),
        demand=read(DEMAND),
        past_years=read(PAST_YEARS),
        rounds=read(ROUNDS),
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

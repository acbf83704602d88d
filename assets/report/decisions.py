"""What the paper's models decide: contracts to sign, warehouses to open and this month's orders, in whole units."""

from dataclasses import dataclass
from datetime import date

import polars as pl
from duckdb import DuckDBPyConnection

from assets.report.tables import PLAN, query_month

# A solver's 12.0000001 is 12, not 13.
DECIMALS = 6

# A plan of format 1 has no `period`, `action` or `order_month`.
PRICED_PURCHASES = """
    SELECT plan_month, material, model, p.*, unit_cost
    FROM history.published_plans JOIN history.purchases p USING (plan_id)
    LEFT JOIN derived.prices USING (plan_month, material, location, month) WHERE plan_month = $month
"""
CONTRACTS = f"""
    SELECT p.material, model, supplier, coalesce(action = 'signed', s.signed, false) AS signed_already, c.quantity,
        CASE WHEN action = 'signed' THEN greatest(c.max_take * signed_for - c.ordered, 0)
            WHEN action IS NULL OR NOT s.signed THEN capacity END AS capacity,
        if(action = 'signed', signed_for, contract_quantity) AS contract_quantity,
        coalesce(c.ordered, s.ordered) AS ordered, coalesce(v.value, 0) AS value, action, valid_from
    FROM history.published_plans p JOIN history.contracts c USING (plan_id)
    LEFT JOIN derived.opening_state s ON (s.plan_month, s.material, s.location) = (p.plan_month, p.material, supplier)
    LEFT JOIN (
        SELECT plan_id, location, period, sum(quantity * unit_cost) AS value FROM ({PRICED_PURCHASES}) GROUP BY ALL
    ) v ON (v.plan_id, v.location) = (p.plan_id, supplier) AND v.period IS NOT DISTINCT FROM c.period
    WHERE p.plan_month = $month AND c.signed AND barred IS NOT true ORDER BY p.material, model, supplier, c.period
"""
OPENINGS = "SELECT material, model, warehouse FROM published.openings WHERE plan_month = $month AND opened ORDER BY ALL"
ORDERS = f"""
    SELECT material, model, if(is_supplier, 'supplier', 'warehouse') AS kind, location, sum(quantity) AS quantity,
        min(p.unit_cost) AS unit_cost, if(is_supplier, capacity, NULL) AS capacity
    FROM ({PRICED_PURCHASES}) p
    LEFT JOIN (SELECT plan_month, material, model, supplier AS location, true AS is_supplier FROM published.contracts)
        USING (plan_month, material, model, location)
    LEFT JOIN derived.opening_state USING (plan_month, material, location)
    WHERE coalesce(order_month, month) = $month GROUP BY material, model, is_supplier, location, capacity ORDER BY ALL
"""


@dataclass(frozen=True)
class Decisions:
    """Each frame starts with material and model. `quantity` is the plan's own, and `units` is whole."""

    contracts: pl.DataFrame
    openings: pl.DataFrame
    orders: pl.DataFrame


def decisions(connection: DuckDBPyConnection, plan_month: date) -> Decisions:
    rounded_up = pl.min_horizontal(pl.col("quantity").round(DECIMALS).ceil(), _most_units()).cast(pl.Int64)
    orders = in_whole_units(query_month(connection, ORDERS, plan_month))
    return Decisions(
        contracts=query_month(connection, CONTRACTS, plan_month).with_columns(units=rounded_up),
        openings=query_month(connection, OPENINGS, plan_month),
        orders=orders.filter(pl.col("units") > 0).with_columns(value=pl.col("units") * pl.col("unit_cost")),
    )


def in_whole_units(orders: pl.DataFrame) -> pl.DataFrame:
    """Round each plan's total up, and give the odd units to the largest remainders, within any `capacity`.

    Rounding each order up would buy 75 transformers where 75 warehouses need a sixth of one each; rounding each to
    the nearest would buy none.
    """
    whole = pl.col("quantity").round(DECIMALS).floor()
    remainder = (pl.col("quantity") - whole).round(DECIMALS)
    odd_units = (pl.col("quantity").sum().round(DECIMALS).ceil() - whole.sum()).over(PLAN)
    has_room = (remainder > 0) & (whole < _most_units()).fill_null(True)
    turn = pl.when(has_room).then(remainder).rank("ordinal", descending=True).over(PLAN)
    return orders.with_columns(units=(whole + (turn <= odd_units).fill_null(False)).cast(pl.Int64))


def _most_units() -> pl.Expr:
    return pl.col("capacity").round(DECIMALS).floor()

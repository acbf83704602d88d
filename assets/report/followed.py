"""Plans as a buyer acts on them: the recommended ones, and `rolling`'s where those are others."""

from dataclasses import dataclass
from datetime import date

import polars as pl
from duckdb import DuckDBPyConnection

from assets.report.by_material import with_scenarios
from assets.report.tables import query_month
from solver import plan
from solver.models import TRAITS

RECOMMENDED = "recommended"
# The plans behind each of the page's tabs that shows orders.
PLANS = {
    RECOMMENDED: "history.recommended_plans",
    "rolling": "(FROM history.current_plans WHERE model = 'rolling')",
}
# A plan weighs these, but nobody is paid them.
NOT_PAID = ("shortage", *plan.NOT_PAID)
# A solver's 799.9999 is 800.
TOLERANCE = 1e-6


def _rows(table: str, rest: str = "") -> str:
    return f"SELECT material, t.* EXCLUDE (plan_id) FROM history.{table} t JOIN plans USING (plan_id) {rest}"


PARTS = {
    "orders": _rows("orders", "ORDER BY kind = 'transfer', value DESC, material, source, location, delivery_date"),
    # Format 2 stored no value.
    "contracts": """
        SELECT material, c.* EXCLUDE (plan_id) REPLACE (coalesce(value, signed_for * price) AS value)
        FROM history.contracts c JOIN plans USING (plan_id)
        LEFT JOIN (
            SELECT material, location AS supplier, min(unit_cost) AS price FROM derived.prices
            WHERE plan_month = $month GROUP BY ALL
        ) USING (material, supplier)
        WHERE action != 'none' OR barred ORDER BY valid_from, supplier, period""",
    "openings": _rows("openings", "WHERE opened ORDER BY warehouse"),
    "costs": _rows("costs", "WHERE abs(cost) >= 0.005 ORDER BY component"),
    "advice": _rows("advice", "ORDER BY value DESC, material, kind, location, date"),
    "levels": _rows("levels", "ORDER BY value DESC, location"),
    "cover": _rows("cover"),
    "months": """
        SELECT material, month, expected, reserve, stock, coalesce(bought, 0) AS bought, coalesce(short, 0) AS short
        FROM history.reserves JOIN plans USING (plan_id)
        LEFT JOIN (
            SELECT plan_id, month, sum(quantity) AS bought
            FROM history.purchases SEMI JOIN plans USING (plan_id) GROUP BY ALL
        ) USING (plan_id, month)
        LEFT JOIN (
            SELECT plan_id, month, sum(quantity / scenarios) AS short
            FROM history.shortages JOIN plans USING (plan_id) GROUP BY ALL
        ) USING (plan_id, month)
        ORDER BY month""",
}


@dataclass(frozen=True)
class Followed:
    """One plan for each material. Every frame has a `material` column, and the rows of its table in `history`."""

    plans: pl.DataFrame
    orders: pl.DataFrame
    contracts: pl.DataFrame
    openings: pl.DataFrame
    costs: pl.DataFrame
    advice: pl.DataFrame
    levels: pl.DataFrame
    cover: pl.DataFrame
    months: pl.DataFrame

    @property
    def purchases(self) -> pl.DataFrame:
        """The orders that bring something into the network."""
        return self.orders.filter(pl.col("kind") != "transfer")


def read_followed(connection: DuckDBPyConnection, plan_month: date) -> dict[str, Followed]:
    """By tab. A tab with nothing of its own to show is left out."""
    tabs: dict[str, Followed] = {}
    shown: set[str] = set()
    for tab, table in PLANS.items():
        plans = query_month(connection, with_scenarios(table), plan_month).sort("material")
        if shown.issuperset(plans["plan_id"]):
            continue
        shown.update(plans["plan_id"])
        own = f"WITH plans AS MATERIALIZED ({with_scenarios(table)}) "
        parts = {name: query_month(connection, own + sql, plan_month) for name, sql in PARTS.items()}
        last_days = parts["months"].group_by("material").agg(last_day=pl.col("month").max().dt.month_end())
        spans = plans.select("material", "model").join(last_days, on="material", how="left")
        contracts = parts["contracts"].join(spans, on="material", maintain_order="left")
        parts["contracts"] = with_bands(contracts).drop("model", "last_day")
        tabs[tab] = Followed(plans.with_columns(usable=pl.col("status").is_in(["optimal", "feasible"])), **parts)
    return tabs


def with_bands(contracts: pl.DataFrame) -> pl.DataFrame:
    """Each contract's `least` and `most` in units, and by how much it is heading `under` or `over` them.

    Only `rolling` carries its pace on past its `last_day`. Another plan says nothing of a contract that ends later.
    """
    least, most, heading = pl.col("least"), pl.col("most"), pl.col("heading")
    rolls = pl.col("model").is_in([model for model, traits in TRAITS.items() if traits.rolls])

    def noticeable(excess: pl.Expr) -> pl.Expr:
        return pl.when(excess > TOLERANCE * pl.max_horizontal(most, 1)).then(excess).otherwise(0.0)

    return contracts.with_columns(
        least=pl.col("min_take") * pl.col("signed_for"),
        most=pl.col("max_take") * pl.col("signed_for"),
        heading=pl.when(rolls | (pl.col("valid_to") <= pl.col("last_day"))).then(heading),
    ).with_columns(under=noticeable(least - heading), over=noticeable(pl.coalesce(heading, "ordered") - most))

"""Rows for the page's templates, read for all materials at once."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import Any

from duckdb import DuckDBPyConnection

from assets.report.tables import query_month

Row = dict[str, Any]
Groups = defaultdict[Any, list[Row]]


def grouped(rows: Iterable[Row], column: str) -> Groups:
    groups = defaultdict(list)
    for row in rows:
        groups[row[column]].append(row)
    return groups


def derived_rows(connection: DuckDBPyConnection, table: str, sql: str, plan_month: date) -> Groups:
    """By material, with `own` in `sql` for the month's rows of `table`. An older release did not derive them all."""
    listed = "FROM duckdb_tables() WHERE schema_name = 'derived' AND table_name = ?"
    if not connection.execute(listed, [table]).fetchall():
        return defaultdict(list)
    own = f"WITH own AS (FROM derived.{table} WHERE plan_month = $month) "
    return grouped(query_month(connection, own + sql, plan_month).iter_rows(named=True), "material")


def with_scenarios(plans: str) -> str:
    """SQL for the month's `plans`. No zero is stored, so a scenario in which nothing happens is counted elsewhere."""
    return f"""
        SELECT p.* EXCLUDE (settings, input_fingerprints),
            if(model = 'rm1', coalesce((settings ->> '$.plan.sampled_scenarios')::INTEGER, past_years), 1) AS scenarios
        FROM {plans} p LEFT JOIN (
            SELECT material, count(DISTINCT scenario) AS past_years FROM derived.scenarios
            WHERE plan_month = $month GROUP BY ALL
        ) USING (material)
        WHERE plan_month = $month
    """


def total(rows: Iterable[Row], column: str = "quantity") -> float:
    return float(sum(row[column] or 0 for row in rows))

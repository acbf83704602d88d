"""Read one planning month from the warehouse."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from assets.runtime.grouping import PAPER_KINDS
from assets.runtime.warehouse.tables import query
from assets.runtime.warehouse.warnings import each_warning

PLAN = ("material", "model")
ROWS_IN_A_PART = 100_000
WORST_FIRST = ("failed", "infeasible", "feasible", "no_history", "optimal")


def needing_attention(plans: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """The plans that are not optimal or have a message, the worst first: only the first few of hundreds are seen."""
    found = (plan for plan in plans if plan["status"] != "optimal" or plan["message"])
    return sorted(found, key=lambda plan: (WORST_FIRST.index(plan["status"]), -(plan["gap"] or 0)))


def query_month(connection: DuckDBPyConnection, sql: str, plan_month: date) -> pl.DataFrame:
    """Run `sql`, in which `$month` is the planning month."""
    return query(connection, sql, {"month": plan_month})


def published(connection: DuckDBPyConnection, name: str, plan_month: date, schema: str = "published") -> pl.DataFrame:
    return pl.concat(published_parts(connection, name, plan_month, schema))


def published_parts(
    connection: DuckDBPyConnection, name: str, plan_month: date, schema: str = "published"
) -> Iterator[pl.DataFrame]:
    """A few rows at a time, since a province's RM1 has millions. The first part is empty, and gives the columns."""
    # Each table's key is its leading columns, so sorting by all of them is deterministic.
    rows = connection.sql(f"FROM {schema}.{name} WHERE plan_month = ? ORDER BY ALL", params=[plan_month])
    with rows.to_arrow_reader(ROWS_IN_A_PART) as reader:
        yield pl.DataFrame(reader.schema.empty_table())
        yield from map(pl.DataFrame, reader)


def row_count(connection: DuckDBPyConnection, name: str, plan_month: date) -> int:
    counting = f"SELECT count(*) FROM published.{name} WHERE plan_month = $month"
    return int(query_month(connection, counting, plan_month).item())


def plans(connection: DuckDBPyConnection, plan_month: date) -> pl.DataFrame:
    """The month's current plans, with each material's name and unit. A `usable` plan is one that has quantities."""
    return query_month(
        connection,
        """
        SELECT material, p.model, status, total_cost, gap, fill_rate, message, solved_at, name, unit,
            status IN ('optimal', 'feasible') AS usable
        FROM history.current_plans p LEFT JOIN derived.materials USING (plan_month, material)
        WHERE plan_month = $month ORDER BY material, p.model
        """,
        plan_month,
    )


def warnings(connection: DuckDBPyConnection, plan_month: date) -> pl.DataFrame:
    """The month's warnings, and those about the files, which belong to no month. The paper's models' come last."""
    found = each_warning(connection, [plan_month])
    return found.sort(pl.col("kind").is_in(PAPER_KINDS), "kind", maintain_order=True)

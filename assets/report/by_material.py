"""Rows for the page's templates, read for all materials at once."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

Row = dict[str, Any]
Groups = defaultdict[Any, list[Row]]


def grouped(rows: Iterable[Row], column: str) -> Groups:
    groups = defaultdict(list)
    for row in rows:
        groups[row[column]].append(row)
    return groups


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

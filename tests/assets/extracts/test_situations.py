"""The outside cases in which the meaning of a list was missed, planned without Dagster."""

from datetime import date

import duckdb

from assets.extracts.loading import read_within_limits
from assets.runtime.grouping import grouped
from assets.runtime.settings import load_settings
from assets.solutions.batches import solve_all
from assets.solutions.deriving import case_of, derive_month, warnings_of
from assets.solutions.problems import problems_of
from tests.situations import each_situation


@each_situation("meaning")
def test_the_orders_are_the_right_ones(situation, reference):
    case = reference / "situations" / situation[0]["case"]
    settings = load_settings(case)
    extracts = read_within_limits(case, settings)
    month = derive_month(case_of(extracts.tables), date(2025, 1, 1), settings)
    problems = {material: problem for (material, _), problem in problems_of(month, ["rolling"]).items()}
    placed = solve_all(problems, settings.solver, ["orders"])["orders"]
    warnings = [
        *extracts.warnings,
        *(text for rows in warnings_of(month).values() for text in grouped(rows)[0]["message"]),
    ]
    with duckdb.connect() as connection:
        connection.register("placed", placed)
        connection.execute("CREATE SCHEMA recommended; CREATE TABLE recommended.orders AS FROM placed")
        for row in situation:
            assert row["warning_names"] in "\n".join(warnings), row["why"]
            if row["query"]:
                ((found,),) = connection.sql(row["query"]).fetchall()
                assert float(row["low"]) <= found <= float(row["high"]), row["why"]

"""No study knows its future: what the planner had not yet been told is taken out of the case."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date

import polars as pl

from assets.demand.past import under_successors
from assets.runtime.case_tables import Tables
from assets.runtime.steps import Case


def without_foresight(case: Case, day: date) -> Case:
    """Projects, reservations and the planner's forecasts are seen from `known_from`, or else once they are past."""
    past = pl.col("date") < day
    seen = pl.coalesce(pl.col("known_from") <= day, past)
    # What is open of a later job is a figure of the day of the extract, and tells of issues that were still to come.
    jobs = {
        name: case.tables[name].filter(seen).with_columns(open_quantity=pl.when(past).then("open_quantity"))
        for name in ("projects", "reservations")
    }
    forecasts = case.tables["forecasts"].filter(pl.col("known_from") <= day)
    return replace(case, tables={**case.tables, **jobs, "forecasts": forecasts})


def unseen(tables: Tables, first: date, last: date, materials: Collection[str]) -> Iterator[str]:
    """Notes on what a study of these days and materials never saw coming."""
    for name in ("projects", "reservations", "forecasts"):
        rows = under_successors(tables[name], tables).filter(pl.col("material").is_in(list(materials)))
        if undated := rows.filter(pl.col("date").is_between(first, last))["known_from"].null_count():
            yield (
                f"{undated:,} row(s) of {name} have no known_from, so they were not seen beforehand. "
                "Give the day on which each became known."
            )

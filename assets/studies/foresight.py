"""No study knows its future: what the planner had not yet been told is taken out of the case."""

from dataclasses import replace
from datetime import date

import polars as pl

from assets.runtime.steps import Case


def without_foresight(case: Case, day: date) -> Case:
    """Projects, reservations and the planner's forecasts are seen from `known_from`, or else once they are past."""
    past = pl.col("date") < day
    seen = past | (pl.col("known_from") <= day)
    # What is open of a later job is a figure of the day of the extract, and tells of issues that were still to come.
    jobs = {
        name: case.tables[name].filter(seen).with_columns(open_quantity=pl.when(past).then("open_quantity"))
        for name in ("projects", "reservations")
    }
    forecasts = case.tables["forecasts"].filter(pl.col("known_from") <= day)
    return replace(case, tables={**case.tables, **jobs, "forecasts": forecasts})

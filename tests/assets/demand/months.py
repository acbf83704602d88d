"""Months derived from tables made in memory."""

from datetime import date

import polars as pl

from assets.demand.steps import STEPS
from assets.runtime.case_tables import TABLES
from assets.runtime.months import add_months, months_from
from assets.runtime.settings import Settings
from assets.solutions.deriving import case_of, derive_month

JANUARY = date(2025, 1, 1)


def issues(quantities=(100,) * 24, material="M", site="A", days=(15,), last=date(2024, 12, 1)):
    """One quantity a month up to `last`, on each of `days`. None: no row."""
    months = months_from(add_months(last, 1 - len(quantities)), last)
    return [
        {"date": month.replace(day=day), "site": site, "material": material, "quantity": quantity}
        for month, quantity in zip(months, quantities, strict=True)
        for day in days
        if quantity is not None
    ]


def derived(demand, month=JANUARY, as_of=None, settings=None, **rows):
    rows = {"demand": demand, "sites": [{"site": "A"}, {"site": "B"}]} | rows
    tables = {
        name: pl.DataFrame(
            [row | {"source_file": f"{name}.csv", "source_row": n} for n, row in enumerate(rows.get(name, ()), 2)],
            schema=table.schema,
        )
        for name, table in TABLES.items()
    }
    return derive_month(case_of(tables), month, Settings.model_validate(settings or {}), as_of)


def warnings(month):
    found = {name: check.find(month) for step in STEPS for name, check in step.checks.items()}
    return {name: "\n".join(rows["message"]) for name, rows in found.items() if rows.height}


def by_month(month, table="forecasts", **where):
    rows = month[table].filter(**where) if where else month[table]
    return rows.group_by("month").agg(pl.col("mean").sum()).sort("month")["mean"].round(6).to_list()

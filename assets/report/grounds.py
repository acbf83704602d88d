"""What the plans rest on: the month's derived tables, as far as the report shows them."""

from dataclasses import dataclass
from datetime import date

import polars as pl
from duckdb import DuckDBPyConnection

from assets.runtime.warehouse.derived import stored

PAST_MONTHS = 36
TEXT, NUMBER, DAY = pl.String, pl.Float64, pl.Date


@dataclass(frozen=True)
class Grounds:
    """Every frame has a `material` column."""

    materials: pl.DataFrame  # with its forecast's record, its lowest `price` and a `year` of its demand
    past: pl.DataFrame
    forecast: pl.DataFrame
    position: pl.DataFrame
    lead_times: pl.DataFrame
    work: pl.DataFrame  # projects and reservations


def read_grounds(connection: DuckDBPyConnection, plan_month: date) -> Grounds:
    def read(table: str, /, **columns: type[pl.DataType]) -> pl.DataFrame:
        return stored(connection, table, plan_month, {"material": TEXT, **columns})

    past = read("past_demand", month=DAY, quantity=NUMBER, left_out=NUMBER)
    forecast = read("forecasts", month=DAY, mean=NUMBER, low=NUMBER, high=NUMBER, method=TEXT).sort("month")
    outlooks = forecast.group_by("material").agg(
        year=pl.col("mean").head(12).sum(), own_months=(pl.col("method") == "planner").sum()
    )
    # The least, since users write a huge price for "never".
    prices = read("prices", unit_cost=NUMBER).filter(pl.col("unit_cost") > 0).group_by("material").min()
    accuracy = read("forecast_accuracy", months=pl.Int64, standing=TEXT, error=NUMBER, far_off=pl.Boolean)
    materials = read("materials", name=TEXT, unit=TEXT, as_of=DAY, demand_through=DAY)
    for part in (outlooks, prices.rename({"unit_cost": "price"}), accuracy):
        materials = materials.join(part, on="material", how="left")
    position = read(
        "position",
        **dict.fromkeys(("part", "location", "site", "contract", "document", "note", "warning", "source_file"), TEXT),
        date=DAY,
        expected_date=DAY,
        quantity=NUMBER,
        source_row=pl.Int64,
    )
    days = dict.fromkeys(("stated_days", "expected_days", "high_days", "receipts"), NUMBER)
    needs = read("needs", kind=TEXT, name=TEXT, site=TEXT, quantity=NUMBER, wanted_date=DAY, date=DAY)
    # Work that is overdue, and can have its goods today, waits for no supplier.
    today = pl.max_horizontal(pl.lit(materials["as_of"].max(), DAY), pl.lit(plan_month))
    return Grounds(
        materials=materials.sort("material"),
        past=past.filter(pl.col("month") > pl.col("month").max().dt.offset_by(f"-{PAST_MONTHS}mo"))
        .group_by("material", "month")
        .sum()
        .sort("month"),
        forecast=forecast.drop("method"),
        # Those with a warning come first, so that they are never among the rows left off the page.
        position=position.sort(
            pl.col("warning").is_null(),
            -pl.col("quantity").abs(),
            *("location", "site", "date", "source_row"),
            nulls_last=True,
        ),
        lead_times=read("lead_times", source=TEXT, vendor=TEXT, **days).sort("source"),
        work=needs.drop_nulls("wanted_date")
        .rename({"name": "job"})
        .with_columns(late=pl.col("date") > pl.max_horizontal("wanted_date", today))
        .sort("wanted_date", "job", "site"),
    )

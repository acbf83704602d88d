"""Every supplier and warehouse on the first day of the planning month: its terms, stock and contract."""

from datetime import date

import polars as pl

from assets.demand.history import stable_sum
from assets.runtime.case_tables import Tables, for_each_material
from assets.runtime.months import contract_year_opening
from solver.settings import PlanSettings

KEY = ("material", "location")


def opening_state(tables: Tables, materials: pl.DataFrame, plan_month: date, settings: PlanSettings) -> pl.DataFrame:
    """A row for each material with a history, and each location that carries it. A null capacity is unlimited."""
    listed = pl.concat(
        [
            tables[f"{kind}s"].rename({kind: "location"}).with_columns(kind=pl.lit(kind))
            for kind in ("supplier", "warehouse")
        ],
        how="diagonal",
    )
    snapshot_dates, counted = latest_snapshots(tables["stock"], plan_month)
    signed = pl.col("contract_quantity").is_not_null()
    return (
        for_each_material(listed, materials.drop_nulls("first_month"), ["location"])
        .join(snapshot_dates, on="location", how="left")
        .join(counted, on=KEY, how="left")
        .join(contract_positions(tables, plan_month, settings), on=KEY, how="left")
        .select(
            *KEY,
            "kind",
            pl.when(pl.col("snapshot_date").is_null())
            .then("opening_stock")
            .otherwise(pl.col("counted").clip(lower_bound=0))
            .fill_null(0),
            "snapshot_date",
            signed.alias("signed"),
            "contract_quantity",
            "ordered",
            pl.when(signed)
            .then((pl.col("contract_quantity") - pl.col("ordered")).clip(lower_bound=0))
            .otherwise("capacity")
            .alias("capacity"),
            pl.col("unit_cost", "holding_cost", "fixed_cost", "reservation_cost", "open_cost").fill_null(0),
            "latitude",
            "longitude",
            "source_file",
            "source_row",
        )
        .sort(KEY)
    )


def latest_snapshots(stock: pl.DataFrame, plan_month: date) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each location's latest snapshot date, of any material, and what was counted on it."""
    known = stock.filter(pl.col("date") <= plan_month)
    dates = known.group_by("location").agg(snapshot_date=pl.col("date").max())
    latest = known.join(dates, left_on=["location", "date"], right_on=["location", "snapshot_date"])
    return dates, latest.group_by(KEY).agg(counted=stable_sum(pl.col("quantity")))


def contract_positions(tables: Tables, plan_month: date, settings: PlanSettings) -> pl.DataFrame:
    """This contract year's contracts and the orders before the plan. Orders with no contract have no quantity."""
    opening = contract_year_opening(plan_month, settings.contract_year_start)
    contracted = (
        tables["contracts"]
        .filter(pl.col("year") == opening.year)
        .group_by("material", location="supplier")
        .agg(contract_quantity=stable_sum(pl.col("quantity")))
    )
    ordered = (
        tables["orders"]
        .filter(pl.col("date").is_between(opening, plan_month, closed="left"))
        .group_by("material", location="supplier")
        .agg(ordered=stable_sum(pl.col("quantity")).clip(lower_bound=0))
    )
    return contracted.join(ordered, on=KEY, how="full", coalesce=True).with_columns(pl.col("ordered").fill_null(0))

"""What a planner should know of the opening state. Each check gives rows of material and message."""

from collections.abc import Iterable
from datetime import date

import polars as pl

from assets.network.opening_state import KEY, contract_positions, latest_snapshots
from assets.runtime.case_tables import Tables
from assets.runtime.months import contract_year_opening, months_from
from solver.settings import PlanSettings

STALE_AFTER_DAYS = 31
PACE_TOLERANCE = 0.1


def stale_snapshots(state: pl.DataFrame, plan_month: date) -> pl.DataFrame:
    snapshots = state.select("location", "snapshot_date").drop_nulls().unique().sort("location")
    return _findings(
        (
            None,
            f"The latest stock snapshot of {location} is of {taken}, {age} days before the plan starts. "
            "The plan opens with that stock: export a newer one.",
        )
        for location, taken in snapshots.iter_rows()
        if (age := (plan_month - taken).days) > STALE_AFTER_DAYS
    )


def contract_pace(state: pl.DataFrame, plan_month: date, settings: PlanSettings) -> pl.DataFrame:
    """Contracts whose orders, kept up at the same monthly rate, end the year well short of them or beyond."""
    elapsed = len(months_from(contract_year_opening(plan_month, settings.contract_year_start), plan_month)) - 1
    found = []
    for material, supplier, quantity, ordered in (
        state.filter("signed").select(*KEY, "contract_quantity", "ordered").rows()
    ):
        projected = ordered * 12 / elapsed if elapsed else quantity
        if ordered > quantity:
            verdict = "is overdrawn already"
        elif abs(projected - quantity) > PACE_TOLERANCE * quantity:
            direction = "overdrawn" if projected > quantity else "underdrawn"
            verdict = f"is on course to be {direction}, at {projected:,.0f} by the year's end"
        else:
            continue
        so_far = f"{ordered:,.0f} of {quantity:,.0f} ordered in {elapsed} month(s)"
        found.append((material, f"{material}: the contract with {supplier} {verdict} ({so_far})."))
    return _findings(found)


def unused_records(tables: Tables, state: pl.DataFrame, plan_month: date, settings: PlanSettings) -> pl.DataFrame:
    """Stock, contracts and orders that the plan cannot use, and counts below zero."""
    planned = pl.col("material").is_in(state["material"].unique().to_list())
    counted = latest_snapshots(tables["stock"], plan_month)[1].filter(planned)
    positions = contract_positions(tables, plan_month, settings).filter(planned)
    contracted = pl.col("contract_quantity").is_not_null()
    reasons = {
        "has stock, but no row for this material in suppliers or warehouses, so the plan leaves that stock out": (
            counted.filter(pl.col("counted") > 0).join(state, on=KEY, how="anti")
        ),
        "has a stock count below zero, which counts as 0": counted.filter(pl.col("counted") < 0),
        "has a contract, but no row for this material in suppliers, so the plan leaves that contract out": (
            positions.filter(contracted).join(state, on=KEY, how="anti")
        ),
        "has orders this contract year, but no row in contracts, so the plan takes it as not signed": (
            positions.filter(~contracted, pl.col("ordered") > 0)
        ),
    }
    return _located(reasons)


def cut_off_locations(state: pl.DataFrame, lanes: pl.DataFrame) -> pl.DataFrame:
    origins = lanes.select("material", location="origin").unique()
    reason = "has no lane out, so it delivers nothing. List its lanes, or give it coordinates and set transport.rate"
    return _located({reason: state.join(origins, on=KEY, how="anti")})


def _located(reasons: dict[str, pl.DataFrame]) -> pl.DataFrame:
    return _findings(
        (material, f"{material}: {location} {reason}.")
        for reason, rows in reasons.items()
        for material, location in rows.select(KEY).sort(KEY).iter_rows()
    )


def _findings(rows: Iterable[tuple[str | None, str]]) -> pl.DataFrame:
    return pl.DataFrame(list(rows), schema={"material": pl.String, "message": pl.String}, orient="row")

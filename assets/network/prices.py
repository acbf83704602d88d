"""What a unit costs to buy and to hold, in each month of the horizon."""

from datetime import date

import polars as pl

from assets.network.opening_state import KEY
from assets.runtime.case_tables import for_each_material
from assets.runtime.months import horizon
from solver.settings import PlanSettings


def prices(listed: pl.DataFrame, opening_state: pl.DataFrame, plan_month: date, settings: PlanSettings) -> pl.DataFrame:
    """A listed price holds from its month on, and an empty one leaves the earlier price standing."""
    months = pl.DataFrame({"month": horizon(plan_month, settings.contract_year_start)})
    grid = opening_state.select(*KEY, "unit_cost", "holding_cost").join(months, how="cross").sort("month")
    for cost in ("unit_cost", "holding_cost"):
        dated = listed.drop_nulls(cost).with_columns(month=pl.col("date").dt.month_start())
        changes = (
            for_each_material(dated, opening_state, ["location", "month"])
            .sort("date")
            .select(*KEY, "month", changed=cost)
        )
        grid = (
            grid.join_asof(changes, on="month", by=KEY, check_sortedness=False)
            .with_columns(pl.coalesce("changed", cost).alias(cost))
            .drop("changed")
        )
    return grid.select(*KEY, "month", "unit_cost", "holding_cost").sort(*KEY, "month")

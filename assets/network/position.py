"""Where the plan starts from: a row for each figure, with its source. The tables for the models are sums of it."""

import polars as pl

from assets.demand.as_of import known_of
from assets.demand.history import stable_sum
from assets.network.contract_entries import contract_entries
from assets.network.expiry import expiry_entries
from assets.network.firm import firm_entries
from assets.network.ledger import KEY, OPENING_PARTS
from assets.network.materials import planned_locations
from assets.network.orders import order_entries
from assets.network.prices import price_entries
from assets.network.run_down import counted_through, demand_entries
from assets.network.stock import stock_entries
from assets.runtime.steps import Month


def position(month: Month) -> pl.DataFrame:
    known, carriers = known_of(month), planned_locations(month)
    stock = stock_entries(month, known, carriers)
    stock = pl.concat([stock, expiry_entries(month, known, stock)])
    counted = counted_through(stock, known)
    supply = pl.concat([stock, order_entries(month, known, carriers, counted)])
    parts = [
        _with_unmet_returns_noted(supply),
        demand_entries(month, known, counted, supply),
        contract_entries(month, known, carriers),
        firm_entries(month, known, carriers),
        price_entries(month.tables["prices"], known, carriers),
    ]
    return pl.concat(parts).sort(pl.all())


def _with_unmet_returns_noted(supply: pl.DataFrame) -> pl.DataFrame:
    used = pl.col("part") != "left_out"
    is_return = used & (pl.col("part") != "stock") & (pl.col("quantity") < 0)
    unmet = is_return & (stable_sum(pl.col("quantity").filter(used)).over(KEY) < 0)
    note = "returns or sends more than it holds and expects, so the rest comes off no stock. Check its location."
    return supply.with_columns(
        note=pl.when(unmet).then(pl.lit(note)).otherwise("note"),
        warning=pl.when(unmet).then(pl.lit("unused_records")).otherwise("warning"),
    )


def balances(position: pl.DataFrame) -> pl.DataFrame:
    """Each location's opening stock, with a null `month`, and its arrivals, none of them below 0.

    A return comes off what arrives in its month, then off what came before, then off what comes after.
    """
    arriving = pl.col("part") == "arriving"
    returned = pl.col("quantity").filter(pl.col("part") != "stock", pl.col("part") != "run_down").clip(upper_bound=0)
    return (
        position.filter(arriving | pl.col("part").is_in(OPENING_PARTS))
        .group_by(*KEY, month=pl.when(arriving).then(pl.col("date").dt.month_start()))
        # A count below zero is no debt, but a return or a transfer of what is still to arrive is.
        .agg(quantity=pl.max_horizontal(stable_sum(pl.col("quantity")), stable_sum(returned)))
        .sort(*KEY, "month")
        .with_columns(pl.col("quantity").cum_sum().over(KEY))
        .with_columns(pl.col("quantity").cum_min(reverse=True).over(KEY).clip(lower_bound=0))
        .with_columns((pl.col("quantity") - pl.col("quantity").shift(fill_value=0).over(KEY)).round(9))
    )


def arrivals(position: pl.DataFrame) -> pl.DataFrame:
    return balances(position).filter(pl.col("month").is_not_null(), pl.col("quantity") > 0)


def month_so_far(position: pl.DataFrame) -> pl.DataFrame:
    return position.filter(part="issued").select("material", "site", "quantity")

"""Which contract each order counts against."""

from collections import defaultdict
from datetime import date

import polars as pl

from assets.demand.as_of import KnownDays
from assets.demand.history import stable_sum
from assets.demand.horizons import with_horizon_end
from assets.demand.known_orders import known_orders
from assets.network.ledger import KEY, PAIR, SOURCE
from assets.network.materials import planned_locations
from assets.runtime.case_tables import BAND
from assets.runtime.steps import Month

# For a contract that gives no start, or no end.
NO_START, NO_END = date(1900, 1, 1), date(9999, 12, 31)
CONTRACT = (*PAIR, "valid_to", "valid_from", "contract")


def called_off(month: Month, known: KnownDays) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Every contract, with `id` and `ordered`, and every known order, with the `id` of its contract or else null."""
    opening = pl.date("year", month.settings.plan.contract_year_start, 1)
    closing = opening.dt.offset_by("11mo").dt.month_end()
    dated = pl.col("valid_from").is_not_null() | pl.col("valid_to").is_not_null()
    contracts = (
        month.tables["contracts"]
        .with_columns(
            valid_from=pl.when(dated).then("valid_from").otherwise(opening).fill_null(NO_START),
            valid_to=pl.when(dated).then("valid_to").otherwise(closing).fill_null(NO_END),
        )
        .sort(SOURCE)
        .group_by(CONTRACT)
        .agg(
            pl.when(~pl.col("quantity").has_nulls()).then(stable_sum(pl.col("quantity"))).alias("quantity"),
            pl.col(*BAND, "unit_cost").max(),
            pl.col(SOURCE).first(),
        )
        .sort(CONTRACT)
        .with_row_index("id")
        .pipe(with_horizon_end, month)
    )
    orders = known_orders(month.tables, known).filter(~pl.col("transfer"))
    orders = _without_purchases(orders, planned_locations(month)).with_row_index("order")
    orders = orders.join(_candidates(orders, contracts), on="order", how="left")
    ordered = _filled(orders.drop_nulls("ids"), contracts["quantity"].fill_null(float("inf")).to_list())
    return (
        contracts.with_columns(ordered=pl.Series(ordered, dtype=pl.Float64).round(9).clip(lower_bound=0)),
        orders.with_columns(id=pl.col("ids").list.first()),
    )


def is_call_off() -> pl.Expr:
    """An order into a warehouse that names no contract may be a plain purchase."""
    at_supplier = pl.col("location").is_null() | (pl.col("location") == pl.col("supplier"))
    return pl.col("supplier").is_not_null() & (at_supplier | pl.col("contract").is_not_null())


def _without_purchases(orders: pl.DataFrame, carriers: pl.DataFrame) -> pl.DataFrame:
    """A warehouse's vendor may be a supplier too. Where call-offs are told apart, its other orders use no contract."""
    if not orders.select(is_call_off().any()).item():
        return orders
    vendors = carriers.select(*KEY, supplier="vendor", unnamed=True)
    unnamed = orders.with_columns(unnamed=pl.col("contract").is_null())
    return unnamed.join(vendors, on=vendors.columns, how="anti").drop("unnamed")


def _candidates(orders: pl.DataFrame, contracts: pl.DataFrame) -> pl.DataFrame:
    """The contracts that each order may be against, first to end first: by its number, else by its date."""
    theirs = contracts.select(
        "id", *PAIR, "valid_from", "valid_to", number="contract", bars=pl.col("quantity").eq_missing(0)
    )
    ours = orders.select("order", *PAIR, "contract", "date")
    runs = pl.col("date").is_between("valid_from", "valid_to")
    by_number = ours.join(theirs, left_on=["material", "contract"], right_on=["material", "number"]).filter(
        pl.col("supplier").is_null() | (pl.col("supplier") == pl.col("supplier_right"))
    )
    by_date = (
        ours.join(by_number, on="order", how="anti")
        .join(theirs, on=PAIR)
        .filter(pl.col("contract").is_null() | pl.col("number").is_null(), runs)
    )
    return (
        pl.concat(
            [
                each.select("order", "id", rank=2 * pl.col("bars").cast(pl.Int8) - runs.cast(pl.Int8))
                for each in (by_number, by_date)
            ]
        )
        .filter(pl.col("rank") == pl.col("rank").min().over("order"))
        .group_by("order")
        .agg(ids=pl.col("id").sort())
    )


def _filled(orders: pl.DataFrame, quantities: list[float]) -> list[float]:
    """Orders that fit several contracts fill the one that ends first, and then the next."""
    sums = orders.group_by("ids").agg(stable_sum(pl.col("quantity"))).rows()
    ordered: dict[int, float] = defaultdict(float)
    for ids, quantity in sorted(sums, key=lambda row: (len(row[0]), row[0])):
        for each in ids[:-1]:
            taken = min(quantity, max(quantities[each] - ordered[each], 0))
            ordered[each] += taken
            quantity -= taken
        ordered[ids[-1]] += quantity
    return [ordered[each] for each in range(len(quantities))]

"""What comes into each pool and what leaves it: the open orders, and what the plans add."""

from dataclasses import dataclass

import polars as pl

from assets.advice.situation import NETWORK, POOL, Situation
from assets.network.ledger import KEY


@dataclass(frozen=True)
class Planned:
    """One plan for each material. The frames have the plans' rows of the `history` tables, under their `material`."""

    plans: pl.DataFrame  # model, and the plan's last_month, which is null if it has no quantities
    orders: pl.DataFrame
    purchases: pl.DataFrame
    transfers: pl.DataFrame


def new_orders(situation: Situation, planned: Planned) -> pl.DataFrame:
    """Today's orders and the later months', on the day that each is expected. `now` tells them apart."""
    later = planned.purchases.filter(pl.col("order_month") > situation.today).rename({"order_month": "order_date"})
    now = planned.orders.filter(pl.col("kind") != "transfer")
    return (
        pl.concat(rows.select(*KEY, "quantity", "order_date", now=rows is now) for rows in (now, later))
        .join(situation.places, on=KEY)
        .select(*KEY, "quantity", "now", day=situation.day("order_date") + pl.col("expected_days").fill_null(0))
    )


def transfers_in(situation: Situation, planned: Planned) -> pl.DataFrame:
    arrives = situation.day(pl.col("month").dt.offset_by(f"{situation.transfer_months}mo"))
    return _crossing(situation, planned, "destination", "origin").select(*POOL, "quantity", day=arrives)


def outgoing(situation: Situation, planned: Planned, materials: pl.DataFrame) -> pl.DataFrame:
    """The demand on each pool of these materials, with its returns and what the plans move out by a month's end."""
    returns = situation.orders.filter(pl.col("free") < 0).select(*KEY, first="day", quantity=-pl.col("free"))
    moved = _crossing(situation, planned, "origin", "destination").with_columns(
        first=situation.day(pl.col("month").dt.offset_by("1mo"))
    )
    others = pl.concat(rows.select(*POOL, "first", "quantity") for rows in (situation.in_pools(returns), moved))
    demand = situation.in_pools(situation.demand.join(materials, on="material", how="semi"), "site").drop("site")
    return pl.concat([demand, others.with_columns(last="first", dated=False)], how="diagonal")


def holdings(situation: Situation) -> pl.DataFrame:
    """Each pool's sums over its places."""
    return situation.in_pools(situation.places).group_by(POOL).agg(pl.sum("stock", "floor", "keep", "most"))


def _crossing(situation: Situation, planned: Planned, inside: str, outside: str) -> pl.DataFrame:
    places = situation.pools.select(*POOL, "places").filter(pl.col("pool") != NETWORK)
    return planned.transfers.join(places, on="material").filter(
        pl.col(inside).is_in(pl.col("places")), ~pl.col(outside).is_in(pl.col("places"))
    )

"""When stock runs out, and which open orders could prevent it by coming sooner.

Each delivery is `needed` on the day that the stock and the deliveries before it are used up, as in any MRP.
"""

from dataclasses import dataclass

import polars as pl

from assets.advice.curves import Curves
from assets.advice.situation import NETWORK, POOL, Situation
from assets.advice.supply import Planned, holdings, new_orders, outgoing, transfers_in
from assets.network.ledger import KEY

# A forecast cannot tell an empty shelf of under three days, nor of under a tenth of the time until then.
LEAST_DAYS, LEAST_SHARE = 3, 0.1
# A slow mover's forecast is no date. It counts only over a wait in which so many issues are due that one is near sure.
LEAST_ISSUES = 3
DELIVERY = (*POOL, "line", "day", "stock", "earlier", "needed", "wanted", "is_last")


@dataclass(frozen=True)
class RunningOut:
    gaps: pl.DataFrame  # for each material that runs out: the day it is `needed`, and the `day` of the next delivery
    late: pl.DataFrame  # the open orders to expedite, by `line`
    needed: pl.DataFrame  # the day on which the stock would run out without each open order, by `line`


def running_out(situation: Situation, planned: Planned) -> RunningOut:
    about = situation.materials.join(planned.plans, on="material").with_columns(
        end=situation.day(pl.col("last_month").dt.offset_by("1mo")).fill_null(365)
    )
    is_slow, needed, day = pl.col("slow"), pl.col("needed"), pl.col("day")
    has_jobs = about.join(situation.demand.filter("dated"), on="material", how="semi")
    is_awaited = pl.col("material").is_in(situation.orders["material"].implode())
    by_forecast = about.filter(~is_slow | is_awaited)

    least_days = pl.max_horizontal(LEAST_DAYS, LEAST_SHARE * needed)
    is_near_sure = (day - needed) * pl.col("issues_a_day").fill_null(0) >= LEAST_ISSUES
    short = pl.col("wanted") - pl.col("stock") - pl.col("earlier")
    forecast = _deliveries(situation, planned, by_forecast, outgoing(situation, planned, by_forecast)).with_columns(
        late=(day - needed >= least_days)
        & (short >= pl.col("pack").clip(upper_bound=1))
        & (~is_slow | (is_near_sure & pl.col("line").is_not_null() & (pl.col("pool") == NETWORK)))
    )
    # What a project or a reservation wants is wanted on its very day.
    jobs = _deliveries(situation, planned, has_jobs, outgoing(situation, planned, has_jobs).filter("dated"))
    jobs = jobs.with_columns(late=(day > needed) & (short >= pl.col("pack").clip(upper_bound=1) / 2))

    gaps = [_first_gaps(rows) for rows in (forecast, jobs)]
    both = pl.concat(gaps).sort("needed", "day", "pool", "earlier")
    known = pl.concat([forecast.filter(~is_slow), jobs]).drop_nulls(["line", "needed"])
    return RunningOut(
        gaps=both.unique("material", keep="first").with_columns(short=short),
        late=both.filter("can_help").unique("line", keep="first"),
        needed=known.group_by("line").agg(pl.min("needed")),
    )


def _deliveries(situation: Situation, planned: Planned, about: pl.DataFrame, demand: pl.DataFrame) -> pl.DataFrame:
    """Each pool's, in turn. One more, of nothing, stands for the plan's end."""
    stock = holdings(situation).select(*POOL, "stock").join(about, on="material")
    opened = situation.orders.filter(pl.col("free") > 0).select(*KEY, "line", "day", quantity="free")
    coming = pl.concat([opened, new_orders(situation, planned).drop("now")], how="diagonal")
    parts = [
        situation.in_pools(coming.join(about, on="material", how="semi")).drop("location"),
        transfers_in(situation, planned),
        stock.select(*POOL, day="end", quantity=0.0, is_last=True),
    ]
    rows = (
        pl.concat(parts, how="diagonal")
        .join(stock, on=POOL)
        .with_columns(pl.col("is_last").fill_null(False))
        .sort(*POOL, "is_last", "day", "line", nulls_last=True)
        .with_columns(earlier=pl.col("quantity").cum_sum().over(POOL) - pl.col("quantity"))
    )
    curves = Curves.of(demand)
    rows = curves.exceeds(rows, pl.col("stock") + pl.col("earlier"), "needed").filter(pl.col("needed") < pl.col("end"))
    return curves.wanted_before(rows, pl.col("day"), "wanted")


def _first_gaps(deliveries: pl.DataFrame) -> pl.DataFrame:
    """The deliveries that each pool's first empty shelf waits for. Those `can_help` that no new order precedes."""
    late = deliveries.filter("late").sort(*POOL, "is_last", "day", "earlier").select(DELIVERY)
    waited_for = late.filter(pl.col("needed") < pl.first("day").over(POOL))
    return waited_for.with_columns(can_help=pl.col("line").is_null().cum_sum().over(POOL) == 0)

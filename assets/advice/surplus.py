"""Open orders that are not needed for months or at all, and stock that will not be used."""

import polars as pl

from assets.advice.curves import TOLERANCE, Curves
from assets.advice.situation import NETWORK, POOL, YEAR, Situation
from assets.advice.supply import Planned, holdings, new_orders, outgoing
from assets.network.ledger import KEY, SOURCE

THREE_YEARS = 3 * YEAR
# How early an order must be to be worth moving. A slow mover's forecast is good for no nearer a date than a year.
EARLY_DAYS, SLOW_EARLY_DAYS = 90, YEAR
# A slow mover's level sinks with every idle month, so what was bought for it would soon be called excess.
SLOW_MARGIN = 1.5


def unneeded(situation: Situation, planned: Planned) -> pl.DataFrame:
    """By `line`: how much of an open order to `cancel`, or else the day until which to `defer` it."""
    about = situation.materials.join(planned.plans.drop_nulls("last_month"), on="material", how="semi")
    orders = situation.orders.filter(pl.col("free") > 0).join(about, on="material", how="semi")
    levels = pl.concat(
        [
            situation.pools.select(*POOL, "level"),
            about.select("material", pool=pl.lit(NETWORK, pl.Int64), level="level"),
        ]
    )
    # A slow mover's level counts what is on order too, and is to be kept whole.
    keep = pl.max_horizontal("level", pl.when("slow").then("most").otherwise("keep"))
    above = pl.col("stock") + pl.col("earlier") - pl.col("keep")
    curves = Curves.of(outgoing(situation, planned, orders))
    in_pools = situation.in_pools(orders.select(*KEY, "line", "day", "free"))
    today = new_orders(situation, planned).filter("now").select(*KEY, sooner="quantity", bought="day")
    overtaken = in_pools.join(situation.in_pools(today), on=POOL).filter(pl.col("bought") < pl.col("day"))
    rows = (
        in_pools.join(overtaken.group_by(*POOL, "line").agg(pl.sum("sooner")), on=[*POOL, "line"], how="left")
        .join(holdings(situation), on=POOL)
        .join(levels, on=POOL)
        .join(about.select("material", "slow"), on="material")
        .sort(*POOL, "line")
        .with_columns(keep=keep, earlier=pl.col("free").cum_sum().over(POOL) - pl.col("free"))
        .with_columns(pl.col("earlier") + pl.col("sooner").fill_null(0))
        .pipe(curves.exceeds, above, "needed")
        # An order that takes years to come is given a year to be needed in.
        .pipe(curves.wanted_before, pl.max_horizontal(THREE_YEARS, pl.col("day") + YEAR), "wanted")
        .with_columns(spare=(above + pl.col("free") - _whole_if_slow("wanted")).clip(0, pl.col("free")))
        # The pool that needs it most decides.
        .with_columns(pl.min("spare").over("line"))
        .sort("needed", "pool", nulls_last=True)
        .unique("line", keep="first")
        .select("line", "pool", "slow", "stock", "earlier", "sooner", "keep", "needed", "wanted", "spare")
    )
    following = orders.join(today, on=KEY).filter(pl.col("bought") >= pl.col("day"))
    rows = (
        orders.filter(pl.col("job").is_null(), ~pl.col("transfer"))
        .join(rows, on="line")
        .join(situation.places.select(*KEY, "pack_size", "min_order"), on=KEY)
        # What the plan buys more of today, to come after it, is not unneeded.
        .join(following.group_by("line").agg(pl.min("bought")), on="line", how="left")
        .filter((pl.col("bought") > pl.col("needed")) | pl.col("bought").is_null())
        .pipe(_with_slack, situation.bands)
    )
    free, spare, pack = pl.col("free"), pl.min_horizontal("spare", "slack"), pl.col("pack_size")
    in_packs = (pl.min_horizontal(spare, free - pl.col("min_order")) / pack + TOLERANCE).floor() * pack
    cancel = pl.when(spare >= free - TOLERANCE).then(free).otherwise(in_packs.clip(lower_bound=0).round(9))
    early = pl.col("needed") - pl.col("day") >= pl.when("slow").then(SLOW_EARLY_DAYS).otherwise(EARLY_DAYS)
    may_move = (pl.col("slack").fill_null(free) >= free - TOLERANCE) & ~pl.col("overdue") & (pl.col("cancel") == 0)
    return (
        rows.with_columns(cancel=cancel)
        .with_columns(defer=pl.when(early & may_move).then("needed"))
        .filter((pl.col("cancel") > 0) | pl.col("defer").is_not_null())
    )


def excess(situation: Situation, planned: Planned) -> pl.DataFrame:
    """Each place's `quantity` of the material's stock that is beyond both its maximum and three years' use."""
    stock, lot = pl.col("stock"), pl.col("lot")
    about = holdings(situation).filter(stock > pl.col("most"), pool=NETWORK).join(situation.materials, on="material")
    about = about.join(planned.plans, on="material", how="semi")
    curves = Curves.of(outgoing(situation, planned, about))
    # What is left of one pack or minimum order could not have been avoided.
    most = pl.max_horizontal("most", "level", pl.when(pl.col("monthly_use") > 0, lot > 1).then(pl.col("keep") + lot))
    kept = pl.max_horizontal("most", pl.col("floor") + _whole_if_slow("wanted"))
    rows = (
        curves.wanted_before(about, pl.lit(THREE_YEARS), "wanted")
        .with_columns(most=most)
        .with_columns(in_all=_in_units(stock - kept))
        .filter(
            pl.col("in_all") > 0, ~pl.col("slow") | (stock - pl.col("floor") > SLOW_MARGIN * (kept - pl.col("floor")))
        )
    )
    spare = pl.col("spare")
    return (
        situation.places.select(*KEY, spare=stock - pl.col("most"))
        .filter(spare > 0)
        .join(rows, on="material")
        .sort("material", -spare, "location")
        .with_columns(quantity=_in_units((pl.col("in_all") - spare.cum_sum().over("material") + spare).clip(0, spare)))
        .filter(pl.col("quantity") > 0)
    )


def _whole_if_slow(column: str) -> pl.Expr:
    return pl.when("slow").then((pl.col(column) - TOLERANCE).ceil().clip(lower_bound=0)).otherwise(column)


def _in_units(quantity: pl.Expr) -> pl.Expr:
    unit = pl.col("pack").clip(upper_bound=1)
    return ((quantity / unit + TOLERANCE).floor() * unit).round(9)


def _with_slack(orders: pl.DataFrame, bands: pl.DataFrame) -> pl.DataFrame:
    """How much of each order its contract's band can do without, if the later ones go first. Null with no band."""
    later = pl.col("free").cum_sum(reverse=True).over("band") - pl.col("free")
    return (
        orders.join(bands, on=SOURCE, how="left")
        .sort("line")
        .with_columns((pl.col("slack") - later).clip(lower_bound=0))
    )

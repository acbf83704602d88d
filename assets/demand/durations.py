"""What a set of waits says of the next one. A wait that is not over yet says only that it is at least so long."""

import polars as pl
from scipy.special import stdtrit

HIGH_SHARE = 0.9
HIGH_DEVIATIONS = 1.2816  # of a normal distribution, at that share
CLIPPED_DEVIATION = 0.824  # of a normal distribution whose outer tenths are moved in to their bounds
FEW = 8  # a source with fewer waits of its own makes up the number from its vendor's
LATEST_OWN, LATEST_POOLED = 24, 100
POOL_POINTS = 20
PROMISE_WEIGHT = 3  # with fewer waits than this in all, the promise makes up the number


def learned(waits: pl.DataFrame, sources: pl.DataFrame, promised: bool) -> pl.DataFrame:
    """For each `id` of `sources` with something to go by: the `usual` days, the `high` ones, and their `spread`.

    `waits` has `id` (null for no source), `vendor`, `day`, `days` and `ended`. If `promised`, 0 days is the promise.
    """
    waits = waits.sort("day", "days", "ended", descending=True).with_columns(weight=1.0)
    # Lines that were ordered together and came together are one delivery, and tell no more than one.
    own, pooled = (
        waits.drop_nulls(key).unique([key, "day", "days", "ended"], keep="first", maintain_order=True)
        for key in ("id", "vendor")
    )
    own = own.filter(pl.int_range(pl.len()).over("id") < LATEST_OWN)
    pooled = pooled.filter(pl.int_range(pl.len()).over("vendor") < LATEST_POOLED)
    mine, theirs = pl.col("mine"), pl.col("theirs")
    sources = (
        sources.select("id", "vendor")
        .join(own.group_by("id").agg(mine=pl.len().cast(pl.Float64)), on="id", how="left")
        .join(pooled.group_by("vendor").agg(theirs=pl.len().cast(pl.Float64)), on="vendor", how="left")
        .with_columns(mine.fill_null(0), theirs.fill_null(0))
        .filter(mine + theirs > 0)
        # Sources with no waits of their own share their vendor's figures, so one stands for them all.
        .with_columns(like=pl.when(mine > 0).then("id").otherwise(pl.col("id").min().over("vendor", mine > 0)))
        .with_columns(borrowed=(pl.min_horizontal(theirs, FEW) - mine).clip(lower_bound=0))
    )
    distinct = sources.filter(pl.col("id") == pl.col("like"))
    lacking = (PROMISE_WEIGHT - mine - pl.col("borrowed")) * promised
    parts = [
        _shares(own, "id").with_columns(weight=pl.col("share") * pl.len().over("id")),
        distinct.join(_points(_shares(pooled, "vendor")), on="vendor").with_columns(
            weight=pl.col("share") * pl.col("borrowed")
        ),
        distinct.with_columns(days=0.0, weight=lacking),
    ]
    mixed = pl.concat([each.select("id", "days", "weight") for each in parts]).filter(pl.col("weight") > 0)
    counts = distinct.select("id", count=pl.max_horizontal(mine + lacking.clip(0), pl.when(mine < FEW).then(theirs)))
    summary = _summary(mixed, counts).rename({"id": "like"})
    return sources.select("id", "like").join(summary, on="like").drop("like")


def _shares(waits: pl.DataFrame, key: str) -> pl.DataFrame:
    """Kaplan and Meier: a wait that is not over hands its share to the longer ones. If none ended later, it counts."""
    longest = pl.col("days").filter("ended").max().over(key)
    counts = pl.col("ended") | (pl.col("days") >= longest).fill_null(True)
    return (
        waits.sort(key, "days", "ended", descending=[False, False, True])
        .with_columns(hazard=counts / pl.col("weight").cum_sum(reverse=True).over(key))
        .with_columns(left=(1 - pl.col("hazard")).cum_prod().over(key))
        .select(key, "days", share=pl.col("left").shift(fill_value=1).over(key) - pl.col("left"))
    )


def _points(shares: pl.DataFrame) -> pl.DataFrame:
    """A vendor's waits in a few points, since thousands of its materials may borrow them."""
    step = (pl.col("share").cum_sum().over("vendor") * POOL_POINTS - 1e-9).floor()
    return (
        shares.filter(pl.col("share") > 0)
        .group_by("vendor", step=step, maintain_order=True)
        .agg(pl.col("share").sum(), days=_mean(pl.col("days"), "share"))
    )


def _summary(mixed: pl.DataFrame, counts: pl.DataFrame) -> pl.DataFrame:
    """The outer tenths count as their bounds, so that one mistyped date does not move every order.

    The next wait exceeds the longest of a few more often than one time in ten, so `high` is at least Student's bound.
    """
    days, reached = pl.col("days"), pl.col("weight").cum_sum() / pl.col("weight").sum()
    bounds = (("low", 1 - HIGH_SHARE + 1e-9), ("high", HIGH_SHARE + 1e-9))
    count, usual = pl.col("count"), pl.col("usual")
    freedom = (count - 1).clip(lower_bound=1)
    deviation = (pl.col("square") - usual**2).clip(lower_bound=0).sqrt()
    error = deviation / CLIPPED_DEVIATION * ((count + 1) / freedom).sqrt()
    student = freedom.map_batches(lambda each: pl.Series(stdtrit(each.to_numpy(), HIGH_SHARE)), pl.Float64)
    return (
        mixed.sort("id", "days", "weight")
        .with_columns(reached=reached.over("id"))
        .with_columns(**{name: days.filter(pl.col("reached") >= share).min().over("id") for name, share in bounds})
        .with_columns(days.clip("low", "high"))
        .group_by("id")
        .agg(pl.col("high").first(), usual=_mean(days, "weight"), square=_mean(days**2, "weight"))
        .join(counts, on="id")
        .select(
            "id",
            usual.round(2),
            high=pl.max_horizontal("high", usual + student * error).round(2),
            spread=pl.max_horizontal(deviation, (pl.col("high") - usual) / HIGH_DEVIATIONS).round(2),
        )
    )


def _mean(values: pl.Expr, weight: str) -> pl.Expr:
    return (values * pl.col(weight)).sum() / pl.col(weight).sum()

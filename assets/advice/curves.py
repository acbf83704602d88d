"""Each pool's demand summed over time, and the two questions that are asked of it."""

from dataclasses import dataclass

import polars as pl

from assets.advice.situation import POOL

TOLERANCE = 1e-6


@dataclass(frozen=True)
class Curves:
    """A row for each day on which the pace changes or something is due: the sum `before` that, and `after` it."""

    points: pl.DataFrame

    @classmethod
    def of(cls, demand: pl.DataFrame) -> "Curves":
        """Each row's `quantity` is spread evenly from its day `first` to `last`, or is due at once if they are one."""
        demand = demand.group_by(*POOL, "first", "last").agg(pl.sum("quantity"))
        span = pl.col("last") - pl.col("first")
        pace = pl.when(span > 0).then(pl.col("quantity") / span).otherwise(0.0)
        changes = [
            demand.select(*POOL, at="first", pace=pace, due=pl.when(span > 0).then(0.0).otherwise("quantity")),
            demand.select(*POOL, at="last", pace=-pace, due=0.0),
        ]
        # The rows are in order, so a pool's sums need no window but its running totals.
        is_first = (pl.col("material") != pl.col("material").shift()) | (pl.col("pool") != pl.col("pool").shift())
        since = pl.when(~is_first).then(pl.col("pace").shift() * pl.col("at").diff()).otherwise(0.0)
        return cls(
            pl.concat(changes)
            .group_by(*POOL, "at")
            .sum()
            .sort(*POOL, "at")
            .with_columns(pl.col("pace").cum_sum().over(POOL).round(12).clip(lower_bound=0))
            .with_columns(after=(since + pl.col("due")).cum_sum().over(POOL))
            .with_columns(before=(pl.col("after") - pl.col("due")).cum_max().over(POOL))
            .drop("due")
        )

    def exceeds(self, rows: pl.DataFrame, amount: pl.Expr, name: str) -> pl.DataFrame:
        """Adds the day on which the demand comes to more than `amount`. Null if it never does."""
        asked, pace = pl.col("asked"), pl.col("pace")
        found = self._last_before(rows, amount + TOLERANCE, "before")
        day = (
            pl.when(asked < 0)
            .then(0.0)
            .when(pl.col("after") > asked)
            .then("at")
            .when(pace > 0)
            .then(pl.col("at") + (asked - pl.col("after")) / pace)
        )
        return found.select(*rows.columns, day.alias(name))

    def wanted_before(self, rows: pl.DataFrame, day: pl.Expr, name: str) -> pl.DataFrame:
        """Adds the demand until that day begins."""
        since = pl.col("asked") - pl.col("at")
        total = pl.when(since > 0).then(pl.col("after") + pl.col("pace") * since).otherwise("before")
        return self._last_before(rows, day, "at").select(*rows.columns, total.fill_null(0).alias(name))

    def _last_before(self, rows: pl.DataFrame, asked: pl.Expr, column: str) -> pl.DataFrame:
        return (
            rows.with_columns(asked=asked.cast(pl.Float64))
            .sort("asked")
            .join_asof(self.points, left_on="asked", right_on=column, by=POOL, check_sortedness=False, coalesce=False)
        )

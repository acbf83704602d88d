"""The tables that go with the recommended plans: advice, cover and levels."""

from collections.abc import Callable
from functools import partial

import polars as pl

from assets.advice import reasons
from assets.advice.running_out import RunningOut, running_out
from assets.advice.situation import POOL, Situation
from assets.advice.supply import Planned
from assets.advice.surplus import excess, unneeded
from assets.network.ledger import KEY
from solver.models import TRAITS

ADVICE = pl.Schema(
    {
        **dict.fromkeys(("material", "kind", "location", "document", "supplier"), pl.String()),
        "quantity": pl.Float64(),
        **dict.fromkeys(("date", "new_date"), pl.Date()),
        "reason": pl.String(),
    }
)


def advised(situation: Situation, planned: Planned) -> dict[str, pl.DataFrame]:
    """By table, with `material` in place of the plan."""
    found = running_out(situation, planned)
    advice = _advice(situation, planned, found)
    return {
        "advice": advice,
        "cover": _cover(situation, planned, found.gaps, advice),
        "levels": _levels(situation.levels, planned.plans),
    }


def _advice(situation: Situation, planned: Planned, found: RunningOut) -> pl.DataFrame:
    """An overdue order is chased and not expedited too, and one that is cancelled whole is not chased."""
    orders = situation.orders.filter(pl.col("quantity") > 0).join(planned.plans, on="material", how="semi")
    needed, stated = pl.col("needed_on"), pl.coalesce("due", "expected_date")

    def listed(kind: str, rows: pl.DataFrame, why: Callable[[reasons.Row], str], **columns: pl.Expr) -> pl.DataFrame:
        if "pool" in rows:
            rows = rows.join(situation.pools.select(*POOL, "sites"), on=POOL, how="left")
        if "needed" in rows:
            rows = rows.with_columns(needed_on=situation.date(pl.col("needed")), date=stated)
        reason = pl.Series([why(row) for row in rows.iter_rows(named=True)], dtype=pl.String)
        rows = rows.with_columns(**columns, kind=pl.lit(kind), reason=reason)
        return pl.concat([ADVICE.to_frame(), rows.select(name for name in ADVICE if name in rows)], how="diagonal")

    on_time = orders.filter(~pl.col("overdue"))
    for_jobs = on_time.filter(pl.col("free") < pl.col("quantity"), pl.col("job_day") < pl.col("day"))
    late = pl.concat(
        [
            for_jobs.rename({"job_day": "needed"}),
            on_time.join(found.late.drop("material", "day"), on="line").join(for_jobs, "line", "anti"),
        ],
        how="diagonal",
    )
    spare = unneeded(situation, planned)
    cancelled = spare.filter(pl.col("cancel") > 0)
    overdue = orders.filter("overdue").join(cancelled.filter(cancel=pl.col("free")), on="line", how="anti")
    overdue = overdue.join(found.needed, on="line", how="left").with_columns(pl.min_horizontal("needed", "job_day"))
    parts = [
        # A vendor that is late by habit is asked to keep its own date, and keeps its allowance on a later one.
        listed("expedite", late, reasons.expedite, new_date=pl.min_horizontal(needed, stated)),
        listed("chase", overdue, partial(reasons.chase, as_of=situation.as_of), date=pl.col("due")),
        listed("defer", spare.drop_nulls("defer"), reasons.defer, new_date=needed - (pl.col("expected_date") - stated)),
        listed("cancel", cancelled, reasons.cancel, quantity=pl.col("cancel")),
        listed("excess", excess(situation, planned), reasons.excess),
    ]
    priced = pl.concat(parts).join(situation.materials.select("material", "price"), on="material")
    return priced.select(*ADVICE, value=(pl.col("quantity") * pl.col("price")).round(2)).sort(pl.all())


def _cover(situation: Situation, planned: Planned, gaps: pl.DataFrame, advice: pl.DataFrame) -> pl.DataFrame:
    parts = (
        situation.places.group_by("material").agg(on_hand=pl.sum("stock").round(6)),
        situation.orders.group_by("material").agg(on_order=pl.sum("quantity").round(6)),
        advice.filter(kind="excess").group_by("material").agg(idle_value=pl.sum("value").round(2)),
        gaps.select(
            "material",
            pl.col("short").round(2),
            runs_out=situation.date(pl.col("needed")),
            back_on=pl.when(~pl.col("is_last")).then(situation.date(pl.col("day"))),
        ),
    )
    rows = situation.materials.join(planned.plans, on="material", how="semi")
    for part in parts:
        rows = rows.join(part, on="material", how="left")
    on_hand, use = pl.col("on_hand"), pl.col("monthly_use")
    return rows.with_columns(pl.col("on_hand", "on_order", "idle_value").fill_null(0)).select(
        *("material", "name", "unit", "on_hand", "on_order", "runs_out", "back_on", "short", "price", "idle_value"),
        "slow",
        monthly_use=use.round(3),
        months_of_cover=pl.when(use > 0).then(on_hand / use).round(1),
        stock_value=pl.when(on_hand > 0).then(on_hand * pl.col("price")).otherwise(0.0).round(2),
    )


def _levels(levels: pl.DataFrame, plans: pl.DataFrame) -> pl.DataFrame:
    """Of the materials whose plans keep them. The reorder point, or else the maximum, tells up from down."""
    keeping = plans.filter(pl.col("model").is_in([model for model, traits in TRAITS.items() if traits.keeps_levels]))
    point, most = ((pl.col(name) - pl.col(f"present_{name}")).round(6) for name in ("reorder_point", "max_level"))
    step = pl.coalesce(pl.when(point != 0).then(point), most, point)
    change = (
        pl.when(step > 0)
        .then(pl.lit("raise"))
        .when(step < 0)
        .then(pl.lit("lower"))
        .when(step == 0)
        .then(pl.lit("same"))
        .when(pl.col("max_level").is_not_null())
        .then(pl.lit("new"))
    )
    rounded = pl.col("safety_stock", "value").round(2)
    return levels.join(keeping, on="material", how="semi").with_columns(rounded, change=change).sort(KEY)

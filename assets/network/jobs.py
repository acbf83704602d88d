"""Work that waits for material: projects and reservations, each counted once, less what is held for it."""

from collections.abc import Sequence

import polars as pl

from assets.demand.as_of import known_of
from assets.demand.history import stable_sum
from assets.demand.horizons import slowest_days
from assets.demand.knowledge import with_last_day
from assets.demand.past import under_successors, with_month
from assets.network.ledger import SOURCE
from assets.runtime.steps import Month, once

JOB = ("material", "job")
STALE_AFTER_DAYS = 90  # and a lead time
COLUMNS = ("material", "site", "month", "date", "quantity", "open", "kind", "name", "job", *SOURCE)


@once
def requests(month: Month) -> pl.DataFrame:
    """The open reservations, with `stale` and `ended` for those that the plan leaves out."""
    known, tables = known_of(month), month.tables
    rows = with_last_day(with_month(under_successors(tables["reservations"], tables)), tables)
    if known.imposed:
        rows = rows.filter(pl.col("known_from").fill_null(known.as_of) <= known.as_of)
    overdue = (pl.lit(known.as_of) - pl.col("date")).dt.total_days()
    return (
        rows.join(month["lead_times"].group_by("material").agg(slowest_days()), on="material", how="left")
        .with_columns(
            open=pl.coalesce("open_quantity", "quantity").clip(lower_bound=0),
            stale=overdue > STALE_AFTER_DAYS + pl.col("expected_days").fill_null(0),
            ended=(pl.col("date") > pl.col("active_until")).fill_null(False),
            kind=pl.lit("reservation"),
            name="job",
        )
        .sort("date", *SOURCE)
    )


@once
def open_jobs(month: Month) -> pl.DataFrame:
    """`open` is what each row still needs, and if that is `stated`, a project has `drawn` the rest.

    A project's own reservations stand for that much of it.
    """
    known, tables = known_of(month), month.tables
    projects = with_last_day(with_month(under_successors(tables["projects"], tables)), tables)
    is_stated = pl.col("open_quantity").is_not_null()
    projects = (
        projects.filter(
            (pl.col("date") <= pl.col("active_until")).fill_null(True),
            pl.col("probability").fill_null(1) > 0,
        )
        .with_columns(
            open=pl.coalesce("open_quantity", "quantity").clip(lower_bound=0),
            job=pl.coalesce("job", "name"),
            name=pl.coalesce("name", "job"),
            kind=pl.lit("project"),
        )
        .sort("date", *SOURCE)
    )
    live = pl.col("open") * ~(pl.col("stale") | pl.col("ended"))
    reserved = requests(month).with_columns(issued=(pl.col("quantity") - pl.col("open")).clip(lower_bound=0), open=live)
    # A project's open quantity allows for what was issued. Without one, its reservations tell.
    unstated = less(projects.filter(~is_stated), reserved.with_columns(open="issued"), JOB)
    projects = pl.concat([projects.filter(is_stated), unstated]).sort("date", *SOURCE)
    drawn = (pl.col("quantity") - pl.col("open")).clip(lower_bound=0)
    projects = projects.with_columns(drawn=drawn, stated=is_stated | (drawn > 0))
    is_built = ~is_stated & (pl.col("month") < known.first_open_month)
    projects = less(projects.filter(~is_built), reserved, JOB)
    own = projects.select(*JOB, own=True).unique()
    reserved = reserved.join(own, on=JOB, how="left", maintain_order="left")
    return pl.concat(
        [
            projects.with_columns(pl.col("open") * pl.col("probability").fill_null(1)).select(
                *COLUMNS, "drawn", "stated"
            ),
            reserved.with_columns(kind=pl.when("own").then(pl.lit("project")).otherwise("kind")).select(
                *COLUMNS, drawn=0.0, stated=True
            ),
        ]
    ).sort("date", *SOURCE)


def less(rows: pl.DataFrame, others: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """Take the `open` of `others` off that of the rows with the same key, first rows first. No null matches."""
    totals = others.group_by(key).agg(off=stable_sum(pl.col("open")).clip(lower_bound=0))
    left = (pl.col("open").cum_sum().over(key) - pl.col("off")).clip(0, pl.col("open")).round(9)
    joined = rows.join(totals, on=key, how="left", maintain_order="left")
    return joined.with_columns(open=pl.coalesce(left, "open")).drop("off")

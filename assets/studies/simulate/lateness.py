"""How late each order comes: as late as one of its source's real deliveries, drawn at random."""

import zlib
from datetime import date

import numpy as np
import polars as pl

from assets.demand.lead_times import sources_and_waits
from assets.runtime.steps import Month
from assets.studies.simulate.issues import Positions

ENOUGH_RECEIPTS = 5  # with fewer, all of its vendor's are drawn from


def lateness(whole: Month, places: pl.DataFrame, months: list[date]) -> Positions:
    """[month of the order, place], in days beyond the stated ones. Every policy meets the same.

    `whole` sees all of the case. A place's draws do not depend on which others are simulated.
    """
    late_days = np.zeros((len(months), places.height), dtype=np.int64)
    sources, waits = sources_and_waits(whole)
    if not (received := waits.filter("ended")).height:
        return late_days
    days = pl.col("late", "took").drop_nulls().clip(lower_bound=0).sort()
    listed = (
        sources.join(places, left_on=["material", "source"], right_on=["material", "location"])
        .join(received.group_by("id").agg(days), on="id", how="left")
        .select("material", "source", "vendor", "place", "stated_days", "late", "took")
    )
    vendors = received.drop_nulls("vendor").group_by("vendor").agg(days).rows_by_key("vendor", named=True, unique=True)
    for row in listed.iter_rows(named=True):
        measure = "took" if row["stated_days"] is None else "late"
        own, pooled = row[measure] or [], vendors.get(row["vendor"], {}).get(measure)
        if seen := own if len(own) >= ENOUGH_RECEIPTS else pooled or own:
            seed = [whole.settings.plan.seed, *(zlib.crc32(row[name].encode()) for name in ("material", "source"))]
            late_days[:, row["place"]] = np.random.default_rng(seed).choice(seen, len(months))
    return late_days

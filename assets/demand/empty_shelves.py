"""Months without an issue because there was nothing to issue. They say nothing of demand."""

from datetime import date

import numpy as np
import polars as pl

from assets.demand.as_of import known_of, row_day
from assets.demand.horizons import slowest_days
from assets.demand.outlook import observed_months
from assets.demand.past import under_successors
from assets.demand.stock_lists import dropped_counts
from assets.runtime.source_settings import SourceSettings
from assets.runtime.steps import Month, once, worded
from assets.wording import timing as words
from solver.problem import Floats

YEAR = 12
UNLIKELY = 0.05
LAST_ISSUES = 3
TAPERED = 0.5  # of the usual issue
SPELLS = pl.Schema(
    {
        "material": pl.String,
        "first": pl.Date,
        "last": pl.Date,
        "emptied": pl.Date,  # the day of the count of 0
        "lasts": pl.Boolean,  # to the end of the history
        "was_stocked": pl.Boolean,  # false if no count is from the time when it was issued
    }
)


def empty_shelves(month: Month) -> pl.DataFrame:
    spells = empty_spells(month).filter("was_stocked")
    months = spells.select("material", month=pl.date_ranges("first", "last", "1mo")).explode("month")
    return months.drop_nulls().unique().sort("material", "month")


def stock_outs(month: Month) -> pl.DataFrame:
    """Of shelves that are still empty. A material's last day, if it has one, settles which reading is right."""
    ending = month.tables["materials"].drop_nulls("active_until")
    spells = empty_spells(month).filter("lasts").join(ending, on="material", how="anti", maintain_order="left")
    is_sure = pl.col("was_stocked")
    return pl.concat(
        [worded(spells.filter(is_sure), words.EMPTY_SHELF), worded(spells.filter(~is_sure), words.MAYBE_EMPTY_SHELF)]
    )


@once
def empty_spells(month: Month) -> pl.DataFrame:
    """Where issues stopped abruptly as the counts reached 0 everywhere, for longer than chance explains."""
    months = observed_months(month) if month.tables["stock"].height else []
    if not months:
        return SPELLS.to_frame()
    calendar = pl.DataFrame({"month": months}).with_columns(column=pl.int_range(pl.len()))
    issues = (
        month["past_demand"]
        .filter(pl.col("quantity") + pl.col("left_out") > 0)
        .group_by("material", "month")
        .agg(pl.col("quantity").sum())
        .join(calendar, on="month")
        .sort("material", "month")
        .with_columns(row=pl.col("material").rle_id())
    )
    issued = np.zeros((issues["material"].n_unique(), len(months)))
    issued[issues["row"], issues["column"]] = issues["quantity"]
    same = pl.col("material").shift(-1) == pl.col("material")
    silences = issues.with_columns(resumed=pl.when(same).then(pl.col("column").shift(-1)).otherwise(len(months)))
    silences = _unlikely(silences.filter(pl.col("resumed") > pl.col("column") + 1), issued)
    if not silences.height:
        return SPELLS.to_frame()

    at = pl.lit(calendar["month"])
    slowest = month["lead_times"].group_by("material").agg(slowest_days())
    silences = silences.with_columns(start=at.gather(pl.col("column") + 1), end=at.gather(pl.col("resumed") - 1))
    over, emptied, day = pl.col("end").dt.offset_by("1mo"), pl.col("emptied"), pl.duration(days=1)
    return (
        silences.join(_bare_spells(month, silences["material"]), on="material")
        .join(slowest, on="material", how="left")
        .filter(
            emptied <= over,
            pl.col("refilled").fill_null(date.max) > pl.col("start"),
            # One that counted 0 for months of issues is bought to order, and stock that lay unused was not wanted.
            emptied >= pl.when(pl.col("last_held").is_null()).then("month").otherwise(pl.col("month") - day),
            pl.col("last_held").fill_null(date.min) < pl.col("start") - day,
            (over - pl.col("start")).dt.total_days() <= 366 + pl.col("expected_days").fill_null(0),
        )
        .select(
            "material",
            first=pl.when(pl.col("ran_short") & (emptied <= pl.col("start"))).then("month").otherwise("start"),
            last=pl.min_horizontal("end", (pl.col("refilled") - day).dt.month_start()),
            emptied=emptied,
            lasts=(pl.col("resumed") == len(months)) & (pl.col("refilled").fill_null(date.max) > pl.col("end")),
            was_stocked=pl.col("last_held").is_not_null(),
        )
        .sort("material", "first")
    )


def _unlikely(silences: pl.DataFrame, issued: Floats) -> pl.DataFrame:
    """`column` is the last month with an issue. Adds `ran_short`: that month had far less than the usual."""
    row, column, resumed = (silences[name].to_numpy()[:, np.newaxis] for name in ("row", "column", "resumed"))
    begun = (issued > 0).argmax(axis=1)[row]
    back = column - np.arange(YEAR)
    before = np.where(back >= begun, issued[row, back.clip(0)], np.nan)  # latest first
    busy, idle = ((test).sum(axis=1, keepdims=True) for test in (before > 0, before == 0))
    # A month that was silent a year earlier too may be out of season, so it is no evidence.
    ahead = column + 1 + np.arange(YEAR)
    telling = (ahead < resumed) & (before[:, ::-1] != 0)
    earlier = telling.cumsum(axis=1) - 1
    # The chance of so many idle months running, under Jeffreys' prior for the share of busy ones.
    chance = np.where(telling, (idle + 0.5 + earlier) / np.maximum(busy + idle + 1 + earlier, 1), 1).prod(axis=1)
    usual = np.nansum(before, axis=1) / busy.clip(1).ravel()
    lately = (before > 0) & ((before > 0).cumsum(axis=1) <= LAST_ISSUES)
    is_abrupt = np.where(lately, before, 0).sum(axis=1) >= TAPERED * usual * lately.sum(axis=1)
    found = silences.with_columns(ran_short=before[:, 0] < TAPERED * usual)
    return found.filter((chance < UNLIKELY) & is_abrupt & (busy.ravel() >= LAST_ISSUES))


def _bare_spells(month: Month, materials: pl.Series) -> pl.DataFrame:
    """Each stretch in which the counts were 0 everywhere, from `emptied` until `refilled`, and the `last_held` day."""
    source = month.settings.sources.get("stock") or SourceSettings()
    rows = month.tables["stock"].with_columns(date=row_day())
    rows = rows.filter(pl.col("date") <= known_of(month).counts_through, pl.col("kind").is_in(source.usable))
    place = ("material", "location")
    counts = pl.concat([rows.select(*place, "date", "quantity"), dropped_counts(rows, source.lists)])
    held, bare = pl.col("held"), pl.col("bare")
    return (
        under_successors(counts.with_columns(named="material"), month.tables)
        .filter(pl.col("material").is_in(materials.unique().implode()))
        .group_by(*place, "named", "date")
        .agg(held=(pl.col("quantity").sum() > 0).cast(pl.Int64))
        .sort("date")
        .with_columns(change=held - held.shift(fill_value=0).over(*place, "named"))
        .group_by("material", "date")
        .agg(pl.col("change").sum(), held.max())
        .sort("material", "date")
        .with_columns(
            bare=pl.col("change").cum_sum().over("material") == 0,
            last_held=pl.when(held > 0).then("date").forward_fill().over("material"),
        )
        .filter(bare.ne_missing(bare.shift().over("material")))
        .with_columns(refilled=pl.col("date").shift(-1).over("material"))
        .filter(bare)
        .select("material", "last_held", "refilled", emptied="date")
    )

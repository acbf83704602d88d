"""Which count of each material at each location still stands, given that some lists are full and others partial."""

from typing import Literal

import numpy as np
import numpy.typing as npt
import polars as pl

KEY = ("material", "location")
# Counts this close together may be one round, and a second full list so soon would name nearly all of the first.
ROUND_DAYS = 7
FULL_SHARE = 0.5
FULL_SHARE_WITHIN_A_ROUND = 0.85
NEVER = -(10**6)  # as a day number

Flags = npt.NDArray[np.bool_]
Numbers = npt.NDArray[np.int64]


def standing_counts(counts: pl.DataFrame, lists: Literal["full", "partial"] | None) -> pl.DataFrame:
    """A list is the rows of one day. For each material and location that any names:

    `counted` is its last count's day, `dropped` that of the full list that left it out, `passed_over` that of the last
    partial list that could have named it, and `whole` that of its location's last full list.
    """
    return _followed(counts, lists)[0]


def dropped_counts(counts: pl.DataFrame, lists: Literal["full", "partial"] | None) -> pl.DataFrame:
    """A count of 0 for each time that a full list left out what was held."""
    return _followed(counts, lists)[1]


def _followed(counts: pl.DataFrame, lists: Literal["full", "partial"] | None) -> tuple[pl.DataFrame, pl.DataFrame]:
    pairs = counts.select(KEY).unique().sort(KEY).with_row_index("pair")
    material, place = (pairs[name].rank("dense").to_numpy().astype(np.int64) - 1 for name in KEY)
    named_on = (
        counts.join(pairs, on=KEY)
        .group_by("date", "pair")
        .agg(holds=(pl.col("quantity") != 0).any())
        .group_by(day=pl.col("date").cast(pl.Int64))
        .agg("pair", "holds")
        .sort("day")
    )
    counted, dropped, passed_over = np.full((3, pairs.height), NEVER)
    held = np.zeros(pairs.height, bool)
    listed, whole = np.full((2, place.max(initial=-1) + 1), NEVER)  # each location's last list, and last full one
    drops = [np.zeros((2, 0), np.int64)]
    for day, rows, holds in zip(named_on["day"], named_on["pair"], named_on["holds"], strict=True):
        index = rows.to_numpy()
        named = np.zeros(pairs.height, bool)
        named[index] = True
        visited = np.bincount(place[index], minlength=listed.size) > 0
        # A location with a day of its own in this round is not left out: it has sent its list already.
        own_day = ~visited & (day - listed <= ROUND_DAYS) & ~np.isin(listed, listed[visited])
        if lists is None:
            full = _judged_full(named, held, material, place, visited, soon=day - listed <= ROUND_DAYS)
            full |= visited & (listed == NEVER)
        else:
            full = np.full(listed.size, lists == "full")
        omitted = ~named & ~own_day[place]
        gone = omitted & full[place]
        dropped[gone & held] = whole[full & ~own_day & (visited | (listed > NEVER))] = day
        passed_over[omitted & ~gone & held] = day
        emptied = np.flatnonzero(gone & held)
        drops.append(np.stack([emptied, np.full_like(emptied, day)]))
        held[gone] = False
        held[index] = holds.to_numpy()
        counted[index] = listed[visited] = day
        dropped[index] = passed_over[index] = NEVER
    days = {"counted": counted, "dropped": dropped, "passed_over": passed_over, "whole": whole[place]}
    standing = pairs.drop("pair").with_columns(
        pl.Series(name, each).replace(NEVER, None).cast(pl.Int32).cast(pl.Date) for name, each in days.items()
    )
    which, when = np.hstack(drops)
    zeros = pairs[which].select(KEY).with_columns(date=pl.Series(when).cast(pl.Int32).cast(pl.Date), quantity=0.0)
    return standing, zeros


def _judged_full(named: Flags, held: Flags, material: Numbers, place: Numbers, visited: Flags, soon: Flags) -> Flags:
    """For each location: whether the list names most of what it held, or most of what the whole network held."""
    again = named & held
    needed = np.where(soon, FULL_SHARE_WITHIN_A_ROUND, FULL_SHARE)
    had, has = (np.bincount(place[each], minlength=visited.size) for each in (held, again))
    for_location = has > needed * had
    most = needed[visited].min()
    # One large warehouse's list, or one common material's, may be most of the rows and still not be of the network.
    for_network = (
        again.sum() > most * held.sum()
        and (visited & (had > 0)).sum() > most * (had > 0).sum()
        and np.count_nonzero(np.bincount(material[again])) > most * np.count_nonzero(np.bincount(material[held]))
    )
    return np.asarray(for_location | for_network)

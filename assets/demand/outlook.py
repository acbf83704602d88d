"""Each material's outlook: the forecast from its history, with what the planner knows on top."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise

import numpy as np
import polars as pl

from assets.demand.forecasting import pooling, slow
from assets.demand.forecasting.errors import PATHS, independent_noise
from assets.demand.forecasting.shares import relative_noise, site_shares
from assets.demand.forecasting.total import Forecast, forecast
from assets.demand.history import history_months
from assets.demand.knowledge import active_share, last_days, overridden, own_forecasts_in, projects_in
from assets.demand.past import by_site_and_month
from assets.demand.sources import all_locations
from assets.runtime.months import add_months, months_from
from assets.runtime.steps import Month, once
from solver.levels.pools import Indices
from solver.problem import Flags, Floats

FORECAST_MONTHS = 12  # at least
SPARSE_CELLS = 4  # materials and sites with a row, in the median month that has one


@dataclass(frozen=True)
class Outlook:
    """`months` runs from the first month after the history to the end of the material's horizon."""

    material: str
    sites: list[str]
    months: list[date]
    forecast: Forecast
    history: Floats  # by site and observed month
    regular: Floats  # by site and month, without the projects
    projects: pl.DataFrame
    own_months: set[date]  # those with a figure of the planner's

    @property
    def expected(self) -> Floats:
        return self.regular + by_site_and_month(self.projects, self.sites, self.months, "expected")

    def random(self, purpose: str, seed: int | None) -> np.random.Generator:
        """With no seed, all materials draw alike, so that the same data give the same levels."""
        own = [] if seed is None else [seed, zlib.crc32(self.material.encode())]
        return np.random.default_rng([*own, zlib.crc32(purpose.encode())])

    def ratios(self, seed: int | None = None) -> Floats:
        """By path and month, the regular demand as a multiple of its mean."""
        return self.forecast.errors.courses(len(self.months), self.random("courses", seed))

    def project_draws(self, count: int, seed: int | None = None) -> Iterator[tuple[int, int, Floats]]:
        """Each project row's site, month and quantity by path. Rows of one name go ahead together, or not at all."""
        rows = self.projects.select("name", "site", "month", "quantity", "probability").iter_rows()
        for n, (name, site, month, quantity, probability) in enumerate(rows):
            goes_ahead = self.random(name or f"row {n}", seed).permutation(count) < np.ceil(probability * count - 1e-9)
            if goes_ahead.any():
                drawn = goes_ahead * quantity * probability / goes_ahead.mean()
                yield self.sites.index(site), self.months.index(month), drawn

    def paths(self, at: Flags | None = None) -> Floats:
        """The total of these sites or of all, by path and month, with as much error as their own history shows."""
        at, ratios = np.ones(len(self.sites), bool) if at is None else at, self._ratios
        if self.regular[~at].any() and self.history[at].any():
            own, all_sites = (relative_noise(each.sum(axis=0)) for each in (self.history[at], self.history))
            if own < all_sites:
                ratios = 1 + (ratios - 1) * np.sqrt(own / all_sites)
            else:
                ratios = ratios * independent_noise((1 + own) / (1 + all_sites) - 1, len(self.months))
        return ratios * self.regular[at].sum(axis=0) + self.project_paths(at)

    def project_paths(self, at: Flags, unsure_only: bool = False) -> Floats:
        totals = np.zeros((PATHS, len(self.months)))
        for site, column, drawn in self.project_draws(PATHS) if self.projects.height else ():
            if at[site] and not (unsure_only and drawn.all()):
                totals[:, column] += drawn
        return totals

    @cached_property
    def _ratios(self) -> Floats:
        return self.ratios()


def observed_months(month: Month) -> list[date]:
    """The months of the history. In a case so sparse that months without a row are usual, those count, as zeros."""
    covered = history_months(month)
    gaps = [months_from(a, b)[1:-1] for a, b in pairwise(covered) if add_months(a, 1) < b]
    if not gaps:
        return covered
    cells = month["past_demand"].group_by("month").len()["len"].to_numpy()
    is_yearly = any({m.month for m in a} & {m.month for m in b} for a, b in pairwise(gaps))
    is_usual = is_yearly or 4 * len(gaps) >= len(covered) or len(gaps) > 3
    return months_from(covered[0], covered[-1]) if is_usual and np.median(cells) <= SPARSE_CELLS else covered


def coming_months(month: Month, observed: list[date], horizon: int = FORECAST_MONTHS) -> list[date]:
    first = add_months(observed[-1], 1) if observed else month.plan_month
    return months_from(first, add_months(month.plan_month, horizon - 1))


class Outlooks:
    """Of each material that has history, a project or a forecast of the planner's, by name. Arrays are [material].

    Slow movers are worked out together. The others, and any with an unsure project or a figure of the planner's, are
    `in_detail`: each has an Outlook, with paths.
    """

    def __init__(self, month: Month) -> None:
        tables, past, self.observed = month.tables, month["past_demand"], observed_months(month)
        horizons = month["horizons"]
        self.ahead = len(coming_months(month, self.observed)) - FORECAST_MONTHS  # months before the planning month
        longest = horizons.select(pl.col("months").max().fill_null(FORECAST_MONTHS)).item()
        self.months = coming_months(month, self.observed, longest)
        self.sites = sorted(tables["sites"]["site"])
        site_ends, self._ends = last_days(tables, "site"), last_days(tables, "material")
        opens = [active_share(site_ends.get(site), self.months) for site in self.sites]
        self.is_open = np.array(opens).reshape(len(self.sites), len(self.months))

        def within_horizon(rows: pl.DataFrame) -> pl.DataFrame:
            months = pl.col("material").replace_strict(*horizons.select("material", "months"), default=FORECAST_MONTHS)
            return rows.filter(pl.col("month") < pl.lit(month.plan_month).dt.offset_by(pl.format("{}mo", months)))

        self.projects, own = (within_horizon(each(tables, self.months)) for each in (projects_in, own_forecasts_in))
        self._known = [(rows.partition_by("material", as_dict=True), rows.clear()) for rows in (self.projects, own)]
        self.materials = pl.concat([each["material"].unique() for each in (past, self.projects, own)]).unique().sort()
        found = self.materials.to_frame().join(horizons, on="material", how="left", maintain_order="left")
        self.lengths = self.ahead + found["months"].fill_null(FORECAST_MONTHS).to_numpy()

        past = past.filter(pl.col("quantity") > 0).sort("material", "site", "month")
        past_months = months_from(self.observed[0], self.observed[-1]) if self.observed else []
        self._row, self._site = positions(past["material"], self.materials), positions(past["site"], self.sites)
        self._column = np.searchsorted(np.array(past_months, "datetime64[D]"), past["month"].to_numpy())
        # The past of a site that has closed says nothing of what the others will need.
        self._quantity = past["quantity"].to_numpy() * (self.is_open[self._site, 0] > 0)
        self.history = np.zeros((len(self.materials), len(past_months)))
        np.add.at(self.history, (self._row, self._column), self._quantity)
        self.history[:, [each not in self.observed for each in past_months]] = np.nan
        empty = month["empty_shelves"].filter(pl.col("month").is_in(past_months)).join(found, "material", "semi")
        self.history[positions(empty["material"], self.materials), [*map(past_months.index, empty["month"])]] = np.nan

        self.is_slow = slow.are_slow(self.history)
        prices = _prices(month, self.materials.filter(self.is_slow))
        self.issues, self.in_use = pooling.pooled(self.history[self.is_slow], prices)
        self._among_slow = self.is_slow.cumsum() - 1
        unsure = self.projects.filter(pl.col("probability").is_between(0, 1, closed="none"))
        self.is_unsure = self.materials.is_in(unsure["material"].implode()).to_numpy()
        is_given = self.materials.is_in(own["material"].implode()).to_numpy()
        self.in_detail = ((self.history > 0).any(axis=1) & ~self.is_slow) | self.is_unsure | is_given
        self.by_paths = self.in_detail & (~self.is_slow | is_given)  # those whose levels are sized from them
        self._made: dict[int, Outlook] = {}

    def __getitem__(self, row: int) -> Outlook:
        if row not in self._made:
            self._made[row] = self._outlook(int(row))
        return self._made[row]

    def detailed(self) -> Iterator[Outlook]:
        return (self[row] for row in np.flatnonzero(self.in_detail).tolist())

    def active(self, rows: Indices) -> Floats:
        """By row and month, the share of the month that is within the horizon and not after the material's last day."""
        shares = 1.0 * (np.arange(len(self.months)) < self.lengths[rows, np.newaxis])
        if self._ends:
            days, which = np.unique(self.last_days[rows], return_inverse=True)
            shares *= np.array([active_share(day, self.months) for day in days.tolist()] or shares)[which]
        return shares

    @cached_property
    def last_days(self) -> np.ndarray:
        return np.array([self._ends.get(name, date.max) for name in self.materials], "datetime64[D]")

    @cached_property
    def slow_sites(self) -> pl.DataFrame:
        """Each slow mover's sites: its `row`, and their `share` of its demand and of its months with an issue."""
        kept = self.is_slow[self._row] & (self._quantity > 0)
        weight = pooling.fading(self.history.shape[1])[self._column[kept]]
        cells, cell = np.unique(self._row[kept] * len(self.sites) + self._site[kept], return_inverse=True)
        row, site = np.divmod(cells, max(len(self.sites), 1))
        issued, months = np.bincount(cell, weight * self._quantity[kept]), np.bincount(cell, weight)
        in_all = (self.history > 0) @ pooling.fading(self.history.shape[1])
        shares = {"share": issued / np.bincount(row, issued)[row], "months": months / in_all[row]}
        return pl.DataFrame({"row": row, "site": site, "slow": self._among_slow[row], **shares})

    def _outlook(self, row: int) -> Outlook:
        material, months = self.materials[row], self.months[: self.lengths[row]]
        projects, own = (parts.get((material,), nothing) for parts, nothing in self._known)
        cells = slice(*np.searchsorted(self._row, [row, row + 1]))
        history = np.zeros((len(self.sites), self.history.shape[1]))
        history[self._site[cells], self._column[cells]] = self._quantity[cells]
        history = history[:, ~np.isnan(self.history[row])]
        if self.is_slow[row]:
            found = slow.as_forecast(self.issues[[self._among_slow[row]]], len(months))
            issued = np.bincount(
                self._site[cells], self._quantity[cells] * pooling.MEMORY ** -self._column[cells], len(self.sites)
            )
            shares = issued / issued.sum()
        else:
            found, shares = forecast(self.history[row], len(months)), site_shares(history)
        is_open = self.is_open[:, : len(months)]
        regular = np.outer(shares, found.mean) * is_open
        if own.height:
            regular = overridden(regular, shares, is_open, own, self.sites, months)
        regular *= active_share(self._ends.get(material), months)
        return Outlook(material, self.sites, months, found, history, regular, projects, set(own["month"]))


@once
def outlooks_of(month: Month) -> Outlooks:
    return Outlooks(month)


def _prices(month: Month, materials: pl.Series) -> Floats:
    """The least, since users write a huge price for "never"."""
    least = all_locations(month).filter(pl.col("unit_cost") > 0).group_by("material").agg(pl.min("unit_cost"))
    found = materials.to_frame().join(least, on="material", how="left", maintain_order="left")
    return found.select(pl.col("unit_cost").fill_null(pl.median("unit_cost")).fill_null(0)).to_series().to_numpy()


def positions(names: pl.Series, among: pl.Series | list[str]) -> Indices:
    return names.cast(pl.Enum(among)).to_physical().to_numpy().astype(np.intp)

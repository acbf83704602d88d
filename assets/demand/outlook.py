"""Each material's outlook: the forecast from its history, with what the planner knows on top."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np
import polars as pl

from assets.demand.forecasting.shares import site_shares
from assets.demand.forecasting.total import Forecast, forecast
from assets.demand.history import history_months
from assets.demand.knowledge import active_share, last_days, overridden, own_forecasts_in, projects_in
from assets.demand.past import by_site_and_month
from assets.runtime.months import add_months, months_from
from assets.runtime.steps import Month
from solver.problem import Floats

FORECAST_MONTHS = 12
SPARSE_CELLS = 4  # materials and sites with a row, in the median month that has one


@dataclass(frozen=True)
class Outlook:
    """`months` runs from the first month after the history to the end of the twelve."""

    material: str
    sites: list[str]
    months: list[date]
    forecast: Forecast
    regular: Floats  # by site and month, without the projects
    projects: pl.DataFrame
    own_months: set[date]  # those with a figure of the planner's
    seed: int

    @property
    def expected(self) -> Floats:
        return self.regular + by_site_and_month(self.projects, self.sites, self.months, "expected")

    def random(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng([self.seed, zlib.crc32(self.material.encode()), zlib.crc32(purpose.encode())])

    def ratios(self) -> Floats:
        """By path and month, the regular demand as a multiple of its mean."""
        return self.forecast.errors.courses(len(self.months), self.random("courses"))

    def project_draws(self, count: int) -> Iterator[tuple[int, int, Floats]]:
        """Each project row's site, month and quantity by path. Rows of one name go ahead together, or not at all."""
        rows = self.projects.select("name", "site", "month", "quantity", "probability").iter_rows()
        for n, (name, site, month, quantity, probability) in enumerate(rows):
            goes_ahead = self.random(name or f"row {n}").permutation(count) < np.ceil(probability * count - 1e-9)
            if goes_ahead.any():
                drawn = goes_ahead * quantity * probability / goes_ahead.mean()
                yield self.sites.index(site), self.months.index(month), drawn

    def paths(self) -> Floats:
        """The network's total, by path and month."""
        totals = self.ratios() * self.regular.sum(axis=0)
        for _, column, drawn in self.project_draws(len(totals)):
            totals[:, column] += drawn
        return totals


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


def coming_months(month: Month, observed: list[date]) -> list[date]:
    first = add_months(observed[-1], 1) if observed else month.plan_month
    return months_from(first, add_months(month.plan_month, FORECAST_MONTHS - 1))


def outlooks(month: Month) -> Iterator[Outlook]:
    """Of each material that has history, a project or a forecast of the planner's, by name."""
    tables, observed = month.tables, observed_months(month)
    past_months = months_from(observed[0], observed[-1]) if observed else []
    is_missing = np.array([each not in observed for each in past_months], bool)
    months, sites = coming_months(month, observed), sorted(tables["sites"]["site"])
    site_ends, material_ends = last_days(tables, "site"), last_days(tables, "material")
    is_open = np.array([active_share(site_ends.get(site), months) for site in sites]).reshape(len(sites), len(months))
    frames = month["past_demand"], projects_in(tables, months), own_forecasts_in(tables, months)
    parts = [frame.partition_by("material", as_dict=True) for frame in frames]
    nothing = [frame.clear() for frame in frames]

    for key in sorted({key for part in parts for key in part}):
        past, projects, own = (part.get(key, empty) for part, empty in zip(parts, nothing, strict=True))
        # The past of a site that has closed says nothing of what the others will need.
        history = by_site_and_month(past, sites, past_months, "quantity") * (is_open[:, :1] > 0)
        found = forecast(np.where(is_missing, np.nan, history.sum(axis=0)), len(months))
        shares = site_shares(history[:, ~is_missing])
        regular = np.outer(shares, found.mean) * is_open
        if own.height:
            regular = overridden(regular, shares, is_open, own, sites, months)
        regular *= active_share(material_ends.get(key[0]), months)
        yield Outlook(key[0], sites, months, found, regular, projects, set(own["month"]), month.settings.plan.seed)

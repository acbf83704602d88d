"""Each material's demand as the solver takes it: past years, or else needs and levels."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from assets.network.ledger import SOURCE
from assets.runtime.steps import Month
from assets.solutions.by_material import Axes, laid_out
from solver import Demand
from solver.problem import DatedNeed, Levels

_DAYS = 31


class PastYears:
    def __init__(self, month: Month, axes: Axes) -> None:
        cell, scenarios = {"k": axes.site(), "t": axes.month()}, month["scenarios"]
        self._names = axes.split(scenarios.select("material", "scenario").unique().sort("scenario"), "scenario")
        self._scenarios = axes.split(
            scenarios, "quantity", s=pl.col("scenario").rank("dense").over("material") - 1, **cell
        )
        self._means, self._bounds = (
            axes.split(month["means"], "mean", **cell),
            axes.split(month["bounds"], "greatest", **cell),
        )
        self._issued = axes.split(month["month_so_far"], "quantity", k=axes.site())

    def has(self, n: int) -> bool:
        return self._names.has(n)

    def demand(self, n: int, sites: int, months: int) -> Demand:
        """Of the first month, what is left once the issues so far have come off each site's need."""
        names, issued = self._names[n]["scenario"], laid_out(self._issued[n], k=sites)
        needs = (
            laid_out(self._scenarios[n], s=len(names), k=sites, t=months),
            laid_out(self._means[n], "mean", k=sites, t=months),
            laid_out(self._bounds[n], "greatest", k=sites, t=months),
        )
        for need in needs:
            need[..., 0] = np.maximum(need[..., 0] - issued, 0.0)
        return Demand(names, *needs)


class Needs:
    def __init__(self, month: Month, axes: Axes) -> None:
        needs, cell = month["needs"], {"k": axes.site(), "t": axes.month()}
        self._needs = axes.split(needs, "quantity", **cell)
        self._jobs = axes.split(
            needs.drop_nulls("date"),
            "kind",
            "name",
            "date",
            "wanted_date",
            "quantity",
            d=pl.col("date").dt.day() - 1,
            **cell,
        )
        self._paths = axes.split(month["forecast_paths"].sort("month"), "paths")
        self._pools = axes.split(month["safety_stocks"].sort("pool"), *_POOL)
        self._spread = axes.split(axes.with_place(month["levels"]), "place", "safety_stock")
        unsure = month.tables["projects"].filter(pl.col("probability") < 1)
        self._sure = axes.split(needs.join(unsure, on=SOURCE, how="anti").select("material").unique())
        floors = axes.state.filter(pl.col("min_stock") > 0)
        self._known = axes.split(
            pl.concat(each.select("material").unique() for each in (month["forecasts"], needs, floors))
        )

    def has(self, n: int) -> bool:
        return self._known.has(n)

    def may_never_come(self, n: int) -> bool:
        """Whether it is wanted only for projects that may not go ahead."""
        return self._jobs.has(n) and not self._sure.has(n)

    def demand(self, n: int, sites: int, months: Sequence[date]) -> Demand:
        count = len(months)
        mean, paths, due_on = laid_out(self._needs[n], k=sites, t=count), None, None
        if self._paths.has(n):
            # The errors are the forecast's, around what is needed once issues and reservations are counted.
            drawn = np.stack(list(self._paths[n]["paths"][:count]), axis=1)
            errors = np.pad(drawn - drawn.mean(axis=0), ((0, 0), (0, count - drawn.shape[1])))
            paths = np.maximum(mean.sum(axis=0) + errors, 0.0)
        if self._jobs.has(n):
            due_on = laid_out(self._jobs[n], k=sites, t=count, d=_DAYS)
        jobs = (
            DatedNeed(row["kind"], row["name"], row["k"], row["date"], row["wanted_date"], row["quantity"])
            for row in self._jobs.records(n)
        )
        return Demand(["nominal"], mean[np.newaxis], mean, mean, paths, due_on, tuple(jobs))

    def levels(self, n: int, origins: Sequence[str], sites: Sequence[str], months: int) -> Levels:
        """`origins` names a supplier once for each of its contracts."""
        pools, places = self._pools.records(n), list(dict.fromkeys(origins))
        spread = np.zeros(len(origins))
        spread[[origins.index(name) for name in places]] = laid_out(self._spread[n], "safety_stock", place=len(places))

        def members(kind: str, names: Sequence[str]) -> np.ndarray:
            listed = (set(pool[kind]) for pool in pools)
            return np.array([[name in each for name in names] for each in listed]).reshape(len(pools), len(names))

        return Levels(
            places=members("places", origins),
            sites=members("sites", sites),
            level=np.array([pool["level"][:months] for pool in pools]).reshape(len(pools), months),
            lead_days=[pool["lead_days"] for pool in pools],
            price=[pool["price"] for pool in pools],
            spread=spread,
            slow=any(pool["slow"] for pool in pools),
            provided=max((pool["provided"] for pool in pools), default=1.0),
            note=next((pool["note"] for pool in pools if pool["note"]), ""),
        )


_POOL = ("places", "sites", "level", "lead_days", "price", "slow", "provided", "note")

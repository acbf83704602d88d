"""A busy material's ladder, from equally likely courses of its demand, [path, month].

An order must last until the next one comes, a lead time and a month later. A rung is one quantile of the forecast's
error over that span, so that the safety stock follows the season.
"""

import numpy as np
from attrs import frozen
from scipy.special import ndtr, ndtri

from solver.levels.ladder import RUNGS, Ladder, in_lots, lost_sales
from solver.problem import Floats

# The paths say little about what is rarer than the last of these.
_RANKS = np.append(0.0, ndtr(np.linspace(-0.1, ndtri(0.995), RUNGS - 1)))
_JUDGED_MONTHS = 12
_LEAST_PATHS = 200  # fewer are repeated, to give a lead time's spread room


@frozen(eq=False, kw_only=True)
class Busy:
    paths: Floats
    regular: Floats  # [month]: their mean, without projects
    lead: float  # in months, like the next two
    spread: float
    ends: float  # no demand comes after this
    lot: float
    grain: float  # levels are multiples of this
    floor: float
    room: float
    saved: float  # by a unit that is there when it is wanted
    price: float  # lost on one that is left when the demand ends

    @property
    def first(self) -> int:
        """The month in which the order after today's comes."""
        return min(int(np.ceil(self.lead)), len(self.regular) - 1)

    def ladder(self) -> tuple[Floats, Ladder]:
        """The safety stock [rung, month], and the ladder, whose arrays are [rung]."""
        months = np.arange(len(self.regular))
        placed = np.maximum(months - np.ceil(self.lead), 0)
        during, until_next = (self._demand(placed, placed + self.lead + more) for more in (0, 1))
        expected = until_next.mean(axis=0)
        levels = _quantiles(until_next, np.minimum(_RANKS, self._last_rank(until_next[:, self.first]))) - expected
        # A month ends with the level and what must last until the next delivery.
        levels = np.minimum(levels, np.floor(self.room - self.lead % 1 * self.regular))
        levels = np.maximum(np.round(levels / self.grain) * self.grain * (months < self.ends), self.floor) + 0.0

        judged = months[self.first :][:_JUDGED_MONTHS]
        monthly, span = (expected - during.mean(axis=0))[judged].mean(), expected[judged].mean()

        def outcome(above: Floats) -> tuple[Floats, Floats]:
            stock = (levels + expected)[:, judged] + above
            after, before = (_left_over(each[:, judged], stock) for each in (during, until_next))
            return lost_sales(stock.mean(axis=1), after, before, monthly, span)

        if monthly <= 1e-9 * span:  # Nothing is wanted once today's order has come.
            fill, held = np.ones(RUNGS), levels[:, self.first]
        else:
            fill, held = in_lots(outcome, np.array(self.lot)) if self.lot > 1 else outcome(np.zeros(1))
        return levels, Ladder(fill, held, levels[:, self.first])

    def regular_over(self, months: float) -> float:
        return float(self.regular @ (months - np.arange(len(self.regular))).clip(0, 1))

    def _last_rank(self, until_next: Floats) -> float:
        """Where demand ends, today's order goes no higher than the newsvendor's for all that is left.

        Later months keep its rank: an outlook that counted on using up the safety stock would sign for too little,
        and make today's stock seem too scarce to hand out.
        """
        if self.ends > len(self.regular):
            return 1.0
        rest = self._demand(np.zeros(1), np.array([self.ends]))
        most = _quantiles(rest, np.array([self.saved / max(self.saved + self.price, 1e-300)])).item()
        return float(np.mean(until_next <= most * (1 + 1e-9)))

    def _demand(self, since: Floats, until: Floats) -> Floats:
        """Over each span, sorted, [path, span], without what the months before it will have given away."""
        months = np.arange(len(self.regular))[:, np.newaxis]
        inside = (until - months).clip(0, 1) * (months >= since)
        demand, before = self.paths @ inside, self.paths @ (months < since)
        before -= before.mean(axis=0)
        told = (before * demand).sum(axis=0).clip(min=0)
        demand -= before * told / np.maximum((before**2).sum(axis=0), 1e-12 * told + 1e-300)
        if self.spread:
            demand = np.repeat(np.sort(demand, axis=0), -(-_LEAST_PATHS // len(demand)), axis=0)
            # Steps of the golden ratio spread evenly along the sorted paths, so that no seed is needed.
            turns = (np.arange(len(demand)) * (1 + np.sqrt(5)) / 2 % 1).argsort().argsort()
            late = ndtri((turns + 0.5) / len(demand))
            rate = self.regular[np.minimum(since + np.ceil(self.lead), len(months) - 1).astype(int)]
            demand = demand + np.outer(late * self.spread, rate * (until < self.ends))
        return np.sort(demand, axis=0)


def _quantiles(ascending: Floats, ranks: Floats) -> Floats:
    return ascending[np.ceil(ranks * len(ascending) - 1 - 1e-9).clip(min=0).astype(int)]


def _left_over(ascending: Floats, stock: Floats) -> Floats:
    """E(stock - demand)+ for `stock` [rung, month], on average over the months."""
    below = np.column_stack([np.searchsorted(*each) for each in zip(ascending.T, stock.T, strict=True)])
    sums = np.vstack([np.zeros(stock.shape[1]), ascending.cumsum(axis=0)])
    return (stock * below - np.take_along_axis(sums, below, axis=0)).mean(axis=1) / len(ascending)

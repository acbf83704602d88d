"""Which rung each pool stands on. Every step up is ranked once, and a budget buys the steps in that order.

The steps that a service level needs come first. Within those and within the rest, a step's merit is the shortage that
it prevents less its holding, for the money that it ties up. So a budget is one price of money: the last step's merit.
"""

import numpy as np
from attrs import frozen

from solver.levels.ladder import Ladder
from solver.levels.pools import Indices, Pools
from solver.problem import Flags, Floats

_FULL = 0.9999  # costs alone take no step from this fill, however cheap: the forecast's tail does not bear it
_TOP_UPS = 30
_CURVE = np.array([0, 0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 1, 1.15, 1.3, 1.5, 1.75, 2])


@frozen(eq=False)
class Steps:
    """[pool, step]. Step k leads from rung k to the next."""

    rank: Indices  # equal steps have the same, so that equal materials get equal levels
    money: Floats
    filled: Floats  # the value of the demand that it adds to what is met in a month
    for_service: Flags
    pays: Flags

    @classmethod
    def of(cls, ladder: Ladder, pools: Pools, service_level: Floats, holding: Floats) -> "Steps":
        price, holding, saved, wanted = (
            each[:, np.newaxis] for each in (pools.price, holding, pools.saved, pools.wanted)
        )
        fill = np.maximum.accumulate(ladder.fill, axis=1)
        served, held = np.diff(fill) * wanted, np.diff(ladder.held).clip(min=0)
        is_step = served + held > 1e-12 * wanted
        # Where a service level asks for stock that saves nothing, the most demand for the money is met first.
        worth = np.where(saved > 0, saved, 1e-9 * price)
        merit = (worth * served / np.maximum(held, 1e-12 * wanted) - holding) / np.maximum(price, 1e-12)
        merit = np.minimum.accumulate(np.where(is_step, merit, np.inf), axis=1)
        for_service = fill[:, :-1] < service_level[:, np.newaxis] - 1e-9
        pays = (merit > 0) & (saved > 0) & (fill[:, :-1] < _FULL)
        turn = np.select([for_service, pays], [0, 1], 2)
        order = np.unique(-merit.clip(-1e30, 1e30).astype(np.float32), return_inverse=True)[1].reshape(merit.shape)
        return cls(turn * merit.size + order, np.diff(ladder.safety) * price, served * price, for_service, pays)

    @property
    def wanted(self) -> Flags:
        return self.for_service | self.pays

    def within(self, budget: float) -> Flags:
        """The wanted steps that this much money buys. What is left when one is too dear goes to later ones."""
        taken, open_to = np.zeros_like(self.pays), self.wanted
        left = max(budget, 0.0) * (1 + 1e-12)
        for _ in range(_TOP_UPS):
            open_to &= np.cumsum(self.money * open_to, axis=1) <= left
            ranks, which = np.unique(self.rank[open_to], return_inverse=True)
            bought = np.searchsorted(np.bincount(which, self.money[open_to]).cumsum(), left, side="right")
            if bought == len(ranks):
                return taken | open_to
            fits = open_to & (self.rank < ranks[bought])
            taken, left = taken | fits, left - self.money[fits].sum()
            open_to &= ~fits & ~(open_to & (self.rank == ranks[bought])).any(axis=1, keepdims=True)
        return taken

    def curve(self, taken: Flags) -> tuple[Floats, Floats, int]:
        """What the steps cost and fill, from none to twice the money of those wanted; and which point is `taken`."""
        order = np.lexsort((self.rank.ravel(), ~taken.ravel()))
        money, filled = (np.append(0.0, each.ravel()[order].cumsum()) for each in (self.money, self.filled))
        spent = money[taken.sum()]
        amounts = np.append(_CURVE * money[: self.wanted.sum() + 1].max(), spent)
        points = np.searchsorted(money, amounts * (1 + 1e-12), side="right") - 1
        points = np.unique(np.where(money[points] == spent, taken.sum(), points))
        return money[points], filled[points], int(np.searchsorted(points, taken.sum()))

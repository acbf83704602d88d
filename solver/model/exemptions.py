"""What stock-first lets a warehouse keep under `rolling`, in a month in which suppliers deliver."""

import numpy as np
from attrs import frozen

from solver.model.days import Days
from solver.model.ordering import MONTH_END, SLOTS, least_orders
from solver.problem import Flags, Floats


@frozen(eq=False)
class Exemptions:
    """`fixed`, and a share of each order in the month in which it arrives: the part that is for the next month."""

    fixed: Floats  # [warehouse, month]; inf where no supplier reaches any of its sites
    of_orders: Floats  # [warehouse, month, month of the order]

    @classmethod
    def of(cls, days: Days) -> "Exemptions":
        problem, own = days.problem, slice(len(days.problem.suppliers.names), None)
        arrives, months = days.ordering.arrives[own], np.arange(len(problem.months))
        share = np.append(days.elapsed, 0.0)[arrives] * days.ordering.possible[own]
        return cls(
            problem.floors[:, None] + _for_remote_sites(days, own) + _too_late(days, own),
            share[:, None] * (arrives[:, None] // SLOTS == months[:, None]),
        )

    @property
    def exist(self) -> Flags:
        """[warehouse, month]."""
        return (self.fixed > 0) | self.of_orders.any(axis=2)

    def given(self, ordered: Floats) -> Floats:
        return self.fixed + (self.of_orders @ ordered[:, :, None])[..., 0]


def _for_remote_sites(days: Days, own: slice) -> Floats:
    """What the sites that no supplier reaches will need, with their safety stock and the rest of an order."""
    problem, levels = days.problem, days.problem.levels
    remote = days.reaches[own] & ~days.reaches[: own.start].any(axis=0)
    need = remote @ problem.demand.mean
    kept = need.sum(axis=1, keepdims=True) - need.cumsum(axis=1) + least_orders(problem)[own, None]
    if levels is not None:
        without_suppliers = ~levels.places[:, : own.start].any(axis=1)
        kept += levels.places[without_suppliers, own].T @ levels.level[without_suppliers]
    kept[(remote == days.reaches[own]).all(axis=1)] = np.inf
    return np.where(remote.any(axis=1, keepdims=True), kept, 0.0)


def _too_late(days: Days, own: slice) -> Floats:
    """Of the open orders, what the rest of their month cannot use."""
    after = days.given_after[own]
    coming = (after - np.roll(after, -1, axis=1)) * (days.moments % SLOTS != MONTH_END)
    usable = days.reaches[own] @ days.need_after / np.maximum(after.sum(axis=0), 1e-300)
    late = coming * np.maximum(days.elapsed.flat[days.moments], 1 - usable)
    return late @ (days.month[:, None] == np.arange(len(days.problem.months)))

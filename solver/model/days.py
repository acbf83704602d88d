"""What `rolling` knows of the days within its months.

Stock only falls between deliveries, so it is enough to look at it just before each one can come, and as each month
ends. Those are the moments. Origins count suppliers first.
"""

from functools import cached_property

import numpy as np
from attrs import frozen

from solver.model.ordering import MONTH_END, NEVER, SLOTS, Indices, Ordering, days_in
from solver.problem import Flags, Floats, Problem

_DAYS = np.arange(MONTH_END)


@frozen(eq=False, kw_only=True)
class Days:
    problem: Problem
    ordering: Ordering
    moments: Indices  # as `Ordering.arrives` counts them, in order
    elapsed: Floats  # [month, slot]: the share of the month's regular demand that has gone by
    regular: Floats  # [site, month]
    forgone: Floats  # [site, month]: regular demand that a slow mover's level does not provide for
    need_after: Floats  # [site, moment], in the rest of its month
    given_after: Floats  # [origin, moment]: open orders, in the rest of its month

    @classmethod
    def of(cls, problem: Problem, ordering: Ordering) -> "Days":
        first_day, lengths = days_in(problem)
        elapsed = np.clip((np.arange(SLOTS) - first_day[:, None]) / (lengths - first_day)[:, None], 0.0, 1.0)
        arriving_on, due_on, mean = _arriving_on(problem), problem.demand.due_on, problem.demand.mean
        possible = np.zeros(elapsed.shape, dtype=bool)
        possible.flat[ordering.arrives[ordering.placed_in != NEVER]] = True
        if arriving_on is not None:
            possible[:, :MONTH_END] |= arriving_on.any(axis=0)
        possible &= elapsed > 0
        possible[:, MONTH_END] = True
        moments = np.flatnonzero(possible)
        month, slot = np.divmod(moments, SLOTS)

        def from_then_on(by_day: Floats) -> Floats:
            return (by_day[:, month] * (slot[:, None] <= _DAYS)).sum(axis=2)

        regular = mean if due_on is None else np.maximum(mean - due_on.sum(axis=2), 0.0)
        need_after = regular[:, month] * (1 - elapsed.flat[moments])
        nothing = np.zeros((len(ordering.arrives), len(moments)))
        return cls(
            problem=problem,
            ordering=ordering,
            moments=moments,
            elapsed=elapsed,
            regular=regular,
            forgone=_forgone(problem, regular),
            need_after=need_after if due_on is None else need_after + from_then_on(due_on),
            given_after=nothing if arriving_on is None else from_then_on(arriving_on),
        )

    @cached_property
    def month(self) -> Indices:
        """[moment]."""
        return self.moments // SLOTS

    @cached_property
    def given(self) -> Floats:
        """Opening stock and open orders through each [origin, month]."""
        problem = self.problem
        return problem.stacked("opening_stock")[:, None] + problem.stacked("arriving").cumsum(axis=1)

    @cached_property
    def given_before(self) -> Floats:
        """[origin, moment]."""
        return self.given[:, self.month] - self.given_after

    @cached_property
    def comes_after(self) -> Flags:
        """[moment, origin, month of the order]: it can be placed, and arrives in the rest of the moment's month."""
        arrives, moments = self.ordering.arrives, self.moments[:, None, None]
        return (self.ordering.placed_in != NEVER) & (arrives >= moments) & (arrives // SLOTS == moments // SLOTS)

    @cached_property
    def reaches(self) -> Flags:
        """[origin, site], of the sites that need anything."""
        return np.isfinite(self.problem.freight) & self.problem.demand.mean.any(axis=1)

    def wanted_before(self, sites: Flags) -> Floats:
        """What must have come by each [moment], in all, for these sites to go short of nothing but the forgone."""
        served = (self.problem.demand.mean - self.forgone)[sites].sum(axis=0)
        return served.cumsum()[self.month] - np.minimum(served[self.month], self.need_after[sites].sum(axis=0))

    def late_groups(self) -> list[tuple[int, Flags]]:
        """Each moment, with those origins of one connected network to which something can still come in its month."""
        late = self.comes_after.any(axis=2) | (self.given_after.T > 0)
        return [
            (int(c), late[c] & group) for group in self._networks for c in np.flatnonzero((late & group).any(axis=1))
        ]

    def enclaves(self) -> list[tuple[Flags, Flags]]:
        """Origins that are only a part of their network, each with the sites that no others reach."""
        reaches, whole = self.reaches, {group.tobytes() for group in self._networks}
        parts = [part for part in np.unique(reaches.T, axis=0) if part.any() and part.tobytes() not in whole]
        return [(part, reaches.any(axis=0) & ~reaches[~part].any(axis=0)) for part in parts]

    @cached_property
    def _networks(self) -> list[Flags]:
        linked = self.reaches.astype(float) @ self.reaches.T > 0
        while ((wider := linked.astype(float) @ linked > 0) != linked).any():
            linked = wider
        return [group for group in np.unique(linked, axis=0) if group.any()]


def _arriving_on(problem: Problem) -> Floats | None:
    parts = problem.suppliers, problem.warehouses
    if all(part.arriving_on is None for part in parts):
        return None
    return np.concatenate(
        [
            np.zeros((*part.arriving.shape, MONTH_END)) if part.arriving_on is None else part.arriving_on
            for part in parts
        ]
    )


def _forgone(problem: Problem, regular: Floats) -> Floats:
    """What is on hand and on order is used all the same, once the dated needs have had theirs."""
    if problem.levels is None or problem.levels.provided >= 1:
        return np.zeros(regular.shape)
    given = problem.stacked("opening_stock").sum() + problem.stacked("arriving").sum()
    spare, monthly = max(given - (problem.demand.mean - regular).sum(), 0.0), regular.sum(axis=0)
    wanted = monthly.cumsum()
    unserved = wanted - np.maximum(problem.levels.provided * wanted, np.minimum(wanted, spare))
    return regular * np.clip(np.diff(unserved, prepend=0.0) / np.where(monthly > 0, monthly, 1.0), 0.0, 1.0).round(12)

"""When each order arrives, and which orders the planner has fixed. Origins count suppliers first.

The paper's models know only months, so each of their purchases stands for the month in which it arrives. Under a
model that counts days it stands for the month in which it is placed, since two months' orders can arrive in one.
"""

from calendar import monthrange
from datetime import date, timedelta
from functools import cached_property, lru_cache

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from solver.problem import FirstStage, Flags, Floats, Problem

Indices = NDArray[np.intp]

NEVER = -1
# A moment is SLOTS × month + slot. The slot is the day less 1, as that day begins, or else the month's end.
SLOTS, MONTH_END = 32, 31
_CENTURY = 36_500  # days: a lead time that stands for "never" is cut to this, which a date can hold


@frozen(eq=False)
class Ordering:
    """Arrays are [origin, purchase]."""

    placed_in: Indices  # the month of the order; NEVER if there can be none
    firm: Floats  # what the planner has fixed; 0 where the plan chooses
    arrives: Indices  # the moment: slot 0 if it serves its whole month, and month len(months) if it comes later

    @classmethod
    def of(cls, problem: Problem) -> "Ordering":
        suppliers, decided = problem.suppliers, problem.stacked("firm")
        free = np.isinf(decided)
        free[: len(suppliers.names)] &= suppliers.runs
        if not problem.traits.counts_days:
            return cls._by_arrival(problem, decided, free)
        # Not even the outlook counts on a contract too small for one order.
        free[np.flatnonzero(suppliers.capacity < least_orders(problem)[: len(suppliers.names)] * (1 - 1e-9))] = False
        arrives = arrival_moments(problem, placing_days(problem), problem.stacked("lead_time_days")[:, None])
        in_time, months = arrives < SLOTS * len(problem.months), np.arange(len(problem.months))
        firm = np.where(np.isfinite(decided) & in_time, decided, 0.0)
        return cls(np.where((free & in_time) | (firm > 0), months, NEVER), firm, arrives)

    @classmethod
    def _by_arrival(cls, problem: Problem, decided: Floats, free: Flags) -> "Ordering":
        lead_times = problem.stacked("lead_time_days")
        placed_in, firm = np.full(decided.shape, NEVER), np.zeros(decided.shape)
        for days in np.unique(lead_times):
            arrival, alike = arrival_moments(problem, order_days(problem), days) // SLOTS, lead_times == days
            for t in range(len(arrival)):
                # Months differ in length, so two months' orders can arrive together, and a month can be skipped.
                # The earlier order then serves it. But a replan, days later, must not add next month's order to a
                # list that is placed already.
                punctual = np.flatnonzero(arrival == t)
                serving = punctual if len(punctual) else np.flatnonzero(arrival < t)[-1:]
                for month in serving if problem.has_ordered and 0 in serving else serving[::-1]:
                    placed_in[alike & free[:, month], t] = month
                for month in punctual[::-1]:
                    fixed = alike & np.isfinite(decided[:, month]) & (decided[:, month] > 0)
                    placed_in[fixed, t] = month
                    firm[fixed, t] += decided[fixed, month]
        return cls(placed_in, firm, np.broadcast_to(SLOTS * np.arange(decided.shape[1]), decided.shape))

    @cached_property
    def possible(self) -> Flags:
        return self.placed_in != NEVER

    @cached_property
    def free(self) -> Flags:
        return self.possible & (self.firm == 0)

    @property
    def now(self) -> Flags:
        return self.placed_in == 0

    @cached_property
    def lands(self) -> Flags:
        """[origin, month, purchase]: it arrives in that month."""
        return self.arrives[:, None] // SLOTS == np.arange(self.arrives.shape[1])[:, None]

    def by_arrival(self, purchases: Floats) -> Floats:
        """[origin, month]."""
        return (self.lands * purchases[:, None]).sum(axis=2)

    def could_bring(self, first: FirstStage) -> bool:
        """Whether it has goods arrive only in months in which some order does."""
        return not np.concatenate([first.stocked, first.bought])[~self.lands.any(axis=2)].any()

    def purchases(self, first: FirstStage) -> Floats:
        """The reverse. What `ordered` does not account for is taken as the earliest order that the plan may choose."""
        arrived = np.concatenate([first.stocked, first.bought])
        known = np.zeros(arrived.shape) if first.ordered is None else first.ordered * self.lands.any(axis=1)
        rest = arrived - self.by_arrival(known)
        if not (unknown := np.abs(rest) > 1e-9 * arrived).any():
            return known
        origins, months = np.nonzero(unknown & self.lands.any(axis=2))
        known[origins, (self.lands * (1 + self.free[:, None]))[origins, months].argmax(axis=1)] += rest[origins, months]
        return known.clip(min=0)


def order_days(problem: Problem) -> Indices:
    """The day on which each month's orders are placed, as an ordinal."""
    days = _calendar(problem.months)[0].copy()
    days[0] = (problem.order_day or problem.months[0]).toordinal()
    return days


def placing_days(problem: Problem) -> Indices:
    """The same by [origin, month]: nothing is called off before its contract begins."""
    days = np.tile(order_days(problem), (len(problem.suppliers.names) + len(problem.warehouses.names), 1))
    for n, contract in enumerate(problem.suppliers.contracts):
        begins = contract.valid_from.toordinal()
        days[n, (days[n] < begins) & (begins < sum(_calendar(problem.months)))] = begins
    return days


def days_in(problem: Problem) -> tuple[Indices, Indices]:
    """Of each month, the days that had gone by when its orders are placed, and all its days."""
    starts, lengths = _calendar(problem.months)
    return np.clip(order_days(problem) - starts, 0, lengths - 1), lengths


def arrival_moments(problem: Problem, placed: Indices, lead_time_days: Floats | float) -> Indices:
    (starts, lengths), gone = _calendar(problem.months), days_in(problem)[0]
    day = placed + np.minimum(lead_time_days, _CENTURY).astype(np.intp)
    month = np.searchsorted(starts + lengths, day, side="right")
    within = np.minimum(month, len(starts) - 1)
    slot = day - starts[within]
    return SLOTS * month + slot * ((month == within) & (slot > gone[within]))


def arrival_month(placed: date, lead_time_days: float) -> date:
    return (placed + timedelta(days=min(lead_time_days, _CENTURY))).replace(day=1)


def least_orders(problem: Problem) -> Floats:
    """The smallest order above nothing, [origin]: whole packs, and at least the minimum."""
    packs = problem.stacked("pack_size")
    return packs * np.maximum(np.ceil(problem.stacked("min_order") / packs - 1e-9), 1)


@lru_cache(maxsize=256)
def _calendar(months: tuple[date, ...]) -> tuple[Indices, Indices]:
    """Each month's first day, as an ordinal, and its length."""
    starts = [month.replace(day=1).toordinal() for month in months]
    return np.array(starts), np.array([monthrange(month.year, month.month)[1] for month in months])

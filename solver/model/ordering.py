"""When an order must be placed to be usable in a month, and which orders the planner has fixed.

Purchases are indexed by the month in which they arrive. Suppliers and warehouses are stacked, suppliers first.
"""

from datetime import date, timedelta

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from solver.problem import Flags, Floats, Problem

NEVER = -1


@frozen(eq=False)
class Ordering:
    """Arrays are [origin, month of arrival]."""

    placed_in: NDArray[np.intp]  # the month of the order; NEVER if none can arrive then
    firm: Floats  # what the planner has fixed; 0 where the plan chooses

    @classmethod
    def of(cls, problem: Problem) -> "Ordering":
        suppliers, warehouses = problem.suppliers, problem.warehouses
        decided = np.vstack([suppliers.firm, warehouses.firm])
        free = np.isinf(decided) & np.vstack([suppliers.runs, np.ones(warehouses.firm.shape, dtype=bool)])
        if problem.traits.whole_orders:  # Not even the outlook counts on a contract too small for one order.
            too_small = suppliers.capacity < least_orders(problem)[: len(suppliers.names)] * (1 - 1e-9)
            free[np.flatnonzero(too_small)] = False
        lead_times = np.concatenate([suppliers.lead_time_days, warehouses.lead_time_days])
        placed_in, firm = np.full(decided.shape, NEVER), np.zeros(decided.shape)
        for days in np.unique(lead_times):
            arrival, alike = arrival_months(problem, days), lead_times == days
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
        return cls(placed_in, firm)

    @property
    def free(self) -> Flags:
        return (self.placed_in != NEVER) & (self.firm == 0)

    @property
    def now(self) -> Flags:
        return self.placed_in == 0


def order_dates(problem: Problem) -> list[date]:
    """The day on which each month's orders are placed."""
    return [problem.order_day or problem.months[0], *problem.months[1:]]


def arrival_month(placed: date, lead_time_days: float) -> date:
    """A lead time that stands for "never" is cut to a century, which a date can hold."""
    return (placed + timedelta(days=min(lead_time_days, 36_500))).replace(day=1)


def arrival_months(problem: Problem, lead_time_days: float) -> NDArray[np.intp]:
    """For each month's order, the month in which it is usable: len(months) if that is after the horizon."""
    arrivals = [arrival_month(day, lead_time_days) for day in order_dates(problem)]
    return np.searchsorted(
        [month.replace(day=1).toordinal() for month in problem.months], [*map(date.toordinal, arrivals)]
    )


def least_orders(problem: Problem) -> Floats:
    """The smallest order above nothing, [origin]: whole packs, and at least the minimum."""
    packs = pack_sizes(problem)
    minimums = np.concatenate([problem.suppliers.min_order, problem.warehouses.min_order])
    return packs * np.maximum(np.ceil(minimums / packs - 1e-9), 1)


def pack_sizes(problem: Problem) -> Floats:
    return np.concatenate([problem.suppliers.pack_size, problem.warehouses.pack_size])

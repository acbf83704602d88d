"""What to sign for, given what the plan means to call off, and what ending short of the band costs."""

import numpy as np

from solver.model.ordering import SLOTS, Ordering
from solver.problem import Floats, Problem

# Where signing for more costs nothing, a contract still stops here: a supplier expects most of it to be called off.
_HIGHEST_QUANTILE, _MOST_HEADROOM = 0.9, 2.0


def headroom(problem: Problem) -> Floats:
    """The quantity to sign for each unit that is planned to be called off, [supplier]."""
    suppliers = problem.suppliers
    least = 1 / suppliers.max_take
    most = np.divide(1, suppliers.min_take, out=np.full(len(least), np.inf), where=suppliers.min_take > 0)
    ratio = np.where(suppliers.reservation_cost > 0, least, np.clip(1.0, least, most))
    if problem.traits.keeps_levels and problem.demand.paths is not None and not suppliers.signed.all():
        ordering = Ordering.of(problem)
        for i in np.flatnonzero(~suppliers.signed & ordering.free[: len(least)].any(axis=1)):
            ratio[i] = np.clip(_cheapest_ratio(problem, ordering, int(i), ratio[i]), least[i], most[i])
    return np.where(suppliers.signed, 1.0, ratio / suppliers.share_seen)


def quantities_to_sign(problem: Problem, called_off: Floats) -> Floats:
    """z [supplier]. For a contract that is signed already, it is what is called off."""
    suppliers = problem.suppliers
    exact = np.minimum(headroom(problem) * called_off, suppliers.capacity)
    if problem.traits.whole_orders:
        whole = np.where(suppliers.reservation_cost > 0, np.floor(exact + 1e-6), np.ceil(exact - 1e-6))
        for candidate in (np.floor(exact + 1e-6), np.ceil(exact - 1e-6), whole):
            fits = (candidate <= suppliers.capacity) & (called_off <= suppliers.max_take * candidate * (1 + 1e-9))
            fits &= suppliers.min_take * suppliers.share_seen * candidate <= called_off * (1 + 1e-9)
            exact = np.where(fits, candidate, exact)
    return np.where(suppliers.signed, called_off, exact)


def shortfalls(problem: Problem, contract_quantity: Floats, called_off: Floats) -> Floats:
    """Units short of what must be called off, [supplier]."""
    suppliers = problem.suppliers
    due = np.where(suppliers.signed, suppliers.must_take, suppliers.min_take * suppliers.share_seen * contract_quantity)
    return np.where(due > called_off * (1 + 1e-9), due - called_off, 0.0)


def whole_take(due: Floats) -> Floats:
    """Where orders are whole, a contract must not end a fraction of a unit outside its band."""
    return np.ceil(due - 1e-6).clip(min=0)


def _cheapest_ratio(problem: Problem, ordering: Ordering, i: int, if_certain: float) -> float:
    """Too small a contract sends the rest to a dearer source. Too large a one is paid for, or must be taken."""
    suppliers, warehouses, paths = problem.suppliers, problem.warehouses, problem.demand.paths
    assert paths is not None
    arrivals = ordering.arrives[i, ordering.free[i]] // SLOTS
    since, until = 0 if suppliers.runs[i, 0] else arrivals[0], arrivals[-1] + 1
    totals = paths[:, since:until].sum(axis=1)
    expected = float(totals.mean())
    if np.ptp(totals) <= 1e-9 * expected:
        return if_certain
    given = sum(part.opening_stock.sum() + part.arriving.sum() for part in (suppliers, warehouses)) * (since == 0)
    to_order = max(expected - given, expected / _MOST_HEADROOM)
    taken = np.maximum(1 + (totals - expected) / to_order, 0.0)  # for each unit that is planned
    landed, price = _landed_costs(problem), suppliers.unit_cost[i].min()
    otherwise = landed[len(suppliers.names) :][ordering.free[len(suppliers.names) :].any(axis=1)]
    premium = max(otherwise.min(initial=problem.shortage_cost) - landed[i], 0.05 * price)
    low, high = suppliers.min_take[i], suppliers.max_take[i]
    ratios = np.linspace(1, np.clip(np.quantile(taken, _HIGHEST_QUANTILE), 1, _MOST_HEADROOM), 100) / high
    signed = ratios[:, np.newaxis]
    cost = premium * np.maximum(taken - high * signed, 0.0)
    cost += problem.shortfall_cost[i] * np.maximum(low * signed - taken, 0.0)
    total = cost.mean(axis=1) + suppliers.reservation_cost[i] * ratios
    cheapest = ratios[total <= total.min() + 1e-12]
    return float(cheapest[np.abs(cheapest - 1).argmin()])


def _landed_costs(problem: Problem) -> Floats:
    """[origin]: its price, and its mean freight over the demand that is worth serving from it. ω if there is none."""
    price, freight, omega = problem.stacked("unit_cost").min(axis=1), problem.freight, problem.shortage_cost
    served = (price[:, np.newaxis] + freight < omega) * problem.demand.mean.sum(axis=1)
    total = served.sum(axis=1)
    return np.where(
        total > 0, price + (np.where(served > 0, freight, 0) * served).sum(axis=1) / total.clip(1e-300), omega
    )

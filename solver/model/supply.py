"""Where a unit would come from, and at what cost: the reserve and the contracts are sized by that."""

import numpy as np
from attrs import frozen

from solver.model.ordering import Ordering
from solver.problem import Flags, Floats, Problem


@frozen(eq=False)
class Supply:
    ordering: Ordering
    landed: Floats  # [origin]: its price and freight, on average over the demand that it is worth serving
    price: Floats  # [origin]
    usable: Flags  # [origin]: an order from it could pay
    serves: Flags  # [origin]
    servable: Floats  # [month]: the expected demand at sites that something reaches for less than ω

    @classmethod
    def of(cls, problem: Problem) -> "Supply":
        suppliers, warehouses, omega = problem.suppliers, problem.warehouses, problem.shortage_cost
        ordering, mean = Ordering.of(problem), problem.demand.mean
        freight = np.vstack([problem.lanes.supplier_to_site, problem.lanes.warehouse_to_site])
        price = np.vstack([suppliers.unit_cost, warehouses.unit_cost]).min(axis=1)
        fee = np.concatenate([suppliers.fixed_cost * ~suppliers.signed, warehouses.open_cost])
        can_supply = ordering.free.sum(axis=1) > 0
        can_supply[: len(suppliers.names)] &= suppliers.capacity > 0
        demand = mean.sum(axis=1)
        saving = np.maximum(omega - price[:, np.newaxis] - freight, 0.0)
        reserving = np.pad(suppliers.reservation_cost * ~suppliers.signed, (0, len(warehouses.names)))
        usable = can_supply & (np.maximum(saving - reserving[:, np.newaxis], 0.0) @ demand > fee)
        served = (saving > 0) * demand
        average_freight = (np.where(saving > 0, freight, 0.0) * served).sum(axis=1) / _or_one(served.sum(axis=1))
        serves: Flags = np.count_nonzero(freight[:, demand > 0] < omega, axis=1) > 0
        # A central store may reach the sites only by way of the others.
        own = slice(len(suppliers.names), None)
        for _ in warehouses.names:
            feeds = ~serves[own] & (problem.lanes.between_warehouses[:, serves[own]] < omega).any(axis=1)
            if not feeds.any():
                break
            serves[own] |= feeds
            usable[own] |= feeds & can_supply[own] & (price[own] < omega)
        reached = (freight[usable] + price[usable, np.newaxis] < omega).any(axis=0)
        reached |= (freight[own] < omega).any(axis=0) & (usable[own] & ~served[own].any(axis=1)).any()
        return cls(ordering, price + average_freight, price, usable, serves, mean[reached].sum(axis=0))

    @property
    def main(self) -> int | None:
        """The origin that most would come from, among those that can be ordered from soonest."""
        if not self.usable.any():
            return None
        first_order = np.where(self.ordering.free, self.ordering.placed_in, np.inf).min(axis=1)
        now = self.usable & (first_order <= max(first_order[self.usable].min(), 1))
        return int(np.where(now, self.landed, np.inf).argmin())


def _or_one(values: Floats) -> Floats:
    return np.where(values > 0, values, 1.0)

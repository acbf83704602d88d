"""For the verifier: what a plan could not have had in time, however it ordered and moved its goods."""

import numpy as np
from attrs import frozen

from solver.plan import Flows
from solver.problem import FirstStage, Flags, Floats, Problem


@frozen(eq=False)
class Reach:
    """Of a plan with one scenario. Origins count suppliers first."""

    problem: Problem
    first: FirstStage
    flows: Flows
    dust: float
    can_arrive: Flags  # [origin, month]: an order of the plan's choosing
    could_without_lead_times: Flags

    @property
    def late(self) -> Flags:
        """The [site, month] that could get one more unit only if orders took no time."""
        return ~self._could_get_more(self.can_arrive) & self._could_get_more(self.could_without_lead_times)

    @property
    def could_hold_more(self) -> Flags:
        """Whether more could have been bought by each [month], or lead times are not why it could not."""
        bought = np.vstack([self.first.stocked, self.first.bought]).cumsum(axis=1)
        has_room = bought < self._most_to_buy[:, np.newaxis] - self.dust
        in_time, if_at_once = (
            (has_room & (free.cumsum(axis=1) > 0)).any(axis=0)
            for free in (self.can_arrive, self.could_without_lead_times)
        )
        return np.asarray(in_time | ~if_at_once)

    @property
    def _most_to_buy(self) -> Floats:
        suppliers = self.problem.suppliers
        most = suppliers.capacity * np.where(suppliers.signed, 1.0, np.minimum(suppliers.max_take, 1.0))
        return np.concatenate([most, np.full(len(self.first.bought), np.inf)])

    def _could_get_more(self, free: Flags) -> Flags:
        """Follow a spare unit wherever it can go, also in place of one that the plan moves: an augmenting path."""
        problem, flows, lanes = self.problem, self.flows, self.problem.lanes
        own, delay = slice(len(self.first.stocked), None), problem.settings.transfer_lead_time
        sent = max(len(problem.months) - delay, 0)
        bought = np.vstack([self.first.stocked, self.first.bought])
        stock = np.vstack([flows.supplier_stock[0], flows.warehouse_stock[0]])
        delivers = np.vstack([flows.supplier_deliveries[0], flows.warehouse_deliveries[0]]) > self.dust
        transfers = flows.transfers[0, :, :, :sent] > self.dust
        to_site = np.isfinite(np.vstack([lanes.supplier_to_site, lanes.warehouse_to_site]))
        has_room = np.ones(stock.shape, dtype=bool)
        if problem.overflow_cost is None:
            has_room[own] = stock[own] < problem.warehouses.capacity[:, np.newaxis] - self.dust
        spare = free & (bought.sum(axis=1) < self._most_to_buy - self.dust)[:, np.newaxis]
        spare[:, -1] |= stock[:, -1] > self.dust
        while True:
            before = spare.copy()
            sites: Flags = to_site.T @ spare
            spare |= (delivers & sites).any(axis=1)
            spare |= free & (spare & free & (bought > self.dust)).any(axis=1, keepdims=True)
            spare[:, 1:] |= (spare & has_room)[:, :-1]
            spare[:, :-1] |= spare[:, 1:] & (stock[:, :-1] > self.dust)
            spare[own, delay:] |= np.isfinite(lanes.between_warehouses).T @ spare[own, :sent]
            spare[own, :sent] |= (transfers & spare[own, delay:]).any(axis=1)
            if (spare == before).all():
                return sites

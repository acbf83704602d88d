"""Inequalities that every plan keeps, and that a relaxed solution may break. They only raise the bound.

There are too many to write down, so each family is searched for its broken members.
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from attrs import define, field
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from solver.methods.pricing import PricedModel
from solver.methods.program import read
from solver.model.instance import Indices, LaneKind
from solver.problem import Flags, Floats

_BROKEN = 1e-2  # in the instance's units, where a typical need is some tens
_MOST_RIVALS = 6  # scenarios to compare each one with
_MANY_CHOICES = 10

_Terms = list[tuple[Indices, Floats]]


@define
class _Cut:
    """Σ coefficient·column + Σ coefficient·total ≤ upper."""

    upper: float = 0.0
    on_columns: _Terms = field(factory=list)
    on_totals: _Terms = field(factory=list)

    def add(self, columns: ArrayLike, coefficient: float) -> None:
        self.on_columns.append(_term(columns, coefficient))

    def add_totals(self, totals: ArrayLike, coefficient: float) -> None:
        self.on_totals.append(_term(totals, coefficient))


def add_cuts(model: PricedModel, values: Floats) -> int:
    """Add those that `values` break, and say how many."""
    cuts = list(chain(_linking_cuts(model, values), _shared_purchase_cuts(model, values)))
    if cuts:
        model.add_cuts(
            _matrix([cut.on_columns for cut in cuts], len(model.program.cost)),
            _matrix([cut.on_totals for cut in cuts], model.totals),
            np.array([cut.upper for cut in cuts]),
        )
    return len(cuts)


def has_many_choices(model: PricedModel) -> bool:
    """Of contracts and openings. With few of them, branching settles them sooner than cuts do."""
    choices = np.concatenate([model.first["signed"], model.first["opened"]])
    return bool((model.program.lower[choices] < model.program.upper[choices]).sum() >= _MANY_CHOICES)


def _linking_cuts(model: PricedModel, values: Floats) -> Iterator[_Cut]:
    """An origin that is not signed or opened delivers no more than it was given.

    For any set C of sites and months: Σ_C u[i,k,t] ≤ y[i]·Σ_C need[k,t] + (1 − y[i])·given[i], and likewise v and w.
    """
    if not has_many_choices(model):
        return
    instance = model.instance
    origins: list[tuple[LaneKind, Indices, Floats]] = [
        ("supplier_delivery", model.first["signed"], instance.given_to_suppliers),
        (
            "warehouse_delivery",
            model.first["opened"],
            instance.warehouses.opening_stock + instance.warehouses.arriving.sum(axis=1),
        ),
    ]
    for kind, switches, given in origins:
        for origin in np.flatnonzero(values[switches] < 1):
            share = values[switches[origin]]
            for columns, need in zip(model.lanes[kind].flow[:, origin], instance.need[model.scenarios], strict=True):
                excess = np.maximum(read(values, columns) - share * need, 0.0)
                # Given stock is allowed for once in each cut, so with any of it one cut for all sites is the strongest.
                for sites in [slice(None)] if given[origin] else np.flatnonzero(excess.any(axis=1)):
                    if excess[sites].sum() > (1 - share) * given[origin] + _BROKEN:
                        cut, chosen = _Cut(given[origin]), excess[sites] > 0
                        cut.add(columns[sites][chosen], 1)
                        cut.add(switches[origin], given[origin] - need[sites][chosen].sum())
                        yield cut


def _shared_purchase_cuts(model: PricedModel, values: Floats) -> Iterator[_Cut]:
    """All scenarios share the purchases, so what a warehouse holds in one is limited by what it delivers in another.

    For warehouse j, scenarios s and r, and the months from τ to t, with θ = θ[s,t] and sums over months and sites:

        B[s,t] ≤ B[s,τ−1] + transfers in[s] + B[r,t] + transfers out[r]
                 + Σ min(v[r], need[r]·(1 − θ)) − Σ max(v[s] − need[s]·θ, 0)

    At θ = 0 that follows from the two balances. At θ = 1 the left is zero and the right is not negative. In effect the
    big-M of stock-first shrinks from the warehouse's capacity to the difference between two scenarios' local needs.
    """
    need, lead_time = model.instance.need[model.scenarios], model.instance.problem.settings.transfer_lead_time
    if len(need) == 1:
        return
    deliveries, transfers = model.lanes["warehouse_delivery"], model.lanes["transfer"]
    stock, switches = values[model.warehouse_stock], read(values, model.suppliers_deliver)
    scenarios, warehouses, months = stock.shape
    moved = read(values, transfers.flow)
    sent = moved.sum(axis=2)
    arrived = np.pad(moved.sum(axis=1), ((0, 0), (0, 0), (lead_time, 0)))[:, :, :months]
    before = np.pad(stock, ((0, 0), (0, 0), (1, 0)))  # the opening stock is shared, like a purchase
    flows = [_Deliveries(deliveries.flow[s], values, need[s]) for s in range(scenarios)]

    for s, t in np.argwhere((switches > 0) & (stock.sum(axis=1) > _BROKEN)):
        switch, own = switches[s, t], flows[s]
        own_terms = arrived[s] - own.by_warehouse_and_month(np.maximum(own.amount - switch * own.need, 0.0))
        emptiest = np.argsort(np.minimum(stock[:, :, t], stock[s, :, t]).sum(axis=1), kind="stable")
        rivals = emptiest[emptiest != s][:_MOST_RIVALS]
        limits = np.empty((warehouses, len(rivals), t + 1))
        for n, r in enumerate(rivals):
            other = flows[r]
            terms = (
                own_terms + sent[r] + other.by_warehouse_and_month(np.minimum(other.amount, (1 - switch) * other.need))
            )
            limits[:, n] = terms[:, t::-1].cumsum(axis=1)[:, ::-1] + before[s, :, : t + 1] + stock[r, :, t, np.newaxis]
        for j in np.flatnonzero(stock[s, :, t] > limits.min(axis=(1, 2)) + _BROKEN):
            # Of equally broken cuts, the shortest has the fewest terms.
            rival, start = np.unravel_index((limits[j] - 1e-6 * np.arange(t + 1)).argmin(), limits[j].shape)
            r, window = rivals[rival], slice(start, t + 1)
            other = flows[r]
            capped = other.within(j, window) & (other.amount > (1 - switch) * other.need)
            counted = own.within(j, window) & (own.amount > switch * own.need)
            cut = _Cut(other.need[capped].sum())
            cut.add(model.warehouse_stock[s, j, t], 1)
            cut.add(model.warehouse_stock[s, j, :start][-1:], -1)
            cut.add(model.warehouse_stock[r, j, t], -1)
            cut.add_totals(transfers.received[s, j, max(start - lead_time, 0) : max(t + 1 - lead_time, 0)], -1)
            cut.add_totals(transfers.sent[r, j, window], -1)
            cut.add_totals(deliveries.sent[r, j, window], -1)
            cut.add(other.column[capped], 1)
            cut.add(own.column[counted], 1)
            cut.add(model.suppliers_deliver[s, t], other.need[capped].sum() - own.need[counted].sum())
            yield cut


class _Deliveries:
    """One scenario's deliveries from warehouses that are above zero, as parallel arrays."""

    def __init__(self, columns: Indices, values: Floats, need: Floats) -> None:
        amounts = read(values, columns)
        self.warehouse, site, self.month = used = np.nonzero(amounts > 0)
        self.column, self.amount, self.need = columns[used], amounts[used], need[site, self.month]
        self._shape = columns.shape[::2]

    def by_warehouse_and_month(self, terms: Floats) -> Floats:
        warehouses, months = self._shape
        sums = np.bincount(self.warehouse * months + self.month, terms, warehouses * months)
        return sums.astype(float).reshape(warehouses, months)

    def within(self, warehouse: int, months: slice) -> Flags:
        return (self.warehouse == warehouse) & (self.month >= months.start) & (self.month < months.stop)


def _term(indices: ArrayLike, coefficient: float) -> tuple[Indices, Floats]:
    listed = np.ravel(indices)
    return listed, np.full(len(listed), float(coefficient))


def _matrix(rows: list[_Terms], width: int) -> csr_array:
    terms = [(np.full(len(indices), n), indices, values) for n, row in enumerate(rows) for indices, values in row]
    if not terms:
        return csr_array((len(rows), width))
    row, column, value = map(np.concatenate, zip(*terms, strict=True))
    return csr_array((value, (row, column)), shape=(len(rows), width))

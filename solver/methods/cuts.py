"""Inequalities that every plan keeps, and that a relaxed solution may break. They only raise the bound.

There are too many to write down, so only the broken ones are sought.
"""

from collections.abc import Iterator

import numpy as np
from attrs import frozen
from scipy.sparse import csr_array

from solver.backends.interface import Rows
from solver.methods.pricing import PricedModel
from solver.methods.program import read
from solver.model.instance import Indices, LaneKind
from solver.problem import Floats

_BROKEN = 1e-2  # in the instance's units, where a typical need is some tens
_MANY_CHOICES = 10


@frozen(eq=False)
class _Cut:
    """Σ weight·column ≤ upper."""

    columns: Indices
    weights: Floats
    upper: float


def add_cuts(model: PricedModel, values: Floats) -> int:
    """Add those that `values` break, and say how many."""
    cuts = list(_linking_cuts(model, values))
    if cuts:
        starts = np.cumsum([0, *(len(cut.columns) for cut in cuts)])
        terms = np.concatenate([cut.weights for cut in cuts]), np.concatenate([cut.columns for cut in cuts])
        matrix = csr_array((*terms, starts), shape=(len(cuts), len(model.program.cost)))
        model.add_cuts(Rows(matrix, np.full(len(cuts), -np.inf), np.array([cut.upper for cut in cuts])))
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
                        chosen = excess[sites] > 0
                        flows = columns[sites][chosen]
                        weights = np.append(np.ones(len(flows)), given[origin] - need[sites][chosen].sum())
                        yield _Cut(np.append(flows, switches[origin]), weights, given[origin])

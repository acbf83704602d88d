"""Which binaries a relaxed solution leaves unsettled, and which way each leans."""

import numpy as np
from attrs import frozen

from solver.backends.interface import LinearSolution
from solver.methods.pricing import PricedModel
from solver.methods.program import TOLERANCE, read
from solver.model.instance import Indices
from solver.problem import Flags, Floats

_INTEGRAL = 1e-12


@frozen(eq=False)
class Leanings:
    """Arrays are [binary], or [the value it would take, binary]."""

    moved: Floats  # how much of the solution would have to change
    unsettled: Flags  # contracts and openings; or, when those are all settled, switches
    of_switches: bool

    @property
    def rounded(self) -> Floats:
        return (self.moved[0] > self.moved[1]).astype(float)

    @property
    def most_torn(self) -> int:
        """The binary to branch on: both children must change much for the tree to stay small."""
        both_ways = np.prod(self.moved + 1e-2 * self.moved.max(axis=0), axis=0)
        return int(np.where(self.unsettled, both_ways, -1.0).argmax())


class Binaries:
    """A model's y, w and θ."""

    def __init__(self, model: PricedModel) -> None:
        self._model = model
        self.columns: Indices = np.flatnonzero(model.program.integer)
        self._is_switch = np.isin(self.columns, model.suppliers_deliver)

    def leanings(self, values: Floats, free: Flags) -> Leanings:
        """A switch is judged by the flows: it is settled unless suppliers deliver while warehouses hold stock."""
        moved = self._moved(values)
        unsettled = free & (moved.min(axis=0) > np.where(self._is_switch, TOLERANCE, _INTEGRAL))
        first_stage = unsettled & ~self._is_switch
        return Leanings(moved, first_stage if first_stage.any() else unsettled, not first_stage.any())

    def idle_switches(self, plan: LinearSolution) -> Flags:
        """Those that `plan` would keep either way, and whose other setting may make room for a cheaper one."""
        program = self._model.program
        duals = read(plan.duals, np.arange(len(program.row_lower)))
        reduced = program.cost[self.columns] - duals @ program.matrix[:, self.columns]
        pulls = np.where(plan.values[self.columns] > 0.5, reduced, -reduced) > TOLERANCE
        return self._is_switch & pulls & (self._moved(plan.values).max(axis=0) <= TOLERANCE)

    def _moved(self, values: Floats) -> Floats:
        model, switched = self._model, self._model.suppliers_deliver >= 0
        moved = np.stack([values[self.columns], 1 - values[self.columns]])
        delivered = read(values, model.lanes["supplier_delivery"].flow).sum(axis=(1, 2))
        held = values[model.warehouse_stock]
        if exempt := model.instance.exemptions:
            held = np.maximum(held - exempt.given(values[model.first["bought"]]), 0.0)
        moved[:, self._is_switch] = delivered[switched], held.sum(axis=1)[switched]
        return moved

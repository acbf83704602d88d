"""Settle the binaries: round for an early plan, then branch, pricing lanes in at every node, until the gap closes."""

import heapq
from contextlib import suppress
from itertools import count

import numpy as np
from attrs import field, frozen

from solver.backends.interface import LinearSolution, OutOfTime
from solver.pricing import PricedModel, PricedSolution
from solver.problem import Flags, Floats
from solver.program import TOLERANCE, read

# The share of the gap that an LP may leave unproven by stopping its pricing early.
_PRICING_SLACK = 0.1
# Past this many nodes, the solver's own cuts and presolve are worth their slow start.
_NODE_LIMIT = 300


@frozen(order=True)
class _Node:
    """The binaries' bounds, and a bound on any plan within them."""

    bound: float
    number: int
    lower: Floats = field(order=False)
    upper: Floats = field(order=False)


class Search:
    """Finds the `best` solution of a model within its present bounds, and a `bound` that holds for every lane.

    Either may be set beforehand, from what is known already. A bound of inf means that there is no solution.
    """

    def __init__(self, model: PricedModel) -> None:
        self.best: LinearSolution | None = None
        self.bound = 0.0
        self.nodes = 0
        self._model, self._program = model, model.program
        self._binaries = np.flatnonzero(self._program.integer)
        self._is_switch = np.isin(self._binaries, model.suppliers_deliver)
        self._gap = 0.0

    def run(self, gap: float) -> None:
        """Stops at the gap, or at the time limit with whatever it has."""
        self._gap = gap
        lower, upper = self._program.lower[self._binaries], self._program.upper[self._binaries]
        with self._program.bounded(self._binaries, lower, upper), suppress(OutOfTime):
            self._branch(lower, upper)
            if self.bound < self._cutoff:
                self._program.set_bounds(self._binaries, lower, upper)
                self._hand_over()

    @property
    def _cutoff(self) -> float:
        """A bound from which there is no need to look further."""
        return np.inf if self.best is None else self.best.objective * (1 - max(0.999 * self._gap, 1e-9))

    def _relax(self, lower: Floats, upper: Floats, cutoff: float, tighten: bool = False) -> PricedSolution | None:
        self._program.set_bounds(self._binaries, lower, upper)
        return self._model.solve(_PRICING_SLACK * self._gap, cutoff, tighten)

    def _leanings(self, solution: LinearSolution) -> tuple[Floats, Floats]:
        """How much would have to move for each binary to be 0, and to be 1.

        A switch is judged by the flows, whatever its own value: it is settled unless suppliers deliver while
        warehouses hold stock.
        """
        model, values = self._model, solution.values
        to_zero = values[self._binaries]
        to_one = 1 - to_zero
        switched = model.suppliers_deliver >= 0
        to_zero[self._is_switch] = read(values, model.lanes["supplier_delivery"].flow).sum(axis=(1, 2))[switched]
        to_one[self._is_switch] = values[model.warehouse_stock].sum(axis=1)[switched]
        return to_zero, to_one

    def _next_to_settle(self, to_zero: Floats, to_one: Floats, free: Flags) -> Flags:
        """The unsettled contracts and openings, or if there are none the unsettled switches."""
        unsettled = free & (np.minimum(to_zero, to_one) > np.where(self._is_switch, TOLERANCE, 1e-12))
        first_stage = unsettled & ~self._is_switch
        return first_stage if first_stage.any() else unsettled

    def _offer(self, binaries: Floats) -> None:
        """Solve with every binary fixed, so that no integer tolerance can let stock through a big-M."""
        solution = self._relax(binaries, binaries, np.inf)
        if solution and (self.best is None or solution.objective < self.best.objective):
            self.best = solution

    def _dive(self, solution: PricedSolution | None, lower: Floats, upper: Floats) -> None:
        """Round what is unsettled, let the rest adjust, and repeat."""
        lower, upper = lower.copy(), upper.copy()
        to_beat = np.inf if self.best is None else self.best.objective
        while solution and solution.bound < to_beat:
            to_zero, to_one = self._leanings(solution)
            chosen = self._next_to_settle(to_zero, to_one, lower < upper)
            if not chosen.any():
                return self._offer(np.where(lower < upper, to_zero > to_one, lower))
            lower[chosen] = upper[chosen] = (to_zero > to_one)[chosen]
            solution = self._relax(lower, upper, to_beat)

    def _branch(self, lower: Floats, upper: Floats) -> None:
        numbers = count()
        nodes = [_Node(self.bound, next(numbers), lower, upper)]
        closed, next_dive = np.inf, 0
        while True:
            self.bound = max(self.bound, min(closed, nodes[0].bound if nodes else np.inf))
            if not nodes or self.bound >= self._cutoff or self.nodes >= _NODE_LIMIT:
                return
            node = heapq.heappop(nodes)
            self.nodes += 1
            solution = self._relax(node.lower, node.upper, self._cutoff, tighten=True)
            if solution is None:
                continue
            bound = max(node.bound, solution.bound)
            self.bound = max(self.bound, min(closed, bound, nodes[0].bound if nodes else np.inf))
            to_zero, to_one = self._leanings(solution)
            candidates = self._next_to_settle(to_zero, to_one, node.lower < node.upper)
            if not candidates.any() or (self.nodes >= next_dive and (candidates & self._is_switch).any()):
                self._dive(solution, node.lower, node.upper)
                next_dive = 2 * self.nodes + 3
            if bound >= self._cutoff or not candidates.any():
                closed = min(closed, bound)
                continue
            chosen = np.where(candidates, to_zero * to_one, -1).argmax()
            for value in (1, 0) if to_zero[chosen] > to_one[chosen] else (0, 1):
                child = _Node(bound, next(numbers), node.lower.copy(), node.upper.copy())
                child.lower[chosen] = child.upper[chosen] = value
                heapq.heappush(nodes, child)

    def _hand_over(self) -> None:
        self._model.load({kind: lanes.usable for kind, lanes in self._model.lanes.items()})
        start = self.best and read(self.best.values, np.arange(len(self._program.cost)))
        found = self._program.solve_integer(0.99 * self._gap, start, share_of_time=0.9)
        self.bound = max(self.bound, found.bound)
        if found.values is not None:
            self._offer(found.values[self._binaries].round())

"""Settle the binaries: round for an early plan, then cut and branch, pricing lanes in throughout, to close the gap."""

import heapq
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import numpy as np
from attrs import evolve, frozen

from solver.backends.interface import LinearSolution, OutOfTime
from solver.methods.branching import Binaries, Leanings
from solver.methods.cuts import add_cuts, has_many_choices
from solver.methods.pricing import PricedModel, PricedSolution
from solver.methods.program import read
from solver.model.instance import Indices
from solver.problem import Floats

_PRICING_SLACK = 0.05  # the share of the gap that an LP may leave unproven by stopping its pricing early
_NO_PRICING = -np.inf  # as a cutoff: every bound has reached it
_CUTS_PAY = 0.03  # a round of cuts earns another if it closes this share of what is left of the gap
_TURNS_PAY = 0.2  # a plan earns a try with its idle switches turned if it saves this share of the gap
# The solver's own search has better cuts and presolve, but needs every lane. It takes over a small model that resists.
_HAND_OVER_NODES, _HAND_OVER_LANES = 1000, 5000


@frozen(eq=False)
class _Node:
    """Bounds on the binaries, and what the LP within them gave."""

    bound: float
    lower: Floats
    upper: Floats
    leanings: Leanings
    restore_basis: Callable[[], None]
    wants_cuts: bool = False  # true until they have been sought, where the search turns to a new kind of binary

    def __lt__(self, other: "_Node") -> bool:
        return self.bound < other.bound

    def fixing(self, binaries: int | Indices, values: float | Floats) -> tuple[Floats, Floats]:
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[binaries] = upper[binaries] = values
        return lower, upper


class Search:
    """Finds the `best` solution of a model within its present bounds, and a `bound` that holds for every lane.

    Either may be set beforehand, from what is known already. A bound of inf means that there is no solution.
    With `may_hand_over`, the engine says whether the solver's own branch and cut follows the first rounding.
    """

    def __init__(self, model: PricedModel, may_hand_over: bool = False) -> None:
        self._may_hand_over = may_hand_over
        self.best: LinearSolution | None = None
        self.bound = 0.0
        self.nodes = 0
        self._model, self._program = model, model.program
        self._binaries = Binaries(model)
        self._gap = 0.0
        self._free = np.ones(len(self._binaries.columns), dtype=bool)

    def run(self, gap: float) -> None:
        """Stops at the gap, or at the time limit with whatever it has."""
        with self._searching(gap) as (lower, upper):
            engine = self._program.engine
            asked_for = self._may_hand_over and engine.settings.method == "mip"
            if self.bound >= self._cutoff and not asked_for:
                return
            cut_first = has_many_choices(self._model)
            root = self._node(lower, upper, self._relax(lower, upper, self._cutoff, elsewhere=np.inf))
            self.bound = max(self.bound, root.bound if root else np.inf)
            if root is None:
                return
            if self.bound < self._cutoff:
                self._dive(root, share=1.0, priced=False)
            is_open = self.bound < self._cutoff
            if asked_for or (is_open and self._may_hand_over and engine.hands_over(self._model.whole_size)):
                self._hand_over(root, share_of_time=0.9)
            if self.bound < self._cutoff:
                self._branch(evolve(root, wants_cuts=cut_first or root.leanings.of_switches))

    @contextmanager
    def _searching(self, gap: float) -> Iterator[tuple[Floats, Floats]]:
        """Gives the binaries' bounds, which are put back afterwards. Running out of time just ends the block."""
        self._gap = gap
        columns = self._binaries.columns
        lower, upper = self._program.lower[columns], self._program.upper[columns]
        self._free = lower < upper
        with self._program.bounded(columns, lower, upper), suppress(OutOfTime):
            yield lower, upper

    @property
    def _cost(self) -> float:
        return np.inf if self.best is None else self.best.objective

    @property
    def _cutoff(self) -> float:
        """A bound from which there is no need to look further."""
        return self._cost * (1 - max(0.999 * self._gap, 1e-9))

    def _relax(
        self, lower: Floats, upper: Floats, cutoff: float, tighten: bool = False, elsewhere: float = 0.0
    ) -> PricedSolution | None:
        """The LP within these bounds. Given a bound on all that lies `elsewhere`, it raises `bound` as it goes.

        With every binary fixed, each round of pricing gives a plan, which is kept should time run out.
        """

        is_plan = np.array_equal(lower, upper)

        def note(solution: PricedSolution) -> None:
            self.bound = max(self.bound, min(solution.bound, elsewhere))
            if is_plan and solution.objective < self._cost and self._keeps(lower, solution):
                self.best = solution

        self._program.set_bounds(self._binaries.columns, lower, upper)
        return self._model.solve(_PRICING_SLACK * self._gap, cutoff, tighten, note)

    def _keeps(self, binaries: Floats, solution: LinearSolution) -> bool:
        """A warm start may leave even a fixed column a tolerance off."""
        return bool(np.abs(solution.values[self._binaries.columns] - binaries).max(initial=0) <= 1e-13)

    def _node(self, lower: Floats, upper: Floats, solution: PricedSolution | None, floor: float = 0.0) -> _Node | None:
        if solution is None:
            return None
        leanings = self._binaries.leanings(solution.values, lower < upper)
        bound = max(floor, solution.bound)
        return _Node(bound, lower, upper, leanings, self._program.checkpoint())

    def _offer(self, binaries: Floats) -> None:
        """Try these binaries. While that gives a clearly better plan, try again with its idle switches turned."""
        while True:
            before = self._cost
            self._try(binaries)
            if self.best is None or self._cost >= before * (1 - _TURNS_PAY * self._gap) or self.bound >= self._cutoff:
                return
            turned = self._binaries.idle_switches(self.best) & self._free
            if not turned.any():
                return
            binaries = np.where(turned, 1 - binaries, binaries)

    def _try(self, binaries: Floats) -> None:
        """Solve with every binary fixed, so that no integer tolerance can let stock through a big-M."""
        solution = self._relax(binaries, binaries, np.inf)
        if solution and not self._keeps(binaries, solution):
            self._model.next_algorithm = "interior"  # A cold start presolves fixed columns away.
            solution = self._relax(binaries, binaries, np.inf)
        if solution and solution.objective < self._cost:
            self.best = solution

    def _dive(self, start: _Node, share: float, priced: bool = True) -> None:
        if (binaries := self._rounded(start, share, priced)) is not None:
            self._offer(binaries)

    def _rounded(self, start: _Node, share: float, priced: bool) -> Floats | None:
        """Round the clearest `share` of what is unsettled, let the rest adjust, and repeat."""
        start.restore_basis()
        node: _Node | None = start
        while node and node.bound < self._cost:
            unsettled = np.flatnonzero(node.leanings.unsettled)
            if not len(unsettled):
                return np.where(node.lower < node.upper, node.leanings.rounded, node.lower)
            moved = node.leanings.moved[:, unsettled]
            clearest = np.argsort(-np.abs(moved[0] - moved[1]), kind="stable")[: int(np.ceil(share * len(unsettled)))]
            lower, upper = node.fixing(unsettled[clearest], (moved[0] > moved[1])[clearest])
            cutoff = self._cost if priced else _NO_PRICING
            solution = self._relax(lower, upper, cutoff)
            if solution is None and not node.leanings.of_switches:
                lower, upper = node.fixing(unsettled, 1.0)  # signing and opening never stand in a plan's way
                solution = self._relax(lower, upper, cutoff)
            node = self._node(lower, upper, solution)
        return None

    def _branch(self, root: _Node) -> None:
        """Best bound first."""
        nodes, closed, next_dive = [root], np.inf, 0
        while True:
            self.bound = max(self.bound, min(closed, nodes[0].bound if nodes else np.inf))
            if not nodes or self.bound >= self._cutoff:
                return
            node = heapq.heappop(nodes)
            if not node.leanings.unsettled.any():
                self._dive(node, share=1.0)
                closed = min(closed, node.bound)
                continue
            elsewhere = min(closed, nodes[0].bound if nodes else np.inf)
            children = (
                [self._cut(node, elsewhere)] if node.wants_cuts else [self._child(node, value) for value in (0, 1)]
            )
            for child in filter(None, children):
                heapq.heappush(nodes, child)
            self.nodes += 1
            if self.nodes > next_dive and nodes and self._worth_diving(nodes[0]):
                self._dive(nodes[0], share=0.4)
                next_dive = self.nodes + 5 + self.nodes // 4
            if self.nodes == _HAND_OVER_NODES and self._has_few_lanes:
                self._hand_over(root, share_of_time=0.8)

    def _worth_diving(self, node: _Node) -> bool:
        """A few contracts are soon settled by branching, and a dive does better after that."""
        return not node.wants_cuts and node.bound < self._cutoff and (node.leanings.of_switches or self.nodes > 8)

    def _cut(self, node: _Node, elsewhere: float) -> _Node | None:
        """The same node, with lazy rows and cuts added for as long as they pay."""
        node.restore_basis()
        solution = self._relax(node.lower, node.upper, self._cutoff, tighten=True, elsewhere=elsewhere)
        while solution and solution.bound < self._cutoff:
            self._program.drop_slack_rows(solution.values)
            before = solution.objective
            if not add_cuts(self._model, solution.values):
                break
            solution = self._relax(node.lower, node.upper, self._cutoff, tighten=True, elsewhere=elsewhere)
            if solution and solution.objective - before <= _CUTS_PAY * min(self._cutoff - before, 0.01 * before):
                break
        return self._node(node.lower, node.upper, solution, node.bound)

    def _child(self, parent: _Node, value: int) -> _Node | None:
        parent.restore_basis()
        lower, upper = parent.fixing(parent.leanings.most_torn, value)
        solution = self._relax(lower, upper, self._cutoff, tighten=parent.leanings.of_switches)
        child = self._node(lower, upper, solution, parent.bound)
        return child and evolve(child, wants_cuts=child.leanings.of_switches and not parent.leanings.of_switches)

    @property
    def _has_few_lanes(self) -> bool:
        return bool(sum(lanes.usable.sum() for lanes in self._model.lanes.values()) <= _HAND_OVER_LANES)

    def _hand_over(self, root: _Node, share_of_time: float) -> None:
        """Give the solver's own branch and cut every lane, and the best plan to start from."""
        whole = self._model.copy()
        whole.load({kind: lanes.usable for kind, lanes in whole.lanes.items()})
        whole.program.set_bounds(self._binaries.columns, root.lower, root.upper)
        start = None if self.best is None else read(self.best.values, np.arange(len(whole.program.cost)))
        found = whole.program.solve_integer(0.99 * self._gap, start, share_of_time)
        if found.values is not None:
            self.bound = max(self.bound, min(found.bound, self._cost))
            self._model.load(whole.lanes_used(found.values))
            self._offer(found.values[self._binaries.columns].round())
        elif self.best is None:
            self.bound = max(self.bound, found.bound)

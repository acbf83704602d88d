"""Stabilisation: each round tries the master's best point within a box around the best point so far.

Left alone, the master leaps between corners, such as all the year's stock in one warehouse, where cuts say little about
the optimum. The box grows when the cuts foretold a step's gain well, and shrinks when a step gains nothing.
"""

import numpy as np

from solver.methods.benders.decomposition import Decomposition
from solver.problem import Floats

# A purchase may move by this share of itself, or of a typical need if that is more.
# In a smaller box the cuts would say too little about the rest, and the bound would crawl.
_LEAST_RADIUS = 0.05
_GROWTH, _SHRINKAGE = 2.0, 0.95
# The bound takes a second solve of the master, so it waits for every so many rounds.
_BOUND_EVERY = 4
# The rounds have stalled when this many in a row fail to take a tenth off their gap.
_PATIENCE = 40


class BoxStep:
    """Minimises the cost with θ relaxed, over the points that the master allows at present.

    `centre` is the best point, `cost` its cost (inf until some point is feasible) and `bound` holds for them all.
    It is `stalled` when more rounds would not help, as when the cuts leave no point at all.
    """

    def __init__(self, decomposition: Decomposition, start: Floats) -> None:
        self._decomposition, self._master = decomposition, decomposition.master
        self.centre, self.cost, self.bound = start, np.inf, 0.0
        self.stalled = False
        self._trial, self._foretold = start, 0.0
        self._radius = _LEAST_RADIUS
        self._typical = max(float(decomposition.instance.need.mean()), 1.0)
        self._gaps: list[float] = []

    def step(self) -> None:
        cost = self._decomposition.cut_at(self._trial, tighten=True)
        if cost < self.cost:
            if self.cost - cost > (self.cost - self._foretold) / 2:
                self._radius *= _GROWTH
            self.centre, self.cost = self._trial, cost
        elif np.isfinite(self.cost):
            self._radius = max(self._radius * _SHRINKAGE, _LEAST_RADIUS)

        near = self._master.propose_near(self.centre, self._radius * np.maximum(self.centre, self._typical))
        if near is None:
            self._radius *= _GROWTH
        repeated = near is not None and np.array_equal(near.point, self._trial)
        if near is None or repeated or len(self._gaps) % _BOUND_EVERY == 0:
            anywhere = self._master.propose()
            if anywhere is None:
                self.stalled = True
                return
            self.bound = max(self.bound, anywhere.bound)
            near = near or anywhere
        self._trial, self._foretold = near.point, near.bound
        self._gaps.append(self.cost - self.bound)
        slow = len(self._gaps) > _PATIENCE and self._gaps[-1] >= 0.9 * self._gaps[-1 - _PATIENCE]
        self.stalled = repeated or slow

"""A large model's first plan: guess the months in which suppliers deliver, and solve the LP that is left.

Those months follow from the totals far more than from the map, so the guess is the plan of the network shrunk to one
warehouse and one site. With them held, the real model is a much easier LP than its relaxation.
"""

import numpy as np

from solver.backends.interface import LinearSolution
from solver.methods.pricing import PricedModel
from solver.methods.search import Search
from solver.methods.shrinking import given_to_warehouses, months_without_stock
from solver.methods.starting import months_emptied_by
from solver.model.instance import Instance, LaneSet
from solver.plan import Start
from solver.problem import Flags

_FROM_ROWS = 3000
_DELIVERIES = 3  # lanes into each site, and out of each warehouse


def is_worth_sketching(instance: Instance) -> bool:
    """Whether it has switches, and a relaxation that takes seconds."""
    problem, (scenarios, _, months) = instance.problem, instance.need.shape
    switched = problem.settings.stock_first and problem.suppliers.names and problem.warehouses.names
    rows = np.count_nonzero(instance.need) + scenarios * months * len(problem.warehouses.names)
    return bool(switched and instance.need.any()) and rows >= _FROM_ROWS


class Sketch:
    """Plans of a model, made in a copy of it with lanes of their own."""

    def __init__(self, model: PricedModel, lanes: LaneSet) -> None:
        """`model` has no lanes loaded yet, and these are the ones that it will start with."""
        self._model, self._twin, self._lanes = model, model.copy(), lanes
        self._engine, self._search = model.program.engine, Search(self._twin)

    def first_plan(self, resumed: Start | None) -> LinearSolution | None:
        """It may overrun the time limit, unless there is a `resumed` plan to fall back on."""
        instance, engine = self._model.instance, self._engine
        with engine.running_on_while(lambda: not resumed):
            emptied = months_emptied_by(resumed, instance) if resumed else months_without_stock(instance, engine)
            if emptied is not None:
                self._twin.load(_suited_to(emptied, instance, self._lanes))
                self._search.try_switches(emptied, engine.settings.gap)
        return self._plan()

    def polished(self, bound: float) -> LinearSolution | None:
        self._search.bound = bound
        self._search.polish(self._engine.settings.gap)
        return self._plan()

    def _plan(self) -> LinearSolution | None:
        return self._search.best and self._model.adopt(self._twin, self._search.best)


def _suited_to(emptied: Flags, instance: Instance, lanes: LaneSet) -> LaneSet:
    """A warehouse that ends a month empty sends all it buys out at once: it wants more deliveries, and no transfers."""
    usable = instance.lanes["warehouse_delivery"]
    cost = np.where(usable, instance.lane_cost["warehouse_delivery"], np.inf)
    into_site, out_of_warehouse = (cost.argsort(axis, "stable").argsort(axis) < _DELIVERIES for axis in (1, 2))
    # Stock that is there already may have to go far to be used up, and transfers are the only long lanes loaded.
    had_stock = np.pad(~emptied[:, :-1], ((0, 0), (1, 0)), constant_values=True)
    moves = instance.goods_pass_through | ~emptied | had_stock | given_to_warehouses(instance).any(axis=0)
    return lanes | {
        "warehouse_delivery": lanes["warehouse_delivery"] | (usable & (into_site | out_of_warehouse)),
        "transfer": lanes["transfer"] & moves[:, np.newaxis, np.newaxis],
    }

"""The method for `rolling`: search as if orders could be fractions, and then make those to place now whole."""

from contextlib import suppress

import numpy as np

from solver.backends.engine import Engine
from solver.backends.interface import OutOfTime
from solver.methods.outcome import Finding, quantities
from solver.methods.pricing import PricedModel
from solver.methods.program import read
from solver.methods.rounding import Rounding, WholePlan
from solver.methods.search import Search
from solver.model.instance import Indices, Instance
from solver.problem import Floats

# The share of the gap that the first search may use. The rest is left for the rounding.
_SEARCH_SHARE = 0.8
# Up to so many lanes, the solver's own branch and cut settles what rounding leaves open.
_FEW_LANES = 1500


def solve_rolling(instance: Instance, engine: Engine) -> Finding:
    gap = engine.settings.gap
    model = PricedModel(instance, engine)
    search = Search(model)
    search.run(_SEARCH_SHARE * gap)
    bound = search.bound
    if search.best is None:
        return Finding(bound * instance.money_unit)
    in_time = bound >= search.best.objective * (1 - gap)
    best = Rounding(model, engine.finishing()).of(search.best, enough=bound / (1 - gap))
    few_lanes = sum(lanes.sum() for lanes in instance.lanes.values()) <= _FEW_LANES
    if best is None or (bound < best.cost * (1 - gap) and (few_lanes or engine.hands_over(model.whole_size))):
        in_time = False
        with suppress(OutOfTime):
            bound, best = _branch_and_cut(instance, engine, bound, best)
    if best is None:
        return Finding(bound * instance.money_unit)
    found = quantities(instance, [(best.model, best.values)])
    return Finding(bound * instance.money_unit, *found, stopped_by="rounding" if in_time else None)


def _branch_and_cut(
    instance: Instance, engine: Engine, bound: float, best: WholePlan | None
) -> tuple[float, WholePlan | None]:
    exact = PricedModel(instance, engine, instance.lanes, in_packs=True)
    start = None if best is None else _in_columns_of(exact, best)
    found = exact.program.solve_integer(0.9 * engine.settings.gap, start, share_of_time=0.8)
    if found.values is None:
        return (bound if best else max(bound, found.bound)), best
    model = PricedModel(instance, engine, instance.lanes)
    values = np.zeros(len(model.program.cost))
    for theirs, ours in zip(_decisions(exact), _decisions(model), strict=True):
        values[ours[ours >= 0]] = read(found.values, theirs)[ours >= 0]
    whole = Rounding(model, engine.finishing()).as_in(values)
    if whole and (best is None or whole.cost < best.cost * (1 - 1e-9)):
        best = whole
    return max(bound, found.bound), best


def _decisions(model: PricedModel) -> list[Indices]:
    """The columns that settle a plan. Those that count packs come in between, so two models are matched by these."""
    return [*model.first.values(), model.suppliers_deliver, model.lanes["transfer"].flow]


def _in_columns_of(exact: PricedModel, plan: WholePlan) -> Floats | None:
    """With its decisions held, the solver has only to count the packs and route the deliveries."""
    held = exact.program.copy()
    for theirs, ours in zip(_decisions(plan.model), _decisions(exact), strict=True):
        values = read(plan.values, theirs)[ours >= 0]
        held.set_bounds(ours[ours >= 0], values, values)
    return held.solve_integer(0.0, share_of_time=0.2).values

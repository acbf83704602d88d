"""The direct method."""

import numpy as np

from solver.backends.engine import Engine
from solver.instance import Instance
from solver.outcome import Outcome, quantities
from solver.pricing import PricedModel
from solver.tidying import tidiest


def solve_direct(instance: Instance, engine: Engine) -> Outcome:
    model = PricedModel(instance, engine)
    program = model.program
    root = model.solve()
    if root is None:
        return Outcome(np.inf)
    binaries = np.flatnonzero(program.integer)
    bound, values = root.objective, root.values
    if (program.lower[binaries] < program.upper[binaries]).any():
        model.load(instance.lanes)
        found = program.solve_integer(0.99 * engine.settings.gap, share_of_time=0.9)
        bound = max(bound, found.bound)
        if found.values is None:
            return Outcome(bound * instance.money_unit)
        values = found.values
    with program.bounded(binaries, values[binaries].round(), values[binaries].round()):
        best = model.solve()
    if best is None:
        return Outcome(bound * instance.money_unit)
    return Outcome(bound * instance.money_unit, *quantities(instance, [(model, tidiest(model, best))]))

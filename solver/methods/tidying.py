"""Among the plans of equal cost, the one that a planner would choose."""

import numpy as np

from solver.backends.interface import LinearSolution, OutOfTime, SolverError
from solver.methods.pricing import PricedModel
from solver.methods.program import TOLERANCE, read
from solver.problem import Floats


def tidiest(model: PricedModel, optimum: LinearSolution) -> Floats:
    """Minimise the formulation's `clutter` over the solutions that cost the same as `optimum`, with its binaries.

    By complementary slackness those keep each column with a reduced cost where it is, and each row with a dual tight.
    `optimum` may date from before some columns and rows were added.
    """
    face = model.program.copy()
    face.engine = face.engine.finishing()
    columns = np.arange(len(face.cost))
    values = read(optimum.values, columns)
    duals = read(optimum.duals, np.arange(len(face.row_lower)))
    held = np.flatnonzero(
        (np.abs(face.cost - duals @ face.matrix) > TOLERANCE) | face.integer | (columns >= len(optimum.values))
    )
    face.set_bounds(held, values[held], values[held])
    tight = np.abs(duals) > TOLERANCE
    limit = np.where(np.isfinite(face.row_upper), face.row_upper, face.row_lower)
    face.row_lower[tight] = face.row_upper[tight] = limit[tight]
    face.enforced = np.flatnonzero(~face.lazy | tight)
    face.set_costs(model.clutter)
    try:
        tidy = face.solve()
    except (OutOfTime, SolverError):
        tidy = None
    return values if tidy is None else tidy.values

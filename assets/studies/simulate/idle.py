"""In any one month most spares order nothing, and then the rest of their plan is of no use to a simulation."""

from collections.abc import Mapping
from contextlib import closing
from functools import partial

from assets.runtime.workers.fan_out import Crash, Task, fan_out
from solver import Problem, SolverSettings
from solver.methods.arithmetic import surely_orders_nothing

BATCH = 250


def idle_materials(problems: Mapping[str, Problem], settings: SolverSettings) -> set[str]:
    """Those whose plan would have no order today, as far as that is quick to tell."""
    stores = [(material, problem) for material, problem in problems.items() if not problem.suppliers.names]
    if len(stores) <= BATCH:
        return _idle_among(stores)
    tasks = {n: Task(partial(_idle_among, stores[n : n + BATCH])) for n in range(0, len(stores), BATCH)}
    with closing(fan_out(tasks, settings, "batches")) as results:
        return {material for _, found in results if not isinstance(found, Crash) for material in found}


def _idle_among(problems: list[tuple[str, Problem]]) -> set[str]:
    return {material for material, problem in problems if surely_orders_nothing(problem)}

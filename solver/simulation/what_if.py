"""Changes to a problem that no setting expresses, and the few figures that a sweep keeps of each plan."""

from itertools import compress
from typing import TypeVar

import numpy as np
from attrs import evolve, fields_dict, frozen

import solver
from solver.plan import Status
from solver.problem import Flags, Floats, Lanes, Levels, Problem, Suppliers, Warehouses
from solver.settings import SolverSettings

Locations = TypeVar("Locations", Suppliers, Warehouses)


@frozen
class WhatIf:
    """Factors, and suppliers or warehouses that are taken out with their stock and contracts."""

    demand: float = 1.0
    freight: float = 1.0
    capacity: float = 1.0
    without: frozenset[str] = frozenset()

    def apply(self, problem: Problem) -> Problem:
        demand, lanes, suppliers, warehouses = problem.demand, problem.lanes, problem.suppliers, problem.warehouses
        sellers = [contract.supplier for contract in suppliers.contracts] or suppliers.names
        i, j = (np.array([name not in self.without for name in names], bool) for names in (sellers, warehouses.names))
        amounts = ((name, getattr(demand, name)) for name in ("scenarios", "mean", "greatest", "paths", "due_on"))
        # What is left of a signed contract is an agreement, not a capacity.
        supply = np.where(suppliers.signed, suppliers.capacity, _times(suppliers.capacity, self.capacity))
        return evolve(
            problem,
            demand=evolve(demand, **{name: self.demand * values for name, values in amounts if values is not None}),
            levels=self._levels(problem, np.concatenate([i, j])),
            suppliers=_only(evolve(suppliers, capacity=supply), i),
            warehouses=_only(evolve(warehouses, capacity=_times(warehouses.capacity, self.capacity)), j),
            lanes=Lanes(
                _times(lanes.supplier_to_site[i], self.freight),
                _times(lanes.warehouse_to_site[j], self.freight),
                _times(lanes.between_warehouses[j][:, j], self.freight),
            ),
            # The default ω follows the dearest location, and taking that out must not make shortage cheaper.
            settings=problem.settings.model_copy(update={"shortage_cost": problem.shortage_cost}),
        )

    def _levels(self, problem: Problem, kept: Flags) -> Levels | None:
        """None has them sized again, from the paths. A slow mover has no paths, so its level is scaled."""
        levels = problem.levels
        if levels is None or (problem.demand.paths is not None and (self.demand != 1 or not kept.all())):
            return None
        level, places = self.demand * levels.level, levels.places[:, kept]
        return evolve(
            levels,
            places=places,
            spread=levels.spread[kept],
            level=np.ceil(level - 1e-9) if levels.slow else level,
            price=levels.price * places.any(axis=1),
        )


def _times(values: Floats, factor: float) -> Floats:
    """A missing lane stays missing and an unlimited capacity unlimited, even at a factor of 0."""
    return np.multiply(values, factor, out=values.copy(), where=np.isfinite(values))


def _only(locations: Locations, kept: Flags) -> Locations:
    parts = {name: getattr(locations, name) for name in fields_dict(type(locations))}
    return type(locations)(
        **{
            name: tuple(compress(values, kept)) if isinstance(values, tuple) else values[kept]
            for name, values in parts.items()
            if values is not None
        }
    )


@frozen
class Figures:
    status: Status
    total_cost: float | None = None
    lower_bound: float | None = None
    fill_rate: float | None = None
    message: str = ""


def figures(problem: Problem, what_if: WhatIf, settings: SolverSettings) -> Figures:
    plan = solver.solve(what_if.apply(problem), settings)
    return Figures(plan.status, plan.total_cost, plan.lower_bound, plan.fill_rate, plan.message)

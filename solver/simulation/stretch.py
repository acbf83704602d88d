"""A problem over only some of its months."""

from collections.abc import Sequence
from typing import Any, TypeVar

from attrs import evolve, fields

from solver.problem import Demand, Problem, Suppliers, Warehouses

Origins = TypeVar("Origins", Suppliers, Warehouses)


def over_months(problem: Problem, months: Sequence[int]) -> Problem:
    """The months are given by position."""
    kept = list(months)
    return evolve(
        problem,
        months=[problem.months[month] for month in kept],
        order_day=None if kept[0] else problem.order_day,
        has_ordered=problem.has_ordered and not kept[0],
        demand=demand_in(problem.demand, kept),
        levels=problem.levels and evolve(problem.levels, level=problem.levels.level[:, kept]),
        suppliers=_origins_in(problem.suppliers, kept),
        warehouses=_origins_in(problem.warehouses, kept),
    )


def demand_in(demand: Demand, months: slice | list[int]) -> Demand:
    paths, due_on = (None if each is None else each[:, months] for each in (demand.paths, demand.due_on))
    scenarios, mean, greatest = (each[..., months] for each in (demand.scenarios, demand.mean, demand.greatest))
    return Demand(demand.names, scenarios, mean, greatest, paths, due_on)


def _origins_in(origins: Origins, months: list[int]) -> Origins:
    """Where their arrays have a second axis, it is the month."""
    values = {field.name: getattr(origins, field.name) for field in fields(type(origins))}
    cut: dict[str, Any] = {name: each[:, months] for name, each in values.items() if getattr(each, "ndim", 0) > 1}
    return evolve(origins, **cut)

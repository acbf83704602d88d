"""Feasibility cuts that are known in advance, from adding up the balances of the whole network.

Each would otherwise take a round to find. Where every warehouse reaches every site at once, few others are needed.
"""

from itertools import combinations_with_replacement

import numpy as np
from pyomo.core import ConcreteModel, Constraint, NonNegativeReals, Var, quicksum

from solver.model.instance import Instance


def add_totals(model: ConcreteModel, instance: Instance) -> None:
    """`model` has the first stage."""
    first, months = model.first, instance.months
    model.total_bought = Var(months, domain=NonNegativeReals)
    model.totalling = Constraint(
        months, rule=lambda _, t: model.total_bought[t] == quicksum(first.bought[j, t] for j in first.opened)
    )
    given = instance.warehouses.arriving.sum(axis=0)
    given[0] += instance.warehouses.opening_stock.sum()
    spare = given - instance.need.sum(axis=1)  # [scenario, month]

    if instance.shortage_cost is None:
        # By each month's end, supply has covered the need so far and the reserve.
        at_suppliers = instance.suppliers.opening_stock.sum() + instance.suppliers.arriving.sum(axis=0).cumsum()
        lacking = instance.reserve - spare.cumsum(axis=1).min(axis=0) - at_suppliers
        supply = [model.total_bought[t] + quicksum(first.stocked[i, t] for i in first.signed) for t in months]
        model.enough = Constraint(months, rule=lambda _, t: quicksum(supply[: t + 1]) >= float(lacking[t]))

    room = instance.warehouses.capacity.sum()
    # Stock in transit takes no room, so with a lead time the network can hold more than its warehouses.
    if (
        np.isfinite(room)
        and instance.warehouses.overflow_cost is None
        and not instance.problem.settings.transfer_lead_time
    ):
        # What any run of months brings in beyond its need still fits, in the scenario that needs least.
        model.fits = Constraint(
            list(combinations_with_replacement(months, 2)),
            rule=lambda _, start, end: (
                quicksum(model.total_bought[t] for t in range(start, end + 1))
                <= float(room - spare[:, start : end + 1].sum(axis=1).max())
            ),
        )

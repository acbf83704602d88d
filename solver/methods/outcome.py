"""From a method's best solution to the quantities that are published."""

import numpy as np
from attrs import evolve, frozen

from solver.methods.pricing import FIRST_STAGE, PricedModel
from solver.methods.program import read
from solver.model.contracting import quantities_to_sign
from solver.model.instance import Indices, Instance
from solver.plan import Flows, Round, StoppedBy
from solver.problem import FirstStage, Floats

_DUST = 1e-8  # in the instance's units, where a typical need is some tens


@frozen(eq=False)
class Finding:
    """What a method returns, in the problem's units. With no quantities, a bound of inf means infeasible."""

    lower_bound: float
    first_stage: FirstStage | None = None
    flows: Flows | None = None
    rounds: tuple[Round, ...] = ()
    stopped_by: StoppedBy | None = None  # what kept the gap open, if the method knows
    obstacle: str = ""  # in words, where that is the `solver`


def quantities(instance: Instance, solved: list[tuple[PricedModel, Floats]]) -> tuple[FirstStage, Flows]:
    """Read the values of the whole model, or of every scenario's own model in order, all at one first stage."""

    def clean(values: Floats, columns: Indices) -> Floats:
        amounts = read(values, columns)
        return np.where(amounts > _DUST, amounts * instance.quantity_unit, 0.0)

    parts = [
        [
            clean(values, columns)
            for columns in (
                *(lanes.flow for lanes in model.lanes.values()),
                *(model.supplier_stock, model.warehouse_stock, model.shortage),
            )
        ]
        for model, values in solved
    ]
    flows = Flows(
        instance.scenario_names, *(np.concatenate(arrays)[instance.merged_into] for arrays in zip(*parts, strict=True))
    )
    problem = instance.problem
    if problem.committed is not None:
        return problem.committed, flows
    model, values = solved[0]
    first_stage = FirstStage(**{name: clean(values, model.first[name]) for name in FIRST_STAGE})
    if problem.traits.counts_days:
        ordered = np.vstack([first_stage.stocked, first_stage.bought])
        stocked, bought = np.split(instance.ordering.by_arrival(ordered), [len(first_stage.stocked)])
        first_stage = evolve(first_stage, stocked=stocked, bought=bought, ordered=ordered)
    receives = first_stage.bought.any(axis=1) | flows.transfers.any(axis=(0, 1, 3))
    tidy = evolve(
        first_stage,
        signed=problem.suppliers.signed | first_stage.stocked.any(axis=1),
        contract_quantity=quantities_to_sign(problem, first_stage.stocked.sum(axis=1)),
        opened=(problem.warehouses.open_cost == 0) | receives,
    )
    return tidy, flows

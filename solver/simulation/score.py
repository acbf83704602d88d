"""How a year went."""

import numpy as np
from attrs import frozen

from solver.model.contracting import shortfalls
from solver.plan import Plan
from solver.problem import Problem


@frozen
class Score:
    total_cost: float
    fill_rate: float
    contract_execution_rate: float | None  # delivered over signed; None when nothing was signed
    leftover: float  # at suppliers and warehouses, after the last month
    eased_plans: int = 0  # months in which the model had no plan until overflow or shortage was allowed
    stopped_solves: int = 0  # by the time limit, short of the gap
    contracts: int = 0  # signed with a band
    contracts_in_band: int = 0  # of those, called off for at least their `min_take`; more than `max_take` cannot be

    @classmethod
    def of(cls, problem: Problem, plan: Plan) -> "Score":
        first, flows, suppliers = plan.first_stage, plan.flows, problem.suppliers
        assert first is not None and flows is not None and plan.total_cost is not None and plan.fill_rate is not None
        # A contract from before the year stands at its full quantity, however little of it the plan meant to use.
        standing = suppliers.signed & np.isfinite(suppliers.capacity)
        signed = np.where(standing, suppliers.capacity, first.contract_quantity)
        called_off = first.stocked.sum(axis=1)
        # What a supplier had, or had been ordered for, goes first, and belongs to an earlier contract.
        earlier = suppliers.opening_stock + suppliers.arriving.sum(axis=1)
        delivered = np.clip(flows.supplier_deliveries.sum(axis=(0, 2, 3)) - earlier, 0, np.maximum(signed, called_off))
        banded = (signed > 0) & ((suppliers.min_take > 0) | (suppliers.max_take != 1))
        inside = shortfalls(problem, first.contract_quantity, called_off) <= 1e-6 * signed
        return cls(
            total_cost=plan.total_cost,
            fill_rate=plan.fill_rate,
            contract_execution_rate=float(delivered.sum() / signed.sum()) if signed.any() else None,
            leftover=float(flows.supplier_stock[..., -1].sum() + flows.warehouse_stock[..., -1].sum()),
            stopped_solves=int(stopped(plan)),
            contracts=int(banded.sum()),
            contracts_in_band=int((banded & inside).sum()),
        )


def stopped(plan: Plan) -> bool:
    """By the time limit. Whole packs can leave a gap open too, which more time would not close."""
    return plan.status == "feasible" and plan.stopped_by == "time_limit"

"""The yardstick: the paper's equations typed plainly into Pyomo, with every lane and M = 1e6, on HiGHS's defaults.

Only the gap and the number of threads are set, both as for our own solver. It shares no model code with `solver`; it
takes the needs from there, since working those out is no part of solving. Brackets number the paper's equations.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from solver import Problem, SolverSettings
from solver.model.need import pooled_reserve, scenario_needs
from solver.problem import Floats

BIG_M = 1e6
GAP = SolverSettings().gap


class Answer(NamedTuple):
    """`finished` is false when the time cap came first."""

    finished: bool
    cost: float | None
    bound: float | None


def solve_baseline(problem: Problem, seconds: float, gap: float = GAP) -> Answer:
    results = Highs().solve(
        extensive_form(problem),
        rel_gap=gap,
        threads=1,
        time_limit=seconds,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    finished = results.termination_condition != TerminationCondition.maxTimeLimit
    return Answer(finished, results.incumbent_objective, results.objective_bound)


def extensive_form(problem: Problem) -> pyo.ConcreteModel:
    _, needs = scenario_needs(problem)
    model = first_stage(problem)
    model.scenario = pyo.Block(range(len(needs)))
    for block, need in zip(model.scenario.values(), needs, strict=True):
        add_scenario(block, model, problem, need)
    costs = [block.cost for block in model.scenario.values()]
    recourse = sum(costs) / len(costs)
    if weight := problem.settings.risk_weight:
        model.value_at_risk = pyo.Var()
        model.excess = pyo.Var(range(len(costs)), domain=pyo.NonNegativeReals)
        model.tail = pyo.Constraint(range(len(costs)), rule=lambda m, s: m.excess[s] >= costs[s] - m.value_at_risk)
        tail = sum(model.excess.values()) / len(costs) / (1 - problem.settings.risk_level)
        recourse = (1 - weight) * recourse + weight * (model.value_at_risk + tail)
    model.total = pyo.Objective(expr=model.cost + recourse)
    return model


def first_stage(problem: Problem) -> pyo.ConcreteModel:
    """y, z, w, x and q, their rules (2), (3), and their `cost`."""
    suppliers, warehouses = problem.suppliers, problem.warehouses
    m = pyo.ConcreteModel()
    m.suppliers = pyo.Set(initialize=range(len(suppliers.names)))
    m.warehouses = pyo.Set(initialize=range(len(warehouses.names)))
    m.candidates = pyo.Set(initialize=np.flatnonzero(warehouses.open_cost).tolist())
    m.sites = pyo.Set(initialize=range(len(problem.sites)))
    m.months = pyo.Set(initialize=range(len(problem.months)))
    m.signed = pyo.Var(m.suppliers, domain=pyo.Binary)
    m.opened = pyo.Var(m.candidates, domain=pyo.Binary)
    m.contract_quantity = _quantities(m.suppliers)
    m.stocked = _quantities(m.suppliers, m.months)
    m.bought = _quantities(m.warehouses, m.months)
    capacity = np.where(np.isfinite(suppliers.capacity), suppliers.capacity, BIG_M).tolist()
    m.contract = pyo.Constraint(m.suppliers, rule=lambda m, i: m.contract_quantity[i] <= capacity[i] * m.signed[i])
    m.call_off = pyo.Constraint(
        m.suppliers, rule=lambda m, i: sum(m.stocked[i, t] for t in m.months) <= m.contract_quantity[i]
    )
    m.siting = pyo.Constraint(m.candidates, m.months, rule=lambda m, j, t: m.bought[j, t] <= BIG_M * m.opened[j])
    m.cost = pyo.Expression(
        expr=_priced(m.signed, suppliers.fixed_cost * ~suppliers.signed)
        + _priced(m.contract_quantity, suppliers.reservation_cost * ~suppliers.signed)
        + _priced(m.opened, warehouses.open_cost)
        + _priced(m.stocked, suppliers.unit_cost)
        + _priced(m.bought, warehouses.unit_cost)
    )
    return m


def add_scenario(b: pyo.Block, m: pyo.ConcreteModel, problem: Problem, need: Floats) -> None:
    """u, v, f, A, B, e and θ for one `need` [site, month], their rules, and their `cost`."""
    warehouses, lanes, lead_time = problem.warehouses, problem.lanes, problem.settings.transfer_lead_time
    overflow_cost, reserve = problem.overflow_cost, pooled_reserve(problem)
    b.from_supplier = _quantities(_pairs(lanes.supplier_to_site), m.months)
    b.from_warehouse = _quantities(_pairs(lanes.warehouse_to_site), m.months)
    b.transfer = _quantities(_pairs(lanes.between_warehouses), range(len(m.months) - lead_time))
    b.supplier_stock = _quantities(m.suppliers, m.months)
    b.warehouse_stock = _quantities(m.warehouses, m.months)
    b.shortage = _quantities(m.sites if problem.model == "rm1" else [], m.months)
    b.overflow = _quantities([] if overflow_cost is None else m.warehouses, m.months)
    supplier_sends, site_gets_contract = _totals(b.from_supplier)
    warehouse_sends, site_gets_stock = _totals(b.from_warehouse)
    leaves, arrives = _totals(b.transfer)

    @b.Constraint(m.suppliers, m.months)
    def supplier_balance(b: pyo.Block, i: int, t: int) -> Any:  # (1), (14)
        before = b.supplier_stock[i, t - 1] if t else problem.suppliers.opening_stock[i]
        return b.supplier_stock[i, t] == before + m.stocked[i, t] - supplier_sends(i, t)

    @b.Constraint(m.warehouses, m.months)
    def warehouse_balance(b: pyo.Block, j: int, t: int) -> Any:  # (4), (15)
        before = b.warehouse_stock[j, t - 1] if t else warehouses.opening_stock[j]
        gained = m.bought[j, t] + arrives(j, t - lead_time) + warehouses.arriving[j, t]
        return b.warehouse_stock[j, t] == before + gained - leaves(j, t) - warehouse_sends(j, t)

    @b.Constraint(np.flatnonzero(np.isfinite(warehouses.capacity)).tolist(), m.months)
    def capacity(b: pyo.Block, j: int, t: int) -> Any:  # (5), (16)
        return b.warehouse_stock[j, t] <= warehouses.capacity[j] + (b.overflow[j, t] if len(b.overflow) else 0)

    @b.Constraint(m.sites, m.months)
    def demand(b: pyo.Block, k: int, t: int) -> Any:  # (6), (17), (24)
        short = b.shortage[k, t] if len(b.shortage) else 0
        return site_gets_contract(k, t) + site_gets_stock(k, t) + short == need[k, t]

    @b.Constraint(m.candidates, m.months)
    def siting(b: pyo.Block, j: int, t: int) -> Any:
        return arrives(j, t) <= BIG_M * m.opened[j]

    @b.Constraint(np.flatnonzero(reserve).tolist())
    def pooled(b: pyo.Block, t: int) -> Any:
        held = [*(b.supplier_stock[i, t] for i in m.suppliers), *(b.warehouse_stock[j, t] for j in m.warehouses)]
        return sum(held) >= reserve[t]

    if problem.settings.stock_first:
        b.suppliers_deliver = pyo.Var(m.months, domain=pyo.Binary)

        @b.Constraint(m.months)
        def suppliers_wait(b: pyo.Block, t: int) -> Any:  # (11), (18)
            return sum(supplier_sends(i, t) for i in m.suppliers) <= BIG_M * b.suppliers_deliver[t]

        @b.Constraint(m.months)
        def warehouses_empty(b: pyo.Block, t: int) -> Any:  # (12), (19)
            return sum(b.warehouse_stock[j, t] for j in m.warehouses) <= BIG_M * (1 - b.suppliers_deliver[t])

    def monthly(costs: Floats) -> Floats:
        return np.broadcast_to(costs[..., np.newaxis], (*costs.shape, len(m.months)))

    in_transit = lead_time * warehouses.holding_cost[:, np.newaxis]
    b.cost = pyo.Expression(
        expr=_priced(b.from_supplier, monthly(lanes.supplier_to_site))
        + _priced(b.from_warehouse, monthly(lanes.warehouse_to_site))
        + _priced(b.transfer, monthly(lanes.between_warehouses) + in_transit)
        + _priced(b.warehouse_stock, warehouses.holding_cost)
        + (0 if overflow_cost is None else _priced(b.overflow, overflow_cost))
        + problem.shortage_cost * sum(b.shortage.values())
    )


def _quantities(*indices: Any) -> pyo.Var:
    return pyo.Var(*indices, domain=pyo.NonNegativeReals)


def _pairs(lane_costs: Floats) -> list[tuple[int, ...]]:
    return [tuple(pair) for pair in np.argwhere(np.isfinite(lane_costs)).tolist()]


def _priced(variables: pyo.Var, prices: Floats) -> Any:
    return sum(float(prices[index]) * variable for index, variable in variables.items())


def _totals(flows: pyo.Var) -> tuple[Callable[[int, int], Any], Callable[[int, int], Any]]:
    """What leaves an origin, and what is sent to a destination, in a month."""
    sent: dict[tuple[int, int], list[Any]] = {}
    received: dict[tuple[int, int], list[Any]] = {}
    for (origin, destination, t), flow in flows.items():
        sent.setdefault((origin, t), []).append(flow)
        received.setdefault((destination, t), []).append(flow)
    return lambda n, t: sum(sent.get((n, t), [])), lambda n, t: sum(received.get((n, t), []))

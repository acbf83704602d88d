"""Live through a year's actual demand a month at a time, with no foresight, and compare the result with hindsight.

Each month a dispatcher knows that month's demand and the forecast's mean for the rest. It finds the cheapest flows for
the purchases that are planned, and carries out those of the first month. Looking ahead is what lets it send a transfer
that takes time to arrive, or keep stock for a site that nothing else reaches.
"""

from collections.abc import Sequence
from copy import deepcopy
from typing import Literal, get_args

import numpy as np
from attrs import evolve, frozen

import solver
from solver.methods.outcome import costs, fill_rate
from solver.model.instance import Instance
from solver.model.need import scenario_needs
from solver.plan import Flows, Plan
from solver.problem import Demand, FirstStage, Floats, Problem
from solver.settings import SolverSettings
from solver.simulation.common_rules import NoPlanError, facing, required, solve_known, with_overflow
from solver.verify import FLOW_AXES, verify

Policy = Literal["plan_once", "replan_monthly"]
POLICIES: tuple[Policy, ...] = get_args(Policy)


@frozen
class Score:
    """How a year went."""

    total_cost: float
    fill_rate: float
    contract_execution_rate: float | None  # called off over signed; None when nothing was signed
    leftover: float  # at suppliers and warehouses, after the last month
    eased_plans: int = 0  # months in which the model had no plan until overflow or shortage was allowed
    stopped_solves: int = 0  # by the time limit, short of the gap


def hindsight(problem: Problem, actual: Floats, settings: SolverSettings) -> Score:
    """The best plan for the `actual` demand [site, month], to within the gap."""
    known = facing(problem, actual)
    return _score(known, solve_known(known, settings))


def replay(
    problem: Problem, actual: Floats, forecasts: Sequence[Demand], settings: SolverSettings
) -> dict[Policy, Score]:
    """Follow `problem.model` under both policies. `forecasts[n]` is what month n + 1 knows of the months from it on."""
    if len(forecasts) != len(problem.months) - 1:
        raise ValueError("there must be a forecast for each month after the first")
    # The default ω follows the horizon's prices, and must not drift as the horizon shrinks.
    problem = evolve(problem, settings=problem.settings.model_copy(update={"shortage_cost": problem.shortage_cost}))
    once = _Year(problem, settings)
    once.plan(0, problem.demand)
    once.dispatch(0, actual[:, 0], problem.demand)
    monthly = deepcopy(once)
    for month, forecast in enumerate(forecasts, start=1):
        once.dispatch(month, actual[:, month], _demand_in(problem.demand, slice(month, None)))
        monthly.plan(month, forecast)
        monthly.dispatch(month, actual[:, month], forecast)
    return {"plan_once": once.score(actual), "replan_monthly": monthly.score(actual)}


def over_months(problem: Problem, months: Sequence[int]) -> Problem:
    """The problem with only these months, given by position."""
    kept, warehouses = list(months), problem.warehouses
    return evolve(
        problem,
        months=[problem.months[month] for month in kept],
        demand=_demand_in(problem.demand, kept),
        suppliers=evolve(problem.suppliers, unit_cost=problem.suppliers.unit_cost[:, kept]),
        warehouses=evolve(
            warehouses,
            unit_cost=warehouses.unit_cost[:, kept],
            holding_cost=warehouses.holding_cost[:, kept],
            arriving=warehouses.arriving[:, kept],
            overflow_cost=None if warehouses.overflow_cost is None else warehouses.overflow_cost[:, kept],
        ),
    )


def _demand_in(demand: Demand, months: slice | list[int]) -> Demand:
    return Demand(demand.names, demand.scenarios[..., months], demand.mean[:, months], demand.greatest[:, months])


def _score(problem: Problem, plan: Plan) -> Score:
    first, flows, suppliers = plan.first_stage, plan.flows, problem.suppliers
    assert first is not None and flows is not None and plan.total_cost is not None and plan.fill_rate is not None
    # A contract from before the year stands at its full quantity, however little of it the plan meant to use.
    signed = np.where(suppliers.signed & np.isfinite(suppliers.capacity), suppliers.capacity, first.contract_quantity)
    # Opening stock goes first, and belongs to an earlier contract.
    called_off = np.clip(flows.supplier_deliveries.sum(axis=(0, 2, 3)) - suppliers.opening_stock, 0, signed)
    return Score(
        total_cost=plan.total_cost,
        fill_rate=plan.fill_rate,
        contract_execution_rate=float(called_off.sum() / signed.sum()) if signed.any() else None,
        leftover=float(flows.supplier_stock[..., -1].sum() + flows.warehouse_stock[..., -1].sum()),
        stopped_solves=int(plan.status == "feasible"),
    )


class _Year:
    """What has happened so far, and the purchases planned for the months to come."""

    def __init__(self, problem: Problem, settings: SolverSettings) -> None:
        self._problem, self._settings = problem, settings
        suppliers, warehouses = problem.suppliers, problem.warehouses
        self._signed, self._opened = suppliers.signed.copy(), warehouses.open_cost == 0
        self._limit = suppliers.capacity.copy()  # for the whole year; once signed, the contract's quantity
        self._stocked, self._bought = np.zeros_like(suppliers.unit_cost), np.zeros_like(warehouses.unit_cost)
        self._lived: list[dict[str, Floats]] = []  # each month's flows
        self._eased_plans = self._stopped_solves = 0

    def plan(self, month: int, forecast: Demand) -> None:
        """Sign and open what the model says to, for good, and replace the purchases from this month on."""
        problem = self._remaining(month, forecast)
        plan = solver.solve(problem, self._settings)
        if plan.status == "infeasible":
            self._eased_plans += 1
            problem = with_overflow(problem)
            plan = solver.solve(problem, self._settings)
        if plan.status == "infeasible":
            problem = facing(problem, scenario_needs(problem)[1][0])
            plan = solver.solve(problem, self._settings)
        self._stopped_solves += plan.status == "feasible"
        first = required(plan).first_stage
        assert first is not None
        new = ~self._signed & (first.contract_quantity > 0)
        self._limit[new] = first.contract_quantity[new]
        self._signed |= new
        self._opened |= first.opened
        self._stocked[:, month:], self._bought[:, month:] = first.stocked, first.bought

    def dispatch(self, month: int, demand: Floats, forecast: Demand) -> None:
        """Meet this month's demand. Nothing later than it is passed in, so nothing later can be used."""
        stocked = self._stocked[:, month:]
        committed = FirstStage(self._signed, stocked.sum(axis=1), self._opened, stocked, self._bought[:, month:])
        problem = facing(self._remaining(month, forecast), np.column_stack([demand, forecast.mean[:, 1:]]), committed)
        # The purchases are within their contracts already, and rounding must not make it seem otherwise.
        problem = evolve(problem, suppliers=evolve(problem.suppliers, capacity=np.inf))
        plan = solve_known(problem, self._settings)
        self._stopped_solves += plan.status == "feasible"
        self._lived.append({name: getattr(plan.flows, name)[..., 0].copy() for name in FLOW_AXES})

    def _remaining(self, month: int, forecast: Demand) -> Problem:
        """The problem as a planner finds it on the first day of this month."""
        problem = over_months(self._problem, range(month, len(self._problem.months)))
        if not month:
            return problem
        arriving, lead_time = problem.warehouses.arriving.copy(), problem.settings.transfer_lead_time
        for left, flows in enumerate(self._lived):
            if month <= left + lead_time < len(self._problem.months):
                arriving[:, left + lead_time - month] += flows["transfers"][0].sum(axis=0)
        return evolve(
            problem,
            demand=forecast,
            suppliers=evolve(
                problem.suppliers,
                signed=self._signed,
                capacity=np.maximum(self._limit - self._stocked[:, :month].sum(axis=1), 0),
                opening_stock=np.maximum(self._lived[-1]["supplier_stock"][0], 0),
            ),
            warehouses=evolve(
                problem.warehouses,
                open_cost=np.where(self._opened, 0, problem.warehouses.open_cost),
                opening_stock=np.maximum(self._lived[-1]["warehouse_stock"][0], 0),
                arriving=arriving,
            ),
        )

    def score(self, actual: Floats) -> Score:
        """The year as lived is verified as a plan of hindsight's problem, which is why it cannot beat that optimum."""
        known = facing(self._problem, actual)
        quantity = np.where(self._signed & np.isfinite(self._limit), self._limit, self._stocked.sum(axis=1))
        first = FirstStage(self._signed, quantity, self._opened, self._stocked, self._bought)
        lived = {name: np.stack([month[name] for month in self._lived], axis=-1) for name in FLOW_AXES}
        flows = Flows(scenarios=known.demand.names, **lived)
        plan = Plan(
            status="feasible",
            first_stage=first,
            flows=flows,
            costs=costs(Instance.of(known), first, flows),
            lower_bound=0.0,
            fill_rate=fill_rate(flows),
        )
        if violations := verify(known, plan):
            raise NoPlanError(f"The year as it was lived breaks a rule. {violations[0]}")
        return evolve(_score(known, plan), eased_plans=self._eased_plans, stopped_solves=self._stopped_solves)

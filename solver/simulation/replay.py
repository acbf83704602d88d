"""Live through a year's actual demand a month at a time, with no foresight, and compare the result with hindsight.

Each month a dispatcher knows that month's demand and the forecast's mean for the rest. It finds the cheapest flows for
the purchases that are planned, and carries out those of the first month. Looking ahead is what lets it send a transfer
that takes time to arrive, or keep stock for a site that nothing else reaches.
"""

from collections.abc import Sequence
from copy import deepcopy
from typing import Literal, get_args

import numpy as np
from attrs import evolve

import solver
from solver.model.contracting import whole_take
from solver.model.costing import costs, fill_rate
from solver.model.need import scenario_needs
from solver.model.ordering import Ordering
from solver.plan import Flows, Plan
from solver.problem import Demand, FirstStage, Flags, Floats, Problem
from solver.settings import SolverSettings
from solver.simulation.common_rules import NoPlanError, facing, required, solve_known, with_overflow
from solver.simulation.score import Score, stopped
from solver.simulation.stretch import demand_in, over_months
from solver.verify import FLOW_AXES, verify

Policy = Literal["plan_once", "replan_monthly"]
POLICIES: tuple[Policy, ...] = get_args(Policy)


def hindsight(problem: Problem, actual: Floats, settings: SolverSettings) -> Score:
    """The best plan for the `actual` demand [site, month], to within the gap."""
    known = facing(problem, actual)
    return Score.of(known, solve_known(known, settings))


def replay(
    problem: Problem,
    actual: Floats,
    forecasts: Sequence[Demand],
    settings: SolverSettings,
    world: Problem | None = None,
) -> dict[Policy, Score]:
    """Follow `problem.model` under both policies. `forecasts[n]` is what month n + 1 knows of the months from it on.

    The year is lived and scored on the terms of `world`, where the model plans by others of its own.
    """
    if len(forecasts) != len(problem.months) - 1:
        raise ValueError("there must be a forecast for each month after the first")
    once = _Year(problem, world or problem, settings)
    once.plan(0, problem.demand)
    once.dispatch(0, actual[:, 0], problem.demand)
    monthly = deepcopy(once)
    once.bind_the_outlook()
    for month, forecast in enumerate(forecasts, start=1):
        once.dispatch(month, actual[:, month], demand_in(problem.demand, slice(month, None)))
        monthly.plan(month, forecast)
        monthly.dispatch(month, actual[:, month], forecast)
    return {"plan_once": once.score(actual), "replan_monthly": monthly.score(actual)}


class _Year:
    """What has happened so far, and the purchases planned for the months to come.

    Purchases are [origin, month of arrival], suppliers first.
    """

    def __init__(self, problem: Problem, world: Problem, settings: SolverSettings) -> None:
        # The default ω follows the horizon's prices, and must not drift as the horizon shrinks.
        self._problem, self._world = (
            evolve(each, settings=each.settings.model_copy(update={"shortage_cost": world.shortage_cost}))
            for each in (problem, world)
        )
        self._settings, suppliers = settings, world.suppliers
        self._split = len(suppliers.names)
        self._signed, self._opened = suppliers.signed.copy(), world.warehouses.open_cost == 0
        self._signed_for = np.zeros(self._split)  # of the contracts that are signed during the year
        self._placed = np.zeros((self._split + len(self._opened), len(world.months)))  # cannot be taken back
        self._outlook = np.zeros_like(self._placed)
        self._planned: FirstStage  # the latest
        self._lived: list[dict[str, Floats]] = []  # each month's flows
        self._eased_plans = self._stopped_solves = 0

    def plan(self, month: int, forecast: Demand) -> None:
        """Sign, open and order what the model says to now, for good, and replace the outlook."""
        problem = self._with_orders_placed(self._remaining(self._problem, month, forecast), month)
        plan = solver.solve(problem, self._settings)
        if plan.status == "infeasible":
            self._eased_plans += 1
            problem = with_overflow(problem)
            plan = solver.solve(problem, self._settings)
        if plan.status == "infeasible":
            problem = facing(problem, scenario_needs(problem)[1][0])
            plan = solver.solve(problem, self._settings)
        self._stopped_solves += stopped(plan)
        first = required(plan).first_stage
        assert first is not None
        ordering = Ordering.of(problem)
        purchases, now = ordering.purchases(first), ordering.now
        self._planned = first
        self._placed[:, month:] += ordering.by_arrival(purchases * now)
        self._outlook[:, month:] = ordering.by_arrival(purchases * ~now)
        if self._problem.traits.rolls:  # It signs and opens when it first orders.
            self._bind((purchases * now).sum(axis=1) > 0)
        else:
            self.bind_the_outlook()

    def bind_the_outlook(self) -> None:
        """Sign and open all that the latest plan counts on."""
        self._bind(np.concatenate([self._planned.contract_quantity > 0, self._planned.opened]))

    def _bind(self, origins: Flags) -> None:
        new = origins[: self._split] & ~self._signed
        self._signed_for[new] = self._planned.contract_quantity[new]
        self._signed |= new
        self._opened |= origins[self._split :]

    def dispatch(self, month: int, demand: Floats, forecast: Demand) -> None:
        """Meet this month's demand. Nothing later than it is passed in, so nothing later can be used."""
        stocked, bought = np.split((self._placed + self._outlook)[:, month:], [self._split])
        committed = FirstStage(
            self._signed | stocked.any(axis=1),
            stocked.sum(axis=1),
            self._opened | self._planned.opened,
            stocked,
            bought,
        )
        known = np.column_stack([demand, forecast.mean[:, 1:]])
        problem = facing(self._remaining(self._world, month, forecast), known, committed)
        # The purchases are within their contracts already, and rounding must not make it seem otherwise.
        free_of_terms = evolve(problem.suppliers, capacity=np.inf, min_take=0.0, max_take=1.0, must_take=0.0)
        plan = solve_known(evolve(problem, suppliers=free_of_terms), self._settings)
        self._stopped_solves += stopped(plan)
        self._lived.append({name: getattr(plan.flows, name)[..., 0].copy() for name in FLOW_AXES})
        self._opened |= self._lived[-1]["transfers"].any(axis=(0, 1))
        self._placed[:, month] += self._outlook[:, month]
        self._outlook[:, month] = 0.0

    def _remaining(self, whole: Problem, month: int, forecast: Demand) -> Problem:
        """The stock, and the transfers in transit, as a planner finds them on the first day of this month."""
        problem = over_months(whole, range(month, len(whole.months)))
        if not month:
            return problem
        arriving, lead_time = problem.warehouses.arriving.copy(), problem.settings.transfer_lead_time
        for left, flows in enumerate(self._lived):
            if month <= left + lead_time < len(whole.months):
                arriving[:, left + lead_time - month] += flows["transfers"][0].sum(axis=0)
        return evolve(
            problem,
            demand=forecast,
            suppliers=evolve(
                problem.suppliers,
                signed=self._signed,
                opening_stock=np.maximum(self._lived[-1]["supplier_stock"][0], 0),
            ),
            warehouses=evolve(
                problem.warehouses,
                open_cost=np.where(self._opened, 0, problem.warehouses.open_cost),
                opening_stock=np.maximum(self._lived[-1]["warehouse_stock"][0], 0),
                arriving=arriving,
            ),
        )

    def _with_orders_placed(self, problem: Problem, month: int) -> Problem:
        """What is on order is arriving, and has come off its contract."""
        suppliers, warehouses = problem.suppliers, problem.warehouses
        new, called_off = self._signed_for > 0, self._placed[: self._split].sum(axis=1)
        most = np.where(new, np.minimum(suppliers.max_take * self._signed_for, suppliers.capacity), suppliers.capacity)
        due = np.where(new, suppliers.min_take * suppliers.share_seen * self._signed_for, suppliers.must_take)
        due = np.maximum(due - called_off, 0)
        return evolve(
            problem,
            suppliers=evolve(
                suppliers,
                capacity=np.maximum(most - called_off, 0),
                must_take=whole_take(due) if problem.traits.whole_orders else due,
                arriving=suppliers.arriving + self._placed[: self._split, month:],
            ),
            warehouses=evolve(warehouses, arriving=warehouses.arriving + self._placed[self._split :, month:]),
        )

    def score(self, actual: Floats) -> Score:
        """The year as lived is verified as a plan of hindsight's problem, which is why it cannot beat that optimum."""
        known = facing(self._world, actual)
        stocked, bought = np.split(self._placed, [self._split])
        quantity = np.where(known.suppliers.signed, stocked.sum(axis=1), self._signed_for)
        first = FirstStage(self._signed, quantity, self._opened, stocked, bought)
        lived = {name: np.stack([month[name] for month in self._lived], axis=-1) for name in FLOW_AXES}
        flows = Flows(scenarios=known.demand.names, **lived)
        plan = Plan(
            status="feasible",
            first_stage=first,
            flows=flows,
            costs=costs(known, first, flows),
            lower_bound=0.0,
            fill_rate=fill_rate(flows),
        )
        if violations := verify(known, plan):
            raise NoPlanError(f"The year as it was lived breaks a rule. {violations[0]}")
        return evolve(Score.of(known, plan), eased_plans=self._eased_plans, stopped_solves=self._stopped_solves)

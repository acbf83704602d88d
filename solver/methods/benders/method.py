"""Benders' method, made exact.

1. Rounds on the relaxation, stabilised by a box, give a bound and a good point.
2. If that point signs or opens anything in part, the master chooses whole y and w, and more rounds cost each choice.
3. Each scenario makes θ whole at the best point, and one small LP refits the quantities. That is the plan.
4. Cuts cannot see what making θ whole costs. If that is more than the gap, the direct method's search takes over,
   starting from this plan and this bound.
"""

from contextlib import suppress

import numpy as np
from attrs import evolve

from solver.backends.engine import Engine
from solver.backends.interface import LinearSolution, OutOfTime
from solver.methods.benders.box_step import BoxStep
from solver.methods.benders.decomposition import Decomposition, within
from solver.methods.benders.plans import ScenarioPlans, join, plan_each_scenario
from solver.methods.benders.subproblem import Cut, point_columns
from solver.methods.outcome import Finding, quantities
from solver.methods.pricing import FIRST_STAGE, PricedModel, nearest_lanes
from solver.methods.search import Search
from solver.methods.tidying import tidiest
from solver.model.instance import Instance, in_units_of
from solver.plan import Start
from solver.problem import Floats

_ROUNDS_SHARE = 0.8  # of the time limit; the rest is for turning the best point into a plan
_CHOICES_TO_HALVE = 3  # if so many choices of y and w do not halve the gap, branching will prove the best one sooner
_LEAST_FURTHER_ROUNDS = 20
_PLAN_SPACING = 8  # a plan is made after rounds 1, 8, 64 and so on, so that there is one when time runs out


def solve_benders(instance: Instance, engine: Engine, start: Start | None = None) -> Finding:
    method = _Benders(instance, engine)
    with suppress(OutOfTime):
        method.run(start)
    return method.outcome()


class _Benders(Decomposition):
    def __init__(self, instance: Instance, engine: Engine) -> None:
        super().__init__(instance, engine, single_cut=engine.settings.cuts == "single")
        self._gap = engine.settings.gap
        self._plans: ScenarioPlans | None = None
        self._next_plan = 1
        self._whole: PricedModel | None = None
        self._joined: LinearSolution | None = None  # a solution of `_whole`

    def run(self, start: Start | None) -> None:
        point = self._start()
        if start and start.lower_bound is not None:
            # It is a plan of this very problem, so the rounds go on from its first stage.
            self.lower = start.lower_bound / self.instance.money_unit
            first = in_units_of(start.first_stage, self.instance.quantity_unit)
            if self.instance.committed is None:
                first = evolve(first, contract_quantity=first.stocked.sum(axis=1))
            point = np.concatenate([getattr(first, name).ravel() for name in FIRST_STAGE])
        if point is not None:
            self._decompose(point)
        # The search also has the last word on infeasibility: feasibility cuts can add rounding errors up.
        if not self._proven():
            self._search()

    def outcome(self) -> Finding:
        bound = self.lower * self.instance.money_unit
        if self._whole and self._joined and within(0.0, self._joined.objective, self.upper):
            solved = [(self._whole, tidiest(self._whole, self._joined))]
        elif self._plans:
            solved = self._plans.solved
        else:
            return Finding(bound)
        self.end_round()
        return Finding(bound, *quantities(self.instance, solved), rounds=tuple(self.rounds))

    def _start(self) -> Floats | None:
        """The relaxed plan for the mean need, or failing that any point at all."""
        instance = self.instance
        need = np.tensordot(instance.probability, instance.need, axes=1)[np.newaxis]
        mean = PricedModel(evolve(instance, need=need, probability=np.ones(1), risk_weight=0.0), self.engine)
        solution = mean.solve(self._gap / 10, tighten=len(instance.need) == 1)
        if solution is None:
            proposal = self.master.propose()
            return proposal.point if proposal else None
        columns = point_columns(mean.first)
        point = np.maximum(solution.values[columns], 0.0)
        if len(instance.need) == 1:
            # The mean is then the scenario itself, and its duals give the cut that hundreds of rounds would average.
            slope = (mean.program.reduced_costs(solution) - mean.program.cost)[columns]
            height = solution.bound - self.master.first_stage_cost(point)
            self.master.add([Cut(height, height - float(slope @ point), slope)])
        return point

    def _decompose(self, start: Floats) -> None:
        relaxed = BoxStep(self, start)
        self._take_rounds(relaxed, self._gap / 2, bounds_all=True)
        if np.isfinite(relaxed.cost):
            self._make_plan(self._choose_switches(relaxed))
            self._join()
            self._raise_bound(relaxed)

    def _raise_bound(self, relaxed: BoxStep) -> None:
        """More rounds, while the relaxation may yet prove the plan. Near its optimum the bound crawls, so not many."""
        for _ in range(max(len(self.rounds) // 2, _LEAST_FURTHER_ROUNDS)):
            if relaxed.stalled or self._must_stop() or not within(self._gap, self.upper, relaxed.cost):
                return
            self._take_round(relaxed, bounds_all=True)

    def _take_rounds(self, steps: BoxStep, gap: float, bounds_all: bool, to_beat: float = np.inf) -> None:
        """Until the steps' bound is within `gap` of their own cost or of `to_beat`."""
        while not (steps.stalled or within(gap, min(steps.cost, to_beat), steps.bound) or self._must_stop()):
            self._take_round(steps, bounds_all)

    def _take_round(self, steps: BoxStep, bounds_all: bool) -> None:
        steps.step()
        if bounds_all:
            self.lower = max(self.lower, steps.bound)
        if np.isfinite(steps.cost) and len(self.rounds) + 1 >= self._next_plan:
            self._next_plan = _PLAN_SPACING * (len(self.rounds) + 1)
            self._make_plan(steps.centre)
        self.end_round()

    def _choose_switches(self, relaxed: BoxStep) -> Floats:
        """The best point found whose y and w are whole."""
        best, cost = self._rounded_up(relaxed)
        gaps = []
        while not (within(self._gap / 2, cost, self.lower) or self._must_stop()):
            choice = self.master.propose_whole(self._gap / 10)
            if choice is None:
                break
            self.lower = max(self.lower, choice.bound)
            gaps.append(cost - self.lower)
            if len(gaps) > _CHOICES_TO_HALVE and gaps[-1] > gaps[-1 - _CHOICES_TO_HALVE] / 2:
                break
            steps = BoxStep(self, choice.point)
            with self.master.switched_as(choice.point):
                self._take_rounds(steps, self._gap / 4, bounds_all=False, to_beat=cost)
            if steps.cost < cost:
                best, cost = steps.centre, steps.cost
        return best

    def _rounded_up(self, steps: BoxStep) -> tuple[Floats, float]:
        point = self.master.rounded_up(steps.centre)
        return point, steps.cost + self.master.first_stage_cost(point - steps.centre)

    def _make_plan(self, point: Floats) -> None:
        plans = plan_each_scenario(self, point)
        if plans and plans.cost < self.upper:
            self._plans, self.upper = plans, plans.cost

    def _join(self) -> None:
        if self._plans:
            self._whole, self._joined = join(self, self._plans)
        if self._joined:
            self.upper = self._joined.objective
            self.end_round()

    def _search(self) -> None:
        self._whole = self._whole or PricedModel(self.instance, self.engine)
        self._whole.load(nearest_lanes(self.instance))
        search = Search(self._whole, may_hand_over=True)
        search.best, search.bound = self._joined, self.lower
        search.run(self._gap)
        self.lower = search.bound
        if search.best:
            self._joined, self.upper = search.best, min(self.upper, search.best.objective)

    def _proven(self) -> bool:
        return within(self._gap, self.upper, self.lower)

    def _must_stop(self) -> bool:
        return self._proven() or self.engine.elapsed > _ROUNDS_SHARE * self.engine.settings.time_limit

"""The solves that the experiments are made of. Workers import this module, so it imports little."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal, get_args

from attrs import evolve, frozen

import solver
from solver import PlanSettings, Problem, SolverSettings
from solver.plan import Round
from solver.settings import MODELS, Model

Experiment = Literal["table_3", "figure_1", "figure_2"]
Method = Literal["direct", "benders", "algorithm_1"]
PROTECTIONS = get_args(PlanSettings.model_fields["protection"].annotation)
# What stock-first costs can be a ten-thousandth of the total, which the default gap would hide.
CURVE_GAP = 1e-5


@frozen
class Trial:
    """A setting that is None stays as the case has it."""

    experiment: Experiment
    stock_first: bool
    model: Model
    method: Method = "direct"
    shortage_cost: float | None = None
    protection: str | None = None
    budget: float | None = None


@frozen
class Result:
    """Algorithm 1 has no plan: its status is `converged` or `stopped`, and it has no cost."""

    status: str
    total_cost: float | None = None
    lower_bound: float | None = None
    fill_rate: float | None = None
    seconds: float | None = None
    message: str = ""
    rounds: tuple[Round, ...] = ()


def trials(shortage_costs: Sequence[float], budgets: Sequence[float]) -> Iterator[Trial]:
    for stock_first in (True, False):
        for model in MODELS:
            yield from (Trial("table_3", stock_first, model, method) for method in get_args(Method))
        yield from (Trial("figure_1", stock_first, "rm1", shortage_cost=cost) for cost in sorted(set(shortage_costs)))
        for protection in PROTECTIONS:
            for budget in sorted(set(budgets)):
                yield Trial("figure_2", stock_first, "rm2", protection=protection, budget=budget)


def problem_of(trial: Trial, base: Problem) -> Problem:
    varied = {name: getattr(trial, name) for name in ("stock_first", "shortage_cost", "protection", "budget")}
    changes = {name: value for name, value in varied.items() if value is not None}
    return evolve(base, model=trial.model, settings=base.settings.model_copy(update=changes))


def run_trial(trial: Trial, base: Problem, settings: SolverSettings, seconds: float) -> Result:
    """`seconds` caps Algorithm 1 and each point of a curve. Table 3's plans are solved as `gridstock plan` would."""
    problem = problem_of(trial, base)
    if trial.method == "algorithm_1":
        from solver.methods.benders import algorithm_1

        found = algorithm_1(problem, settings.model_copy(update={"time_limit": seconds}))
        status = "converged" if found.converged else "stopped"
        return Result(status, lower_bound=found.lower_bound, seconds=found.seconds, rounds=found.rounds)
    changes: dict[str, Any] = {"method": trial.method}
    if trial.experiment != "table_3":
        changes |= {"gap": min(CURVE_GAP, settings.gap), "time_limit": seconds}
    plan = solver.solve(problem, settings.model_copy(update=changes))
    return Result(
        plan.status, plan.total_cost, plan.lower_bound, plan.fill_rate, plan.seconds, plan.message, plan.rounds
    )

"""The baseline's equations handed to mpi-sppy, a general library for stochastic programs, on HiGHS.

Install it with `pip install ".[benchmark]"`. Both methods minimise the expected cost, so they take no CVaR.
"""

import time
from functools import partial
from typing import Any

import pyomo.environ as pyo
from mpisppy.opt.ef import ExtensiveForm
from mpisppy.opt.lshaped import LShapedMethod
from mpisppy.utils.sputils import attach_root_node

from benchmarks.baseline import GAP, Answer, add_scenario, first_stage
from solver import Problem
from solver.model.need import scenario_needs

HIGHS = {"threads": 1, "mip_rel_gap": GAP}


def solve_extensive_form(problem: Problem, seconds: float) -> Answer:
    form = ExtensiveForm({"solver": "highs"}, _names(problem), partial(_scenario, problem))
    results = form.solve_extensive_form(HIGHS | {"time_limit": seconds})
    finished = results.solver.termination_condition != pyo.TerminationCondition.maxTimeLimit
    return Answer(finished, form.get_objective_value(), results.problem.lower_bound)


def solve_l_shaped(problem: Problem, seconds: float) -> Answer:
    """It relaxes θ, so it gives a bound and no plan. The cap is looked at after each round."""
    deadline = time.perf_counter() + seconds

    class TimeCap:
        """mpi-sppy's `converger` interface."""

        reached = False

        def __init__(self, *_: Any) -> None: ...

        def convergence_value(self) -> None:
            TimeCap.reached = time.perf_counter() > deadline

        def is_converged(self) -> bool:
            return TimeCap.reached

    names = _names(problem)
    options = {
        "root_solver": "highs",
        "root_solver_options": HIGHS,
        "sp_solver": "highs",
        "sp_solver_options": {"threads": 1},
        "valid_eta_lb": dict.fromkeys(names, 0.0),
        "max_iter": 1_000_000,
        "tol": 1e-6,
        "verbose": False,
    }
    results = LShapedMethod(options, names, partial(_scenario, problem)).lshaped_algorithm(TimeCap)
    return Answer(not TimeCap.reached, None, results.problem.lower_bound)


def _names(problem: Problem) -> list[str]:
    if problem.settings.risk_weight:
        raise ValueError("the peer is run on the expected cost only; leave plan.risk_weight at 0")
    return [f"scenario{n}" for n in range(len(scenario_needs(problem)[0]))]


def _scenario(problem: Problem, name: str) -> pyo.ConcreteModel:
    _, needs = scenario_needs(problem)
    model = first_stage(problem)
    model.scenario = pyo.Block()
    add_scenario(model.scenario, model, problem, needs[int(name.removeprefix("scenario"))])
    model.total = pyo.Objective(expr=model.cost + model.scenario.cost)
    decisions = [model.signed, model.contract_quantity, model.opened, model.stocked, model.bought]
    attach_root_node(model, model.cost, decisions)
    model._mpisppy_probability = 1 / len(needs)  # mpi-sppy's documented way to give it
    return model

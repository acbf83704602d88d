"""Hypothesis strategies for small synthetic problems, in which every option of the models has a fair chance to bind.

Hypothesis chooses the sizes and which options are on. The numbers come from a seeded generator, because numbers drawn
one by one shrink towards zero, where every plan is free and nothing is tested.
"""

from datetime import date

import numpy as np
from attrs import evolve
from hypothesis import strategies as st

from solver.problem import Demand, Lanes, Levels, Problem, Suppliers, Warehouses
from solver.settings import MODELS, PlanSettings, SolverSettings

EXACT = SolverSettings(name="highs", method="direct", gap=1e-7)


def with_settings(problem, **changes):
    return evolve(problem, settings=problem.settings.model_copy(update=changes))


def months_from(first, count):
    """`count` months, starting at month number `first` of 2024."""
    return [date(2024 + (first - 1 + n) // 12, (first - 1 + n) % 12 + 1, 1) for n in range(count)]


@st.composite
def plan_settings(draw):
    budgets = st.sampled_from([1.0, 0.0, 0.5, 1.5, 3.0])
    return PlanSettings(
        stock_first=draw(st.sampled_from([True, True, False])),
        transfer_lead_time=draw(st.sampled_from([0, 1, 1, 2])),
        shortage_cost=draw(st.sampled_from([None, 12.0, 25.0, 80.0])),
        overflow_cost=draw(st.sampled_from([None, None, 0.5, 4.0])),
        risk_weight=draw(st.sampled_from([0.0, 0.3, 0.9])),
        risk_level=draw(st.sampled_from([0.9, 0.0, 0.25, 0.5])),
        protection=draw(st.sampled_from(["site", "published", "pooled"])),
        budget=draw(budgets | st.permutations([0.0, 0.5, 1.0, 2.0] * 3).map(tuple)),
        horizon_budget=draw(st.sampled_from([None, None, 0.5, 1.5])),
    )


@st.composite
def problems(draw, models=MODELS, suppliers=2, warehouses=3, sites=3, months=4, scenarios=3):
    """Sizes are upper limits. Some of the problems are infeasible."""
    model, settings = draw(st.sampled_from(models)), draw(plan_settings())
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))

    def size(least, most):
        return draw(st.sampled_from([most, most, *range(least, most)]))

    def numbers(low, high, *shape):
        return rng.integers(low, high + 1, shape).astype(float)

    def sometimes(values, otherwise, share=0.5):
        """An option that is off altogether, or on for a share of its places."""
        return np.where(rng.random(np.shape(values)) < share * draw(st.booleans()), values, otherwise)

    i, j = size(0, suppliers), size(0, warehouses)
    j = j if i else max(j, 1)
    k, t, s = size(1, sites), size(1, months), size(1, scenarios)
    # A pooled reserve is refused unless every stock point reaches every site.
    missing = 0.0 if model == "rm2" and settings.protection == "pooled" else 0.3

    def lane_costs(high, share, *shape):
        return sometimes(np.full(shape, np.inf), numbers(0, high, *shape), share)

    return Problem(
        model=model,
        months=months_from(draw(st.sampled_from([1, 6, 11])), t),
        sites=[f"K{n}" for n in range(k)],
        demand=Demand.of(numbers(1, 20, s, k, t) * (rng.random((s, k, t)) < 0.85)),
        suppliers=Suppliers(
            names=[f"S{n}" for n in range(i)],
            unit_cost=numbers(4, 8, i, 1) + sometimes(numbers(1, 6, i, t), 0),
            fixed_cost=sometimes(numbers(5, 80, i), 0, 0.9),
            reservation_cost=sometimes(numbers(1, 3, i), 0),
            capacity=sometimes(np.full(i, np.inf), numbers(0, 7 * k * t, i)),
            opening_stock=sometimes(numbers(1, 20, i), 0),
            signed=sometimes(np.ones(i, bool), False),
        ),
        warehouses=Warehouses(
            names=[f"W{n}" for n in range(j)],
            unit_cost=numbers(6, 14, j, 1) + sometimes(numbers(1, 12, j, t), 0),
            holding_cost=numbers(0, 2, j, 1) + sometimes(numbers(1, 2, j, t), 0),
            open_cost=sometimes(numbers(5, 80, j), 0),
            capacity=sometimes(np.full(j, np.inf), numbers(0, 25, j)),
            opening_stock=sometimes(numbers(1, 30, j), 0),
        ),
        lanes=Lanes(lane_costs(6, missing, i, k), lane_costs(9, missing, j, k), lane_costs(2, 0.3, j, j)),
        settings=settings,
    )


@st.composite
def with_terms(draw, plain, packs=False):
    """One of `plain`, with lead times, open and firm orders, contracts' dates, a least take and perhaps packs."""
    problem, rng = draw(plain), np.random.default_rng(draw(st.integers(0, 2**32 - 1)))

    def some(values, otherwise, like, share=0.4):
        return np.where(rng.random(like.shape) < share * draw(st.booleans()), rng.choice(values, like.shape), otherwise)

    def terms(part):
        each, monthly = part.capacity, part.unit_cost
        return {
            "lead_time_days": some([10, 35, 65], 0, each, 0.7),
            "arriving": some([3, 8, 15], 0, monthly, 0.25),
            "firm": some([0, 0, 4, 11], np.inf, monthly, 0.2),
            "pack_size": some([2.5, 6, 20], 1, each, 0.7 * packs),
            "min_order": some([5, 30], 0, each, 0.5 * packs),
        }

    suppliers, warehouses = problem.suppliers, problem.warehouses
    contracts = {
        "runs": some([False], True, suppliers.unit_cost),
        "holding_cost": some([1], 0, suppliers.unit_cost),
        "must_take": np.minimum(some([10, 60], 0, suppliers.signed, 0.8) * suppliers.signed, suppliers.capacity),
        "shortfall_cost": some([2, 20], np.inf, suppliers.signed),
    }
    return evolve(
        problem,
        suppliers=evolve(suppliers, **terms(suppliers), **contracts),
        warehouses=evolve(warehouses, **terms(warehouses)),
    )


@st.composite
def with_days(draw, plain, floors=True):
    """One of `plain`, with any lead time, open orders and jobs by day, levels, and perhaps floors or a replan."""
    problem, rng = draw(plain), np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    mean, months = problem.demand.mean, len(problem.months)

    def on_days(amounts):
        days = np.zeros((*amounts.shape, 31))
        np.put_along_axis(days, rng.integers(0, 28, (*amounts.shape, 1)), amounts[..., None], axis=2)
        return days

    def dated(part):
        lead_times = rng.choice([0, 3, 25, 30, 31, 45, 59], len(part.names))
        return evolve(part, lead_time_days=lead_times, arriving_on=on_days(part.arriving))

    warehouses = dated(problem.warehouses)
    if floors and draw(st.booleans()):
        warehouses = evolve(warehouses, min_stock=rng.choice([0, 1, 7], len(warehouses.names)))
    problem = evolve(
        problem,
        suppliers=dated(problem.suppliers),
        warehouses=warehouses,
        demand=evolve(problem.demand, due_on=on_days(mean * rng.choice([0, 0, 0, 0.5, 1], mean.shape))),
        order_day=problem.months[0].replace(day=draw(st.sampled_from([1, 1, 12, 28]))),
        demand_ends=draw(st.sampled_from([False, False, True])),
    )
    reaches = np.isfinite(problem.freight)
    places = np.unique(np.vstack([reaches.T, reaches.any(axis=1)]), axis=0)
    places = places[places.any(axis=1)]
    slow = draw(st.booleans())
    levels = Levels(
        places=places,
        sites=np.array([reaches.any(axis=0) & ~reaches[~each].any(axis=0) for each in places]).reshape(-1, len(mean)),
        level=rng.choice([0, 2, 9, 30], (len(places), 1)) + (not slow) * rng.choice([0, 0.5], (len(places), months)),
        lead_days=[rng.choice(problem.stacked("lead_time_days")[each]) for each in places],
        price=rng.choice([0, 90, 90], len(places)),
        spread=rng.choice([0, 2], len(reaches)),
        slow=slow,
        provided=draw(st.sampled_from([1, 0, 0.6])) if slow else 1,
    )
    return evolve(problem, levels=levels)

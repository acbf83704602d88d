"""The levels' sums, against closed forms and against stores that are lived through. All demand is synthetic."""

from datetime import date
from itertools import product

import numpy as np
import pytest
from attrs import evolve
from scipy import stats

from solver import Demand, Lanes, PlanSettings, Problem, Suppliers, Warehouses
from solver.levels import slow
from solver.levels.alone import levels_of
from solver.levels.pools import MONTH_DAYS, Links, Network, Places, pools_of
from solver.levels.sizing import Risks, size

MONTHS = [date(2025, month, 1) for month in range(1, 13)]
BELL = stats.norm.ppf((np.arange(2000) + 0.5) / 2000)
NORMAL = 100 + 20 * np.random.default_rng(0).permuted(np.tile(BELL, (12, 1)), axis=1).T


def issues(chance, size=1.0, spread=0.0, count=1):
    return slow.Issues(*(np.broadcast_to(each, count) * 1.0 for each in (chance, 0, size, spread, 0, 1)))


def stores(of=None, paths=None, budget=None, service=0.0, ends=np.inf, shortage=50.0, **terms):
    """A catalogue in which each material has one warehouse and one site."""
    count = 1 if of is None else len(of.chance)
    usual = {"price": 10, "holding": 0.2, "capacity": np.inf, "pack": 1}
    usual |= dict.fromkeys(("fee", "reservation", "lead_days", "spread_days", "min_order", "floor"), 0)
    each, none = np.arange(count), np.arange(0)
    network = Network(
        places=Places(
            is_supplier=np.zeros(count, bool),
            **{name: np.broadcast_to(value, count) * 1.0 for name, value in (usual | terms).items()},
        ),
        wanted=paths.mean(keepdims=True)[0] if of is None else of.mean,
        shortage_cost=np.broadcast_to(shortage, count) * 1.0,
        lanes=Links(each, each, np.zeros(count)),
        transfers=Links(none, none, np.zeros(0)),
    )
    risks = Risks(
        months=12,
        is_slow=np.full(count, of is not None),
        issues=of or issues(1),
        courses=lambda _: (paths, paths.mean(axis=0)),
        ends=np.full(count, ends),
        service_level=np.broadcast_to(service, count) * 1.0,
    )
    return size(pools_of(network), risks, budget)


def lived(demand, up_to, lead, pack=1):
    """The fill and the mean stock of stores that order on each 1st. `demand` is [month, store], and `lead` whole."""
    stock, coming = np.full(demand.shape[1], float(up_to)), np.zeros((len(demand) + lead, demand.shape[1]))
    met, held = np.zeros((2, len(demand)))
    for month, wanted in enumerate(demand):
        lacking = up_to - stock - coming[month : month + lead].sum(axis=0)
        coming[month + lead] = pack * np.ceil(lacking.clip(min=0) / pack - 1e-9)
        stock += coming[month]
        issued = np.minimum(stock, wanted)
        met[month], held[month] = issued.mean(), (stock - issued / 2).mean()
        stock -= issued
    return met[60:].sum() / demand[60:].mean(axis=1).sum(), held[60:].mean()


def test_rare_single_issues_follow_erlangs_loss_formula():
    levels, one = np.arange(7.0)[np.newaxis], np.ones(1)
    ladder = slow.ladder(issues(0.01), levels, 119.5 * one, 0 * one, one)
    chances = stats.poisson.pmf(levels[0], 1.2)
    fill = 1 - chances / chances.cumsum()
    assert ladder.fill[0] == pytest.approx(fill, abs=0.003)
    assert ladder.held[0] == pytest.approx(levels[0] - 1.2 * fill, abs=0.01)


def test_what_is_left_after_whole_months_is_binomial():
    levels = np.arange(8.0)
    (left,) = slow.left_over(issues(0.3), levels[np.newaxis], np.array([[10.0]]), np.zeros(1))
    counts = np.arange(11)
    assert left[0] == pytest.approx((levels[:, None] - counts).clip(min=0) @ stats.binom.pmf(counts, 10, 0.3), abs=1e-4)


@pytest.mark.parametrize(("service", "level"), [(0.5, 1), (0.8, 2), (0.95, 3), (0.98, 4)])
def test_a_spare_used_once_a_year_gets_the_poisson_base_stock(service, level):
    assert stores(issues(1 / 12), lead_days=275, shortage=10, service=service).level.tolist() == [[level] * 12]


@pytest.mark.parametrize(
    ("lead", "pack", "service"), [(0, 1, 0.9), (3, 1, 0.9), (9, 1, 0.8), (9, 1, 0.98), (3, 20, 0.9)]
)
def test_a_lumpy_slow_mover_fills_what_is_expected(lead, pack, service):
    random = np.random.default_rng(1)
    demand = (random.random((400, 1000)) < 0.15) * random.geometric(0.2, (400, 1000))
    sized = stores(issues(0.15, 5, 0.8), lead_days=lead * MONTH_DAYS, pack=pack, shortage=10, service=service)
    fill, held = lived(demand, sized.level[0, 0], lead, pack)
    assert sized.fill[0] >= service
    assert fill == pytest.approx(sized.fill[0], abs=0.015)
    assert pack > 1 or held == pytest.approx(sized.safety[0], abs=1)


@pytest.mark.parametrize("lead", [0, 2, 6])
def test_a_busy_material_fills_what_is_expected(lead):
    sized = stores(paths=NORMAL, lead_days=lead * MONTH_DAYS, shortage=10, service=0.98)
    fill, _ = lived(np.random.default_rng(2).normal(100, 20, (300, 300)), sized.safety[0] + 100 * (lead + 1), lead)
    assert sized.fill[0] == pytest.approx(0.981, abs=0.001)
    assert fill == pytest.approx(0.98, abs=0.01)  # the formula is a little hopeful where little varies


@pytest.mark.parametrize("holding", [1, 4])
def test_normal_demand_gets_the_newsvendors_level(holding):
    # The stock is charged as it stands halfway through the month, so a unit that is used pays half a month.
    rank = (40 - holding / 2) / (40 + holding / 2)
    assert stores(paths=NORMAL, holding=holding).level[0] == pytest.approx(20 * stats.norm.ppf(rank), abs=2)


def test_the_last_order_risks_its_price():
    sized = stores(paths=NORMAL, holding=0, ends=1.0)
    assert sized.level[0] == pytest.approx([20 * stats.norm.ppf(0.8)] + [0] * 11, abs=1)
    assert sized.tapered.all()


def test_a_slow_movers_level_falls_as_its_demand_ends():
    lasting, ending = (stores(issues(0.2), lead_days=90, service=0.99, ends=ends).level[0] for ends in (np.inf, 10.0))
    last_buy = stats.binom.ppf(0.8, 10 - np.arange(8), 0.2)
    assert ending.tolist() == [*np.minimum(lasting[:8], last_buy), 0, 0, 0, 0]
    assert ending[5] < lasting[5]


def test_an_unsure_lead_time_adds_to_the_variance():
    steady = np.full((1, 12), 100.0)
    assert not stores(paths=steady, lead_days=60).level.any()
    unsure, varying = (
        stores(paths=paths, lead_days=2 * MONTH_DAYS, spread_days=days, shortage=10, service=0.99).safety[0]
        for paths, days in ((NORMAL, 0.3 * MONTH_DAYS), (100 + (NORMAL - 100) * np.sqrt(1 + 900 / 1200), 0))
    )
    assert unsure == pytest.approx(varying, rel=0.25)
    assert unsure > 1.2 * stores(paths=NORMAL, lead_days=2 * MONTH_DAYS, shortage=10, service=0.99).safety[0]


def test_a_floor_counts_toward_the_level_and_a_capacity_bounds_it():
    free = stores(paths=NORMAL).safety[0]
    assert [stores(paths=NORMAL, floor=floor).level[0, 0] for floor in (10, 500)] == [free, 500]
    cramped = stores(paths=NORMAL, capacity=15)
    assert (cramped.level.max(), cramped.cramped[0]) == (15, True)
    assert cramped.fill[0] == pytest.approx(
        1 - 20 * (stats.norm.pdf(0.75) - 0.75 * stats.norm.sf(0.75)) / 100, abs=1e-3
    )


def test_a_pack_under_a_unit_is_what_a_slow_mover_is_counted_in():
    whole = stores(issues(0.1, 8, 0.5), lead_days=90)
    hundredths = stores(evolve(issues(0.1, 0.08, 0.5), least=np.array([0.01])), lead_days=90, pack=0.01)
    assert hundredths.level == pytest.approx(whole.level / 100)


def test_a_budget_buys_nearly_the_best_of_all_choices():
    of, price, one = issues([0.05, 0.1, 0.3], count=3), np.array([30.0, 20.0, 5.0]), np.ones(3)
    ladder = slow.ladder(of, np.tile(np.arange(8.0), (3, 1)), 90 / MONTH_DAYS * one, 0 * one, one)
    costs = 100 * of.mean[:, None] * (1 - ladder.fill) + 0.2 * ladder.held
    choices = np.array(list(product(range(8), repeat=3)))
    cost, worth = costs[range(3), choices].sum(axis=1), ladder.safety[range(3), choices] @ price
    for budget in (0, 10, 40, 70, 100, 140):
        sized = stores(of, budget=budget, price=price, shortage=price + 100, lead_days=90)
        assert sized.safety @ price <= budget
        found = costs[range(3), sized.level[:, 0].astype(int)].sum()
        assert found <= cost[worth <= budget].min() + 0.05 * costs[:, 0].sum()


def test_a_budget_goes_to_floors_then_to_service_levels_and_treats_equals_alike():
    def safety(budget):
        terms = {"floor": [3, 0, 0, 0], "service": [0, 0.95, 0, 0], "shortage": [50, 10, 500, 500]}
        return stores(issues(0.1, count=4), budget=budget, lead_days=90, **terms).safety.tolist()

    assert [safety(budget) for budget in (0, 30, 50, 60, 70)] == [
        [3, 0, 0, 0],
        [3, 0, 0, 0],
        [3, 2, 0, 0],
        [3, 2, 0, 0],
        [3, 2, 1, 1],
    ]


@pytest.mark.parametrize("budget", [None, 0, 2000])
def test_the_curve_rises_through_what_is_chosen(budget):
    random = np.random.default_rng(3)
    of, price = issues(random.uniform(0.02, 0.3, 50), random.uniform(1, 9, 50), 0.3, 50), random.uniform(1, 20, 50)
    sized = stores(of, budget=budget, price=price, lead_days=120)
    money, fill, chosen = sized.curve
    assert (np.diff(money) > 0).all() and (np.diff(fill) > 0).all() and chosen < len(money) - 1
    assert money[chosen] == pytest.approx(sized.safety @ price)
    assert fill[chosen] == pytest.approx(np.average(sized.fill, weights=of.mean * price))


def test_alone_a_site_with_one_warehouse_has_a_pool_within_the_shared_one():
    varying, steady = NORMAL[:400], np.full((400, 12), 100.0)
    problem = Problem(
        model="rolling",
        months=MONTHS,
        sites=["remote", "town"],
        demand=Demand.of(np.stack([varying, steady], axis=1)),
        suppliers=Suppliers(["V"], unit_cost=8),
        warehouses=Warehouses(["W"], unit_cost=10, holding_cost=1),
        lanes=Lanes([[np.inf, 0]], [[0, 0]]),
        settings=PlanSettings(shortage_cost=50),
    )
    levels = levels_of(problem)
    assert levels.sites.tolist() == [[True, False], [True, True]]
    assert levels.places.tolist() == [[False, True], [True, True]]
    assert levels.level[0, 0] == pytest.approx(40, abs=5)
    assert levels.level[1].tolist() == levels.level[0].tolist()
    assert levels.spread.tolist() == [0, levels.level[0, 0]]


def test_alone_a_few_years_of_a_spare_are_known_for_a_slow_mover():
    years = np.zeros((6, 1, 12))
    years[range(6), 0, [6, 8, 9, 8, 10, 9]] = 1
    problem = Problem(
        model="rolling",
        months=MONTHS,
        sites=["S"],
        demand=Demand.of(years),
        warehouses=Warehouses(["W"], unit_cost=200_000, holding_cost=3000, lead_time_days=275),
        lanes=Lanes(warehouse_to_site=0),
        settings=PlanSettings(service_level=0.98),
    )
    levels = levels_of(problem)
    assert (levels.slow, levels.level[0, 0], levels.provided) == (True, 4, 1)

"""Slow movers, in synthetic catalogues whose true rates and sizes are known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from assets.demand.forecasting.pooling import pooled
from assets.demand.forecasting.slow import are_slow

T = np.arange(60)


def alone(history):
    issues, in_use = pooled(np.array([history], float), np.ones(1))
    return issues[0], in_use[0]


@pytest.mark.parametrize(
    ("history", "slow"),
    [
        (T % 12 == 3, True),
        (T == 59, True),
        (T % 3 == 0, True),
        (T * 0, False),
        (T >= 0, False),
        (80 * (T >= 58), False),
        (T >= 57, False),
        (T < 20, False),
        (100 * (T % 12 < 3), False),
    ],
    ids=["yearly", "first issue", "quarterly", "never", "one a month", "new in bulk", "new", "stopped", "seasonal"],
)
def test_which_materials_are_slow(history, slow):
    assert are_slow(np.array([history, T + 1], float)).tolist() == [slow, False]


def test_idle_months_lower_a_rate_as_far_as_they_are_evidence():
    yearly = [n % 12 == 11 for n in range(72)]
    rates = [alone(yearly + [0] * idle)[0].chance * 12 for idle in (0, 24, 60)]
    assert rates[0] == pytest.approx(1, abs=0.1) and 0.55 < rates[1] < 0.8 and rates[2] < 0.35
    assert alone(yearly + [np.nan] * 24)[0].chance * 12 == pytest.approx(1, abs=0.1)
    stopped, in_use = alone([n % 3 == 0 for n in range(60)] + [0] * 48)
    assert stopped.chance == 0 and in_use < 0.05


@pytest.mark.parametrize("shape", [1, 20], ids=["unlike", "alike"])
def test_the_catalogue_makes_each_forecast_better_than_its_own_history(shape):
    random = np.random.default_rng(0)
    price = random.lognormal(0, 2, 3000)
    chance, size = random.beta(shape, 15 * shape, 3000), 1 + 3 / price**0.5
    history = (random.random((3000, 48)) < chance[:, None]) * random.geometric(1 / size[:, None], (3000, 48))
    seen = history.any(axis=1)
    issues, truth = pooled(history[seen] * 1.0, price[seen])[0], (chance * size)[seen]
    assert issues.chance.mean() == pytest.approx(chance[seen].mean(), rel=0.08)
    assert (issues.mean / size[seen]).mean() == pytest.approx(chance[seen].mean(), rel=0.12)
    ours, own = (np.mean(((each - truth) / size[seen]) ** 2) for each in (issues.mean, history[seen].mean(axis=1)))
    assert ours < 0.8 * own


def test_a_store_whose_demand_has_halved_lowers_every_rate():
    random = np.random.default_rng(1)
    history = 1.0 * (random.random((3000, 60)) < np.where(T < 48, 0.12, 0.06))
    history = history[history.any(axis=1)]
    assert pooled(history, np.ones(len(history)))[0].chance.mean() == pytest.approx(0.06, abs=0.012)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    arrays(float, st.tuples(st.integers(1, 4), st.integers(1, 60)), elements=st.sampled_from([0, np.nan, 0.01, 1, 1e6]))
)
def test_any_history_gives_a_forecast_of_its_own_order(history):
    history = history[(history > 0).any(axis=1)]
    issues, _ = pooled(history, np.arange(len(history)) * 1.0)
    assert ((issues.chance >= 0) & (issues.chance < 1) & (issues.size >= issues.least)).all()
    assert (issues.size < 5 * np.nanmax(history, initial=0)).all()
    assert np.isfinite([issues.chance_doubt, issues.size_spread, issues.size_doubt]).all()

"""The curves against a count made day by day."""

from itertools import accumulate

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from assets.advice.curves import Curves

DAYS = 40
ROW = st.tuples(st.sampled_from("ab"), st.integers(0, 1), st.integers(0, 25), st.integers(0, 10), st.integers(1, 50))


@settings(max_examples=30)
@given(st.lists(ROW, min_size=1, max_size=8))
def test_a_curve_is_the_demand_counted_day_by_day(rows):
    demand = pl.DataFrame(rows, schema=["material", "pool", "first", "span", "quantity"], orient="row")
    curves = Curves.of(demand.cast({"first": pl.Float64}).with_columns(last=pl.col("first") + pl.col("span")))
    asked = pl.DataFrame({"material": "a", "pool": 0, "n": range(DAYS)}).cast({"pool": pl.Int64})
    daily = [0.0] * DAYS
    for material, pool, first, span, quantity in rows:
        for day in range(first, first + max(span, 1)) if (material, pool) == ("a", 0) else ():
            daily[day] += quantity / max(span, 1)
    so_far = list(accumulate(daily))

    wanted = curves.wanted_before(asked, pl.col("n"), "wanted").sort("n")["wanted"]
    assert wanted.to_list() == pytest.approx([0, *so_far[:-1]])
    days = curves.exceeds(asked, 3 * pl.col("n"), "day").sort("n")["day"].floor()
    assert days.to_list() == [
        next((day for day, total in enumerate(so_far) if total > 3 * n + 1e-6), None) for n in range(DAYS)
    ]

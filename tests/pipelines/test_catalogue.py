"""What keeps a large catalogue quick and small."""

import polars as pl
import pytest

from assets.extracts.meaning.model_size import MOST_MATERIALS, require_within_limits
from assets.runtime.errors import InputError
from solver import PlanSettings
from tests.pipelines.harness import gridstock, sql, write_case


@pytest.mark.slow
def test_a_case_of_rolling_alone_has_scenarios_only_once_a_papers_model_was_asked_for(tmp_path):
    case = write_case(tmp_path)
    options = ("--month", "2024-07", "--set", 'plan.models=["rolling"]', "--set", "report.compare=false")
    for more, expected in (((), False), (("--model", "dm"), True), ((), True)):
        gridstock("plan", case, *options, *more)
        assert sql(case, "SELECT count(*) > 0 FROM derived.bounds") == [(expected,)]
    assert sql(case, "SELECT DISTINCT status FROM solutions.dm") == [("optimal",)]


def test_too_many_materials_are_refused_but_those_with_no_source_do_not_count():
    names = pl.int_range(MOST_MATERIALS + 1, eager=True).cast(pl.String)
    tables = {
        "demand": pl.DataFrame({"material": names}).with_columns(date=pl.date(2024, 1, 1)),
        "sites": pl.DataFrame({"site": ["works"]}),
        "suppliers": pl.DataFrame(schema={"material": pl.String, "supplier": pl.String}),
        "warehouses": pl.DataFrame({"material": names, "warehouse": "store"}),
    }
    with pytest.raises(InputError, match=f"{MOST_MATERIALS + 1:,} materials"):
        require_within_limits(tables, PlanSettings())
    require_within_limits(tables | {"warehouses": tables["warehouses"][1:]}, PlanSettings())

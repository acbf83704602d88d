"""`gridstock export`: what it writes is read back by each solver's own reader."""

import re

import gurobipy
import pytest
from attrs import evolve
from highspy import Highs, HighsModelStatus, HighsStatus

from assets.extracts.case import read_case
from assets.runtime.settings import load_settings
from assets.solutions.deriving import case_of, derive_month
from assets.solutions.problems import problems_of
from pipelines.commands.export import write_model
from pipelines.request import parse_month
from solver import Lanes, SolverSettings, solve
from solver.settings import ALL_MODELS
from tests.pipelines.harness import gridstock, write_case
from tests.solver.methods.test_search import region

WAREHOUSES = (
    "warehouse,unit_cost,holding_cost,capacity,opening_stock,latitude,longitude,pack_size,min_order\n"
    "Dépôt 1,13,0.4,200,50,32,119.8,25,50\nDepot-1,13.2,0.3,150,20,31.5,120.5,,\n"
)


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return write_case(tmp_path_factory.mktemp("export"), materials=("cable", "pole"), warehouses=WAREHOUSES)


@pytest.mark.parametrize("model", ALL_MODELS)
def test_both_formats_have_the_plans_optimum_and_readable_names(case, tmp_path, model):
    settings = load_settings(case, ["plan.risk_weight=0.3"])
    month = derive_month(case_of(read_case(case, settings).tables), parse_month("", "2024-10"), settings)
    plan = solve(problems_of(month, [model], ["pole"])["pole", model], SolverSettings(method="mip", gap=1e-6))
    for file in (tmp_path / "pole.lp", tmp_path / "pole.MPS"):
        options = ("--material", "POLE", "--model", model, "--month", "2024-10", "--set", "plan.risk_weight=0.3")
        gridstock("export", case, "--to", file, *options)
        assert 'site__1 is "东站"' in file.read_text(encoding="utf-8")
        file = file.rename(file.with_suffix(file.suffix.lower()))
        with gurobipy.Env(params={"OutputFlag": 0, "MIPGap": 1e-6}) as env, gurobipy.read(str(file), env) as read:
            read.optimize()
            assert read.ObjVal == pytest.approx(plan.total_cost, rel=1e-5)
            columns = read.getAttr("VarName", read.getVars())
            names = columns + read.getAttr("ConstrName", read.getConstrs())
        assert {"signed(Acme)", "bought(Depot_1__1,2024_11)", "bought(Depot_1__2,2024_11)"} <= set(names)
        lists = "lacking|keep_levels|comes_in_time|reached_in_time"  # These are only numbered.
        assert [name for name in names if re.search(r"[(,]\d{1,2}[,)]", name) and not re.search(lists, name)] == []
        highs = Highs()
        highs.silent()
        assert highs.readModel(str(file)) != HighsStatus.kError
        assert highs.getNumCol() == len(columns)
    assert not (case / "warehouse.duckdb").exists()


@pytest.mark.parametrize(
    ("file", "options", "said"),
    [
        ("model.txt", [], "ends in .lp or .mps"),
        ("absent/model.lp", [], "there is no folder"),
        ("model.lp", [], "--material cable"),
        ("model.lp", ["--material", "wire"], "wire"),
        ("model.lp", ["--material", "pole", "--model", "rm1", "--month", "2020-01"], "no rm1 model for 2020-01"),
    ],
)
def test_what_cannot_be_exported_is_refused_and_nothing_is_written(case, tmp_path, file, options, said):
    assert said in " ".join(gridstock("export", case, "--to", tmp_path / file, *options, expect=2).split())
    assert not list(tmp_path.iterdir())


def test_a_model_that_has_no_plan_is_written_too(tmp_path):
    """A site is out of every source's reach, so its demand is a constraint with no variable."""
    problem = evolve(region(0), model="dm", lanes=Lanes())
    for file in (tmp_path / "model.lp", tmp_path / "model.mps"):
        write_model(problem, "pole", file)
        highs = Highs()
        highs.silent()
        highs.readModel(str(file))
        highs.run()
        assert highs.getModelStatus() == HighsModelStatus.kInfeasible

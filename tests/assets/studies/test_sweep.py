import numpy as np
import pytest

from assets.runtime.errors import InputError
from assets.runtime.settings import load_settings
from assets.studies.sweep.points import sweep_points
from solver.problem import Demand, Lanes, Problem, Suppliers, Warehouses
from solver.simulation.what_if import WhatIf
from tests.assets.studies.steady_case import gridstock, rows, write_case
from tests.solver.strategies import months_from

SWEPT = "SELECT settings, status, total_cost FROM published.sweep"


def points(case, *variations, overrides=()):
    return sweep_points(case, load_settings(case, overrides), variations)


def test_a_sweep_crosses_its_changes_and_leaves_the_plans_alone(tmp_path):
    case = write_case(tmp_path)
    gridstock("plan", case, "--month 2023-01 --model dm --set report.compare=false")

    def kept():
        tables = ("published.summary", "published.allocations", "history.plans", "derived.lanes", "derived.scenarios")
        files = {path: path.read_bytes() for path in (case / "plans").rglob("*.*")}
        return files, [rows(case, f"FROM {table} ORDER BY ALL") for table in tables]

    before = kept()
    output = gridstock("sweep", case, "--month 2023-01 --model dm --vary factor.demand=1,2 --vary without=,Acme")
    assert rows(case, SWEPT) == [
        ("factor.demand=1 without=", "optimal", 20 + 120 * 6),
        ("factor.demand=1 without=Acme", "optimal", 120 * 10),
        ("factor.demand=2 without=", "optimal", 20 + 200 * 6 + 40 * 10),
        ("factor.demand=2 without=Acme", "optimal", 240 * 10),
    ]
    assert "1,620.00" in output
    assert {path.name for path in (case / "sweep").iterdir()} == {"sweep.csv", "sweep.html"}

    # The next sweep replaces it, and an infeasible point is explained.
    options = "--month 2023-01 --model dm --vary factor.capacity=1,0.5 --vary factor.freight=3 --vary without=Depot"
    output = gridstock("sweep", case, options, status=3)
    assert [row[1:] for row in rows(case, SWEPT)] == [("optimal", 20 + 120 * 8), ("infeasible", None)]
    assert "Supply is short by 20" in output
    assert kept() == before


def test_settings_are_derived_afresh_for_each_point_and_a_materials_own_value_is_pointed_out(tmp_path):
    case = write_case(tmp_path, {("2022-12", "bolt"): 30})
    (case / "materials.csv").write_text("material,shortage_cost\nbolt,50\nnut,\n", encoding="utf-8")
    options = "--month 2023-12 --model rm1 --vary plan.history_years=1,2 --vary plan.shortage_cost=1"
    output = gridstock("sweep", case, options)
    assert [row[1:] for row in rows(case, SWEPT)] == [
        ("optimal", 20 + 30 * 6),
        ("optimal", 20 + 30 * 5 + 20),
        *[("no_history", None)] * 2,
    ]
    assert "Varying plan.shortage_cost does nothing for bolt" in output


def test_an_unknown_location_is_refused_before_anything_is_written(tmp_path):
    with pytest.raises(InputError, match="The nearest is Acme"):
        gridstock("sweep", write_case(tmp_path), "--vary without=Acne")
    assert not (tmp_path / "warehouse.duckdb").exists()


def test_values_may_be_lists_quoted_or_unset(tmp_path):
    monthly = ", ".join(["2"] * 12)
    budgets = points(tmp_path, f"plan.budget=0.5, [{monthly}]")
    assert [point.settings.plan.budget for point in budgets] == [0.5, (2,) * 12]
    assert " " not in budgets[1].label
    removed = [point.what_if.without for point in points(tmp_path, 'without=0010,"Smith, Jones",[A, "B,C"],')]
    assert removed == [{"0010"}, {"Smith, Jones"}, {"A", "B,C"}, set()]
    unset, priced = points(tmp_path, "plan.overflow_cost=,3", overrides=["plan.overflow_cost=9", "plan.seed=4"])
    assert [(each.settings.plan.overflow_cost, each.settings.plan.seed) for each in (unset, priced)] == [
        (None, 4),
        (3, 4),
    ]


@pytest.mark.parametrize(
    ("variations", "expected"),
    [
        (["plan.budgt=1,2"], "The nearest is plan.budget"),
        (["solver.workers=1,2"], "cannot be varied"),
        (["plan.budget"], "has no values"),
        (["plan.budget=1", "plan.budget=2"], "given twice"),
        (["plan.budget=1,-2"], "--vary: plan.budget = -2 is not valid"),
        (["plan.budget=[1,2"], "is not valid"),
        (["factor.demand=1,nan"], "factor.demand = 'nan' is not valid"),
        (["factor.freight=20%"], "factor.freight = '20%' is not valid"),
        ([f"plan.{key}={','.join(map(str, range(40)))}" for key in ("seed", "budget")], "1,600 points"),
    ],
)
def test_a_bad_variation_is_named(tmp_path, variations, expected):
    with pytest.raises(InputError, match=expected):
        points(tmp_path, *variations)


def test_what_a_what_if_leaves_as_it_is():
    problem = Problem(
        model="rm1",
        months=months_from(1, 1),
        sites=["Hill"],
        demand=Demand.of([[[10]]]),
        suppliers=Suppliers(
            ["Signed", "New", "Vast"], unit_cost=5, capacity=[8, 8, np.inf], signed=[True, False, False]
        ),
        warehouses=Warehouses(["Dear", "Cheap"], unit_cost=[30, 9]),
        lanes=Lanes([2, np.inf, 2], 2, 2),
    )
    changed = WhatIf(freight=0, capacity=0, without=frozenset({"Dear"})).apply(problem)
    assert changed.suppliers.capacity.tolist() == [8, 0, np.inf]
    assert changed.lanes.supplier_to_site.tolist() == [[0], [np.inf], [0]]
    assert changed.warehouses.names == ("Cheap",)
    assert changed.shortage_cost == problem.shortage_cost == 60

from itertools import product

import polars as pl
import pytest
from attrs import evolve

from benchmarks.cases import case_problems
from benchmarks.province import write_province
from solver import SolverSettings, solve


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    folder = tmp_path_factory.mktemp("province")
    write_province(folder, materials=27)
    return folder


def test_a_sample_has_the_whole_network_and_its_share_of_uneven_movements(sample):
    demand, suppliers, warehouses = (pl.read_csv(sample / f"{n}.csv") for n in ("demand", "suppliers", "warehouses"))
    assert demand["site"].n_unique() == 95
    assert set(warehouses["material"].value_counts()["count"]) == {75}
    assert suppliers["material"].value_counts()["count"].is_between(3, 8).all()
    assert demand.height * 263 / 27 == pytest.approx(5_000_000, rel=0.1)
    materials = demand.group_by("material").agg(rows=pl.len(), first=pl.col("date").min())
    assert materials["rows"].max() > 20 * materials["rows"].median()
    assert materials["first"].min() == "2018-01-01" and materials["first"].max() > "2021"


def test_the_seed_alone_decides_a_material(sample, tmp_path):
    def median_material(seed):
        write_province(tmp_path, materials=1, seed=seed)
        return pl.read_csv(tmp_path / "demand.csv")

    in_sample = pl.read_csv(sample / "demand.csv").filter(material="M132")
    assert median_material(0).equals(in_sample)
    assert not median_material(1).equals(in_sample)


def test_it_is_a_case_that_every_model_can_plan(tmp_path):
    write_province(tmp_path, materials=3)
    problems = case_problems(tmp_path, "2023-12").values()
    assert [len(problem.demand.names) for problem in problems] == [5, 1, 5]
    for problem, model in product(problems, ("dm", "rm1", "rm2")):
        assert solve(evolve(problem, model=model), SolverSettings(gap=0.5)).status == "optimal"

"""The baseline and the peer solve the same problem as we do, and the benchmark reports what it measured."""

import pytest
from attrs import evolve

from benchmarks.baseline import solve_baseline
from benchmarks.cases import case_problems
from benchmarks.contestants import BASELINE
from benchmarks.measuring import Job, Measurement
from benchmarks.speed import Race, run
from benchmarks.speed_tables import disagreements, ratio, seconds
from solver import SolverSettings, solve
from tests.assets.studies.steady_case import write_case
from tests.cases import reference_problem
from tests.solver.test_reference import expected_rows


@pytest.fixture
def tiny(tmp_path):
    case = write_case(tmp_path, {("2021-12", "bolt"): 250})
    return evolve(case_problems(case, "2023-11")["bolt"], model="rm1")


def test_the_baseline_reaches_the_reference_optima(reference):
    rows = [row for row in expected_rows(reference) if row["case"] == "small"]
    assert rows
    for row in rows:
        problem = reference_problem(reference, "small", row["month"], row["model"], overrides=row["settings"].split())
        answer = solve_baseline(problem, seconds=300)
        optimum = float(row["optimum_at_most"])
        assert answer.finished, row
        assert answer.bound <= optimum * (1 + 1e-6), row
        assert optimum * (1 - 1e-6) <= answer.cost <= optimum * 1.0006, row


def test_the_peer_finds_our_optimum(tiny):
    pytest.importorskip("mpi4py", reason="needs the benchmark extra")
    peer = pytest.importorskip("benchmarks.peer", reason="needs the benchmark extra")
    optimum = solve(tiny, SolverSettings(gap=0)).total_cost
    assert peer.solve_extensive_form(tiny, 300).cost == pytest.approx(optimum, rel=5e-4)
    assert peer.solve_l_shaped(tiny, 300) == (True, None, pytest.approx(optimum, rel=5e-4))


def test_a_run_prints_each_measurement_and_then_its_table(tiny, capsys):
    race = Race(
        "Bolts", ("Ours", "Theirs", "Ratio"), [(Job("bolt", "rm1", "auto"), Job("bolt", "rm1", BASELINE))], True
    )
    assert run([race], {"bolt": tiny}, 1, cap=300, peer_cap=300)
    output = capsys.readouterr().out
    cost = f"{solve(tiny).total_cost:,.2f}"
    (row,) = [line for line in output.splitlines() if line.startswith("| bolt, rm1 |")]
    assert f"| {cost}; {cost} |" in row
    assert "[2/2]" in output
    assert "**All 1**: 1 optimal" in output
    assert "The costs agree" in output


def test_a_bound_above_another_contestants_cost_is_reported():
    ours, baseline = Job("a", "dm", "auto"), Job("a", "dm", BASELINE)
    results = {ours: Measurement(1, 0, True, 100.0, 99.0), Job("b", "dm", BASELINE): Measurement(1, 0, True, 5.0, 5.0)}
    assert not list(disagreements(results | {baseline: Measurement(1, 0, True, 99.5, 99.2)}))
    assert list(disagreements(results | {baseline: Measurement(1, 0, True, 98.0, 98.0)})) == [
        "a, dm, auto has a bound of 99.00, but baseline a cost of 98.00."
    ]


def test_a_solve_that_was_stopped_gives_only_a_limit_on_the_ratio():
    done, stopped = Measurement(2, 0, True), Measurement(60, 0, False, 100.0, 99.0)
    assert (ratio(stopped, done), ratio(done, stopped), ratio(stopped, stopped)) == (
        "over 30.00",
        "under 0.03",
        "unknown",
    )
    assert seconds(stopped) == "stopped at 60 s, gap 1.000%"

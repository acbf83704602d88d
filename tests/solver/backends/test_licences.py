"""Seats, lost connections and the hand-over to Gurobi's branch and cut, on a stand-in for a licence server."""

from itertools import count

import pytest
from attrs import evolve

from solver import SolverSettings, solve
from solver.backends import engine
from solver.backends.engine import Engine, licence_note
from solver.backends.highs import HighsBackend
from solver.backends.interface import NoSeat
from tests.pipelines.harness import gridstock, write_case
from tests.solver.backends.licence_server import LicenceServer
from tests.solver.methods.test_search import region

# Rounding its root leaves a gap.
PROBLEM = region(0, warehouses=4, sites=5, months=3)
IN_PACKS = evolve(PROBLEM, model="rolling", warehouses=evolve(PROBLEM.warehouses, pack_size=40, min_order=80))


@pytest.fixture
def serve(monkeypatch):
    monkeypatch.setattr(engine, "_last_refusal", engine._Refusal())

    def serving(**behaviour):
        server = LicenceServer(**behaviour)
        monkeypatch.setattr("solver.backends.seat.gurobipy", server.as_gurobipy())
        return server

    return serving


def solved(problem=PROBLEM, **settings):
    return solve(problem, SolverSettings(gap=1e-6, **settings))


def test_a_plan_gives_its_seat_back_however_it_ends(serve):
    server = serve(seats=1)
    no_room = evolve(PROBLEM, warehouses=evolve(PROBLEM.warehouses, opening_stock=1e4))
    for problem, status in ((PROBLEM, "optimal"), (no_room, "infeasible"), (IN_PACKS, "optimal")):
        plan = solved(problem, name="gurobi")
        assert (plan.status, plan.solver, server.taken) == (status, "gurobi", 0)


@pytest.mark.parametrize("queues", [False, True])
def test_with_no_seat_the_wait_ends_and_the_workers_are_named(serve, queues):
    serve(seats=0, queues=queues)
    plan, forced = solved(), solved(name="gurobi", time_limit=0.2)
    assert (plan.status, plan.solver, forced.status) == ("optimal", "highs", "failed")
    for said in (plan.solver_reason, forced.message):
        assert "solver.workers" in said
        assert "install" not in said


def test_gurobi_when_insisted_on_waits_for_a_seat(serve):
    serve(seats=0, frees_a_seat_at=3)
    assert solved(name="gurobi").status == "optimal"


def test_a_passing_refusal_is_forgotten(serve, monkeypatch):
    monkeypatch.setattr(engine, "_SLOW_REFUSAL", float("inf"))
    serve(seats=0, frees_a_seat_at=2)
    assert [solved().solver for _ in range(2)] == ["highs", "gurobi"]


def test_a_server_that_is_slow_to_refuse_is_left_alone_for_a_while_only(serve, monkeypatch):
    server, seconds = serve(seats=0), count(step=5)
    monkeypatch.setattr(engine, "time", type("Clock", (), {"perf_counter": lambda: next(seconds)}))
    for _ in range(12):
        with pytest.raises(NoSeat):
            Engine(SolverSettings()).new_backend()
    assert 1 < server.requests < 6


@pytest.mark.parametrize(("problem", "method"), [(PROBLEM, "mip"), (PROBLEM, "benders"), (IN_PACKS, "auto")])
def test_highs_carries_on_wherever_the_connection_is_lost(serve, problem, method):
    """At the first call of each kind, and at the last call of all."""
    undisturbed = serve()
    optimum = solved(problem, method=method).total_cost
    calls = [name for name in undisturbed.calls if name != "dispose"]
    firsts = sorted({calls.index(name) for name in calls} | {len(calls) - 1})
    for lost_at in firsts if method == "mip" else firsts[-2:]:
        server = serve(lost_at=lost_at)
        plan = solved(problem, method=method)
        assert (plan.status, plan.solver, server.taken) == ("optimal", "highs", 0), calls[lost_at]
        assert plan.total_cost == pytest.approx(optimum, rel=2e-6)
        assert "could not be reached" in plan.solver_reason


def test_a_lost_connection_fails_a_plan_that_insists_on_gurobi(serve):
    serve(lost_at=3)
    assert 'Set solver.name to "auto"' in solved(name="gurobi").message


@pytest.mark.parametrize("problem", [PROBLEM, IN_PACKS], ids=["rm1", "rolling"])
@pytest.mark.parametrize("method", ["auto", "mip"])
def test_branch_and_cut_starts_from_our_plan_on_the_threads_given(serve, problem, method):
    server = serve()
    plan = solved(problem, method=method, threads=2)
    assert server.integer_solves[-1] == (2, True)
    assert plan.total_cost == pytest.approx(solved(problem, name="highs", method="direct").total_cost, rel=2e-6)


def test_auto_hands_over_only_a_gap_and_only_to_a_licence_that_holds_the_model(serve):
    with Engine(SolverSettings()) as pip_licence:
        assert pip_licence.hands_over(10_000) != bool(licence_note(SolverSettings()))
    server = serve()
    with Engine(SolverSettings()) as full_licence:
        assert full_licence.hands_over(10_000)
    assert solve(PROBLEM, SolverSettings(gap=0.5)).status == solved(method="direct").status == "optimal"
    assert server.integer_solves == []


def test_gurobi_env_sets_the_threads_unless_the_setting_does(serve, tmp_path, monkeypatch):
    server = serve()
    solved(method="mip")
    (tmp_path / "gurobi.env").write_text("Threads 3\n", encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    solved(method="mip")
    solved(method="mip", threads=2)
    assert [threads for threads, _ in server.integer_solves] == [1, 3, 2]


@pytest.mark.parametrize("threads", [None, 2])
def test_highs_takes_the_whole_model_too(monkeypatch, threads):
    seen, solve_integer = [], HighsBackend.solve_integer

    def watched(backend, integer, seconds, gap, start):
        found = solve_integer(backend, integer, seconds, gap, start)
        seen.append((backend._highs.getOptions().threads, start is not None))
        return found

    monkeypatch.setattr(HighsBackend, "solve_integer", watched)
    plan = solved(name="highs", method="mip", threads=threads)
    assert (plan.status, plan.method, seen) == ("optimal", "mip", [(threads or 1, True)])
    assert plan.total_cost == pytest.approx(solved(name="highs").total_cost, rel=2e-6)


def test_only_a_licence_that_falls_short_has_a_note(serve):
    assert solved().solver_reason == licence_note(SolverSettings(name="highs")) == ""
    server = serve()
    assert (licence_note(SolverSettings()), server.taken) == ("", 0)
    serve(seats=0)
    assert "HiGHS will be used" in licence_note(SolverSettings())


def test_check_is_where_the_licence_is_spoken_of(serve, tmp_path):
    case = write_case(tmp_path)
    serve(seats=0)
    assert gridstock("check", case).count("Gurobi's licence") == 1
    assert "Gurobi" not in gridstock("check", case, "--set", "solver.name=highs")

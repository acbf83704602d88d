"""Plans solved, stored and read back in batches."""

import io
import os
import zipfile
from datetime import date

import numpy as np
import polars as pl
import pytest
from attrs import asdict, evolve

from assets.runtime.warehouse.connection import Warehouse
from assets.runtime.warehouse.tables import query
from assets.solutions import batches, in_worker
from assets.solutions.batches import solve_all
from assets.solutions.in_worker import Job, digest_of, solve_batch
from assets.solutions.rows import from_rows, to_rows
from assets.solutions.store import Inbox, stored_plans
from solver import Demand, Lanes, Problem, SolverSettings, Warehouses, solve
from solver.verify import verify

SETTINGS = SolverSettings(workers=1, name="highs")


def problem_of(demand, model="dm"):
    return Problem(
        model=model,
        months=[date(2024, 1, 1), date(2024, 2, 1)],
        sites=["north", "south"],
        demand=Demand.of([[[demand, 0], [1, demand]]]),
        warehouses=Warehouses([f"store {demand}"], unit_cost=2.0, holding_cost=0.1, vendors=("Acme",)),
        lanes=Lanes(warehouse_to_site=1.0),
    )


class EndsItsProcess(str):
    def __reduce__(self):
        return os._exit, (1,)


@pytest.fixture
def warehouse(tmp_path):
    warehouse = Warehouse(tmp_path, 0)
    warehouse.create()
    return warehouse


def test_each_material_gets_the_rows_that_it_would_alone():
    problems = {f"M{n:02}": problem_of(n + 1, ("dm", "rolling")[n % 2]) for n in range(24)}
    tables = solve_all(problems, SETTINGS)
    assert tables["plans"]["material"].to_list() == list(problems)
    for material in ("M00", "M07", "M23"):
        for table, alone in to_rows(problems[material], solve(problems[material], SETTINGS)).items():
            assert tables[table].filter(material=material).drop("material").equals(alone)
    assert tables["orders"].height >= len(problems)


def test_no_problems_give_empty_tables():
    tables = solve_all({}, SETTINGS, ["orders"])
    assert tables.keys() == {"plans", "orders"}
    assert tables["orders"].select("material", "quantity").is_empty()


def test_a_plan_that_raises_or_ends_its_process_fails_alone(monkeypatch):
    monkeypatch.setattr(batches, "batch_size", lambda waiting, workers, most: min(waiting, 4))
    problems = {f"M{n}": problem_of(n + 1) for n in range(8)}
    problems["M1"] = evolve(problems["M1"], unit=EndsItsProcess("m"))
    problems["M6"] = evolve(problems["M6"], warehouses=evolve(problems["M6"].warehouses, vendors=()))
    plans = solve_all(problems, SETTINGS)["plans"]
    failed = dict(plans.filter(pl.col("status") != "optimal").select("material", "message").iter_rows())
    assert (plans.height, failed.keys()) == (8, {"M1", "M6"})
    assert "IndexError" in failed["M6"]


def test_what_a_batch_had_no_time_for_is_sent_again(monkeypatch):
    def here(take, *_):
        while task := take(1):
            yield task[0], task[1]()

    monkeypatch.setattr(in_worker, "BATCH_SECONDS", 0.0)
    monkeypatch.setattr(batches, "dispatch", here)
    monkeypatch.setattr(batches, "batch_size", lambda waiting, workers, most: min(waiting, 3))
    done = [list(batch.plans) for batch in batches.solve_in_batches({n: problem_of(n + 1) for n in range(5)}, SETTINGS)]
    assert sorted(done) == [[n] for n in range(5)]


def test_stored_plans_read_back_as_they_were_solved(warehouse, monkeypatch):
    monkeypatch.setattr("assets.solutions.store.ROWS_AT_ONCE", 7)
    problems = {f"id{n}": problem_of(n + 1, model) for n, model in enumerate(("dm", "rm1", "rm2", "rolling", "dm"))}
    monkeypatch.setattr(in_worker, "BATCH_SECONDS", np.inf)
    solved = solve_batch([Job(problem, SETTINGS) for problem in problems.values()], batches.SCHEMAS)
    ids = pl.Series("plan_id", list(problems))
    inbox = Inbox(warehouse)
    inbox.add(
        {"plans": batches.outcomes_of(solved.plans).with_columns(ids)}
        | {table: rows.with_columns(ids.gather(rows["plan"])).drop("plan") for table, rows in solved.rows.items()}
    )
    inbox.flush()
    stored = {summary["plan_id"]: (summary, rows) for summary, rows in stored_plans(warehouse, list(problems)[::-1])}
    for plan_id, problem in problems.items():
        plan, original = from_rows(problem, *stored[plan_id]), solve(problem, SETTINGS)
        assert not verify(problem, plan)
        np.testing.assert_equal(asdict(plan.flows), asdict(original.flows))
        assert plan.costs == original.costs
        digest = solved.digests[list(problems).index(plan_id)]
        assert digest_of(plan) == digest != digest_of(evolve(plan, costs=plan.costs | {"holding": 99.0}))
        plan.flows.shortage[0, 0, 0] += 1
        assert digest_of(plan) != digest
    with pytest.raises(KeyError, match="store 1"):
        from_rows(problems["id4"], *stored["id0"])


def test_an_inbox_that_release_1_1_left_is_taken_in_once(warehouse):
    """It had a file for each plan, with fewer columns."""
    inbox = Inbox(warehouse)
    for _ in range(2):
        with zipfile.ZipFile(warehouse.working_folder / "inbox/old.zip", "w") as archive:
            for table, row in {"plans": {"status": "optimal", "gap": None}, "costs": {"cost": 3.0}}.items():
                pl.DataFrame([row | {"plan_id": "old"}]).write_ipc(content := io.BytesIO(), compression="lz4")
                archive.writestr(table, content.getvalue())
        inbox.add({"plans": pl.DataFrame({"plan_id": ["new", "newer"], "stopped_by": "rounding", "gap": 0.1})})
        inbox.flush()
    with warehouse.read() as connection:
        found = query(connection, "SELECT plan_id, cost FROM history.plans LEFT JOIN history.costs USING (plan_id)")
    assert sorted(found.rows()) == [("new", None), ("newer", None), ("old", 3.0)]

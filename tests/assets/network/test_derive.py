"""From extracts to opening state, prices and lanes."""

import random
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from assets.runtime.errors import InputError
from assets.runtime.fingerprints import fingerprint
from benchmarks.cases import case_problems
from tests.assets.deriving import derive
from tests.pipelines.harness import append_to, write_case

RECORDS = {
    "stock": "date,location,material,quantity\n2024-03-31,Hub,cable,5\n2024-07-01,Hub,cable,11\n"
    "2024-07-01,Hub,cable,1\n"
    "2024-07-02,Hub,cable,99\n2024-04-30,Yard,cable,8\n2024-05-15,Yard,pole,3\n",
    "contracts": "supplier,material,year,quantity\nAcme,cable,2024,600\nBolt,cable,2023,500\n",
    "orders": "date,supplier,material,quantity\n2023-12-31,Acme,cable,1\n2024-01-01,Acme,cable,100\n"
    "2024-06-30,Acme,cable,20\n2024-07-01,Acme,cable,300\n",
    "prices": "date,location,material,unit_cost,holding_cost\n2024-03-01,Hub,,14,\n2024-09-20,Hub,,15,\n"
    "2024-09-01,Hub,pole,16,\n2024-11-01,Hub,,,0.9\n",
    "lanes": "origin,destination,material,unit_cost\nAcme,North,,7\nAcme,North,pole,8\n",
}


def test_opening_state_follows_snapshots_contracts_and_orders(tmp_path):
    derived, warnings = derive(write_case(tmp_path, ("cable", "pole"), **RECORDS))
    state = {
        row[:2]: row[2:]
        for row in derived["opening_state"].select("material", "location", "opening_stock", "signed", "capacity").rows()
    }
    assert state["cable", "Hub"] == (12, False, 200)
    assert state["pole", "Hub"] == (0, False, 200)
    assert state["cable", "Yard"] == (8, False, 150)  # The later count is of another material alone.
    assert state["cable", "Acme"] == (0, True, 480)
    assert state["cable", "Bolt"] == state["pole", "Acme"] == (0, False, 900)
    assert "Yard is of 2024-05-15, 47 days" in warnings["stale_snapshots"]
    assert "Hub" not in warnings["stale_snapshots"]
    assert "underdrawn, at 240" in warnings["contract_pace"]


@pytest.mark.parametrize(("ordered", "verdict"), [(300, None), (400, "to be overdrawn"), (700, "overdrawn already")])
def test_contract_pace(tmp_path, ordered, verdict):
    orders = f"date,supplier,material,quantity\n2024-02-01,Acme,cable,{ordered}\n"
    derived, warnings = derive(write_case(tmp_path, contracts=RECORDS["contracts"], orders=orders))
    assert derived["opening_state"].filter(location="Acme")["capacity"].item() == max(0, 600 - ordered)
    assert verdict in warnings["contract_pace"] if verdict else not warnings


def test_a_contract_year_may_start_in_another_month(tmp_path):
    case = write_case(tmp_path, ("cable", "pole"), **RECORDS)
    problem = case_problems(case, "2024-02", ["plan.contract_year_start=4"])["cable"]
    assert problem.months == (date(2024, 2, 1), date(2024, 3, 1))
    assert problem.suppliers.signed.tolist() == [False, True]


def test_prices_and_lanes_prefer_a_materials_own_row(tmp_path):
    problems = case_problems(write_case(tmp_path, ("cable", "pole"), **RECORDS), "2024-07")
    assert problems["cable"].warehouses.unit_cost[0].tolist() == [14, 14, 15, 15, 15, 15]
    assert problems["pole"].warehouses.unit_cost[0].tolist() == [14, 14, 16, 16, 16, 16]
    assert problems["pole"].warehouses.holding_cost[0].tolist() == [0.4] * 4 + [0.9] * 2
    assert [problems[name].lanes.supplier_to_site[0, 0] for name in ("cable", "pole")] == [7, 8]


def test_lanes_by_distance_and_by_a_shared_name(tmp_path):
    case = write_case(
        tmp_path,
        sites="site,latitude,longitude\nNorth,33.5,119\nSouth,,\n东站,32,121\nYard,,\n",
        lanes="origin,destination,unit_cost\nHub,Yard,3\n",
    )
    (case / "materials.csv").write_text("material,rate,shortage_cost\ncable,0.5,77\n")
    problem = case_problems(case, "2024-07", ["transport.road_factor=2"])["cable"]
    assert problem.sites == ("North", "South", "Yard", "东站")
    assert problem.lanes.supplier_to_site[0, 0] == pytest.approx(111.195, abs=1e-3)  # One degree of latitude.
    assert np.isinf(problem.lanes.warehouse_to_site[:, 1]).all()
    assert problem.lanes.warehouse_to_site[0, 2] == problem.lanes.between_warehouses[0, 1] == 3
    assert problem.lanes.between_warehouses[1, 0] > 3
    assert problem.shortage_cost == 77


def test_records_that_the_plan_cannot_use_are_warned_of(tmp_path):
    case = write_case(tmp_path, ("cable", "pole"), orders=RECORDS["orders"])
    (case / "warehouses.csv").write_text("warehouse,material,unit_cost\nHub,pole,13\n")
    (case / "stock.csv").write_text("date,location,material,quantity\n2024-06-30,Hub,cable,5\n")
    warnings = derive(case)[1]
    assert "cable: Hub has stock, but no row" in warnings["unused_records"]
    assert "cable: Acme has orders" in warnings["unused_records"]
    assert "pole: Hub has no lane out" in warnings["cut_off_locations"]


def test_a_model_past_the_limit_is_refused(tmp_path):
    case = write_case(tmp_path)
    append_to(case / "sites.csv", "".join(f"S{n},30,120\n" for n in range(2000)))
    with pytest.raises(InputError, match="the limit is 50,000,000"):
        derive(case, overrides=["plan.sampled_scenarios=1000"])


@settings(max_examples=3)
@given(st.integers(0, 10**6))
def test_the_order_of_input_rows_does_not_matter(seed):
    """The problems are equal to the bit, and the solver is given nothing else."""
    chance = random.Random(seed)
    with tempfile.TemporaryDirectory() as folder:
        case = write_case(Path(folder), ("cable", "pole"), **RECORDS)
        for _ in range(300):
            day, quantity = f"2023-{chance.randint(7, 9):02}-09", chance.randint(1, 99999) / 100
            append_to(case / "demand.csv", f"{day},South,{chance.choice(['cable', 'pole'])},{quantity}\n")
        before = case_problems(case, "2024-07")
        for path in case.glob("*.csv"):
            header, *rows = path.read_text("utf-8").splitlines(keepends=True)
            path.write_text(header + "".join(chance.sample(rows, len(rows))), "utf-8")
        after = case_problems(case, "2024-07")
    assert fingerprint(*before.values()) == fingerprint(*after.values())
    assert fingerprint(before["cable"]) != fingerprint(before["pole"])

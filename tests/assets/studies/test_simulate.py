"""`rolling` in the simulation is the one that `plan` runs; and the command, its table and its page."""

from datetime import date

import polars as pl
import pytest

from assets.runtime.case_tables import TABLES
from assets.runtime.errors import InputError
from assets.runtime.months import months_from
from assets.solutions.deriving import derive_month
from assets.studies.simulate.as_planned import Rolling, planned, position_tables, simulated_month
from assets.studies.simulate.living import simulate
from assets.studies.simulate.page import by_material, write_simulation_page
from assets.studies.simulate.stores import Stores
from assets.studies.simulate.world import world_of
from benchmarks.forecast import loaded
from tests.assets.report.hostile_case import BOLT
from tests.assets.report.pages import rows as cells
from tests.assets.studies.steady_case import gridstock, rows, write_case
from tests.assets.studies.storeroom import DEPOT, START, counts, lane, live, monthly, world

NOISE = {(f"{year}-{n:02}", "bolt"): 20 + (7 * n + year) % 17 for year in (2021, 2022) for n in range(1, 13)}
TERMS = {
    "suppliers": "supplier,fixed_cost,unit_cost,capacity,lead_time_days,pack_size\nAcme,20,5,600,45,6",
    "warehouses": "warehouse,unit_cost,holding_cost,lead_time_days,open_cost\nDepot,9,1,10,3",
    "stock": "date,location,material,quantity\n2022-09-30,Depot,bolt,12",
    "orders": "date,supplier,material,quantity,delivery_date\n2022-09-02,Acme,bolt,18,2022-10-20",
    "contracts": "supplier,material,quantity,year\nAcme,bolt,90,2022",
}
ORDER = ("kind", "location", "quantity", "order_date", "delivery_date")
OCTOBER, JANUARY = date(2022, 10, 1), date(2023, 1, 1)


def case_with_terms(folder):
    write_case(folder, NOISE, "stock_first = false")
    for name, text in TERMS.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def test_the_first_orders_are_those_of_the_case_as_it_stands(tmp_path):
    case, settings = loaded(case_with_terms(tmp_path))
    stores = Stores(world_of(case, settings, [OCTOBER]))
    expected, _ = planned(derive_month(case, OCTOBER, settings, OCTOBER), ["bolt"])
    assert expected.orders.height
    assert Rolling()(stores, OCTOBER).orders.equals(expected.orders)


@pytest.mark.slow
def test_later_orders_and_contracts_are_those_of_plan_from_the_same_position(tmp_path):
    folder = case_with_terms(tmp_path)
    stores = Stores(world_of(*loaded(folder), months_from(OCTOBER, JANUARY)))
    for month, last in zip(stores.world.months, (31, 30, 31), strict=False):
        stores.carry_out(Rolling()(stores, month), month)
        stores.live(month, month.replace(day=last))
    for name, table in position_tables(stores, JANUARY, JANUARY).items():
        if table.height:
            given = [column for column in TABLES[name].columns if table[column].count()]
            table.select(given).write_csv(folder / f"{name}.csv")
    gridstock("plan", folder, "--month 2023-01 --as-of 2023-01-01 --model rolling")

    decided = Rolling()(stores, JANUARY)
    assert decided.orders.height and decided.signings.height
    assert sorted(decided.orders.select(ORDER).rows()) == rows(
        folder, f"SELECT {', '.join(ORDER)} FROM recommended.orders ORDER BY ALL"
    )
    to_sign = "SELECT supplier, quantity, valid_from, valid_to FROM recommended.contracts WHERE action = 'sign_now'"
    assert decided.signings.drop("material").with_columns(pl.col("quantity").round(4)).rows() == rows(folder, to_sign)


def test_the_plan_is_told_the_stock_the_open_orders_and_the_contracts_as_they_are(tmp_path):
    def checked(stores, day):
        month = simulated_month(stores, day)
        assert month["opening_state"]["opening_stock"].to_list() == stores.shelves.stock.tolist()
        assert month["expected_arrivals"]["quantity"].sum() == stores.on_order(day).sum()
        left = month["contract_periods"].filter("signed")["capacity"].to_list()
        assert left == pytest.approx([each.left for each in stores.contracts.running(0, day)])
        return Rolling()(stores, day)

    _, stores = live(world_of(*loaded(case_with_terms(tmp_path)), months_from(OCTOBER, date(2023, 2, 1))), checked)
    assert stores.contracts.signed.height == 1 and not stores.refused


def test_nothing_that_came_later_changes_an_order():
    history, march = [9, 14, 11] * 8, date(2015, 3, 1)
    job = {"date": march, "site": "Hill", "quantity": 400}
    case = {"warehouses": [DEPOT | {"lead_time_days": 40}], "suppliers": [{"supplier": "Acme", "unit_cost": 60}]}
    case |= {"lanes": [lane("Depot"), lane("Acme")]}

    def ordered(**more):
        return live(world(2, **case | {"demand": monthly([*history, 10, 10, 10])} | more), Rolling())[0]["ordered"]

    plain = ordered()
    assert plain == ordered(
        demand=monthly([*history, 10, 300, 400]),
        projects=[job],
        reservations=[job | {"known_from": date(2015, 2, 2)}],
        forecasts=[job],
        stock=[{"date": date(2015, 2, 1), "location": "Depot", "quantity": 900}],
        contracts=[{"supplier": "Acme", "quantity": 900, "min_take": 1, "valid_from": date(2015, 2, 1)}],
        firm=[{"date": date(2015, 2, 1), "location": "Depot", "quantity": 900}],
    )
    foreseen = ordered(projects=[job | {"known_from": date(2015, 1, 2)}])
    assert foreseen[0] == plain[0] and foreseen[1] > 350


def test_an_empty_simulated_shelf_does_not_explain_away_a_real_silence():
    def unhistoric(counted):
        stock = [{"date": day, "location": "Depot", "quantity": quantity} for day, quantity in counted.items()]
        stores = Stores(world(1, demand=monthly([100] * 20 + [0] * 5), stock=stock))
        stores.shelves.stock[:] = 0
        return simulated_month(stores, START)["empty_shelves"].height

    assert unhistoric({date(2014, 6, 1): 300}) == 0
    assert unhistoric({date(2014, 6, 1): 300, date(2014, 9, 1): 0}) == 4


def test_the_command_publishes_a_table_a_file_and_a_page_and_no_plan(tmp_path):
    case = write_case(tmp_path, {("2023-03", "nut"): 5})
    output = gridstock("simulate", case, "--from 2023-02 --to 2023-03")
    assert "rolling" in output and "textbook" in output and "own_levels" not in output
    found = rows(
        case, "SELECT policy, material, sum(demand), sum(filled_at_once) FROM recommended.simulation GROUP BY ALL"
    )
    assert sorted(found) == [
        (name, *row) for name in ("rolling", "textbook") for row in (("bolt", 20, 20), ("nut", 5, 0))
    ]
    header, *lines = (case / "simulation/recommended/simulation.csv").read_text("utf-8-sig").splitlines()
    assert header == "month,material,policy,demand,filled_at_once,mean_stock,stock_value,ordered,cost"
    assert len(lines) == 8 and (case / "simulation/simulation.html").exists()
    assert rows(case, "FROM history.plans") == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--from 2021-01", "--from 2021-01 has no history before it.*give months from 2021-02 to 2023-03"),
        ("--from 2023-01 --to 2023-04", "--to 2023-04 is after the history"),
        ("--from 2023-02 --to 2023-01", "--from 2023-02 is after --to 2023-01"),
        ("--from March", "--from March is not a month"),
        ("--material blot", "no material blot. The nearest is bolt"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        gridstock("simulate", write_case(tmp_path), options)
    assert not (tmp_path / "warehouse.duckdb").exists()


def test_the_page_sets_policies_side_by_side_only_on_the_same_materials(visit, tmp_path):
    shared = {"material": None}
    two = world(
        1,
        demand=monthly([10] * 25) + monthly([10] * 24 + [900], material=BOLT),
        warehouses=[DEPOT | shared, DEPOT | {"reorder_point": 0, "max_level": 5}],
        lanes=[lane("Depot") | shared],
        stock=counts(Depot=0),
    )
    write_simulation_page(by_material(simulate(two).rows, two), two, [], tmp_path / "page.html")
    page = visit(tmp_path / "page.html")
    assert page.inner_text("#verdict").startswith("Gridstock would have filled")
    assert [len(each.locator("circle").all()) for each in page.locator(".picture").all()] == [2, 3]
    assert cells(page, "section:nth-of-type(2) table")[2][:2] == ["Your own levels", "50.0%"]
    assert [row[0] for row in cells(page, "#ran-out table")] == [BOLT]

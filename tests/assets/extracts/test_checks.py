"""Checks across rows and tables."""

import pytest

from tests.assets.extracts.folders import DEMAND, HEADER

LANES = "origin,destination,unit_cost\n"


@pytest.fixture
def network(case):
    return case.write("warehouses.csv", "warehouse,unit_cost\nW1,24\n1020,25\n")


@pytest.mark.parametrize(
    ("table", "content", "message"),
    [
        ("demand", DEMAND.replace("1010", "1011"), 'row 2, column "site": unknown site "1011" (in 2 rows)'),
        (
            "demand",
            "date,Plant,Cost Center,material,quantity\n2024-01-05,9000,1010,M1,5\n",
            'column ("Cost Center"), name',
        ),
        (
            "sites",
            "site\n1010\n1020\n1010\n",
            'row 4, column "site": site "1010" is listed twice, first in sites.csv, row 2',
        ),
        ("sites", "site,latitude,longitude\n1010,91,0\n1020,,\n", '"91" is not a possible latitude'),
        ("sites", "site,latitude,longitude\n1010,,119\n1020,,\n", '"119" is half of a position'),
        ("sites", "site,latitude\n1010,31\n1020,\n", '"31" is half of a position'),
        ("suppliers", "supplier,unit_cost,capacity\nV1,20,-5\n", 'column "capacity": "-5" is negative'),
        ("suppliers", "supplier,unit_cost\nV1,20\nV2,\n", 'row 3, column "unit_cost": the cell is empty'),
        ("suppliers", "supplier,unit_cost\nV1,cheap\n", '"cheap" is not a number'),
        ("suppliers", "supplier,unit_cost\nw1,20\n", "is also a supplier's name"),
        ("suppliers", "supplier,material,unit_cost\nV1,M1,20\nV1,M1,21\n", 'material "M1" is listed twice'),
        ("lanes", LANES + "V1,W1,1\n", 'no lane from "V1" to "W1"'),
        ("lanes", LANES + "W1,W1,1\n", 'no lane from "W1" to "W1"'),
        ("lanes", LANES + "1010,W1,1\n", "Lanes run from a supplier to a site"),
        ("lanes", LANES + "W1,V1,1\n", "Lanes run from a supplier to a site"),
        ("lanes", LANES + "W1,1010,1\nW1,1010,2\n", "is listed twice"),
        ("prices", "date,location,unit_cost\n2024-05-01,W1,1\n2024-05-20,W1,2\n", 'month "2024-05" is listed twice'),
        ("prices", "date,location,tariff\n2024-05,W1,1\n", "no column for unit_cost"),
        ("stock", "date,location,material,quantity\n2024-05-01,W11,M1,1\n", 'The nearest is "W1"'),
        ("firm", "date,location,material,quantity\n2024-05-01,W1,M1,-1\n", '"-1" is negative'),
        ("contracts", "supplier,material,year,quantity\nW1,M1,2024,5\n", 'unknown supplier "W1"'),
        ("contracts", "supplier,material,year,quantity\nV1,M1,24,5\n", '"24" is not a year'),
        ("orders", "date,supplier,material,quantity\n2024-01-15,V2,M1,5\n", 'unknown supplier "V2"'),
        ("materials", "material,rate\nM1,1\nM1,2\n", "is listed twice"),
    ],
)
def test_each_fault_gets_one_message(network, table, content, message):
    (problem,) = network.write(f"{table}.csv", content).refusal().splitlines()
    assert message in problem


def test_what_looks_like_a_fault_and_is_none(network):
    network.write("suppliers.csv", "supplier,material,unit_cost\nV1,,20\nV1,M1,19\n")
    network.write("lanes.csv", LANES + "V1,1020,1\n1020,1020,0\nW1,1020,1\n")
    network.write("stock.csv", "date,location,material,quantity\n" + "2024-05-01,W1,M1,1\n" * 2)
    extracts = network.read()
    assert [len(extracts.tables[table]) for table in ("suppliers", "lanes", "stock")] == [2, 3, 2]
    assert extracts.warnings == []


def test_likely_slips_are_warned_of(network):
    network.write("contracts.csv", "supplier,material,year,quantity\n" + "V1,M11,2024,5\n" * 2)
    network.write("prices.csv", "date,location,holding_cost\n2024-05,V1,1\n")
    for name in ("a", "b"):
        network.write(f"stock/{name}.csv", "date,location,material,quantity\n2024-05,W1,M1,1\n")
    warnings = network.warnings()
    for expected in (
        'material "M11" (in 2 rows) is not in demand',
        "first in contracts.csv, row 2. The quantities are added up",
        "first in stock/a.csv, row 2. The quantities are added up",
        "only warehouses have a holding cost",
        "dates stock by month only",
    ):
        assert expected in warnings


def test_missing_tables_are_named(case):
    assert case.remove("demand.csv", "sites.csv", "suppliers.csv").refusal().splitlines() == [
        "The case has no demand table. Add demand.csv or a sheet called demand, or set sources.demand.path.",
        "The case has no sites table. Add sites.csv or a sheet called sites, or set sources.sites.path.",
        "The case has neither suppliers nor warehouses. Add a file or a sheet with either name.",
    ]


def test_all_problems_come_at_once_and_similar_ones_are_counted(case):
    case.write("demand.csv", HEADER + "2023-01,1010,M1,many\n" * 25 + "2023-02-30,9,M1,1\n")
    problems = case.write("suppliers.csv", "supplier\nV1\n").refusal().splitlines()
    assert len(problems) == 13
    for expected in ("no column for unit_cost", "There are 15 more like this.", "is not a date", 'unknown site "9"'):
        assert sum(expected in problem for problem in problems) == 1

"""The commands, as a user runs them."""

import csv
import os
import stat
from datetime import date

import duckdb
import pytest

from assets.runtime.warehouse.tables import PUBLISHED
from tests.pipelines.harness import append_to, files_in, finish, gridstock, sql, start, write_case

COLUMNS = {
    "summary": "status total_cost lower_bound gap fill_rate solver method seconds message",
    "costs": "component cost",
    "contracts": "supplier signed quantity",
    "openings": "warehouse opened",
    "purchases": "month location quantity",
    "allocations": "scenario month origin site quantity",
    "transfers": "scenario month origin destination quantity",
    "inventory": "scenario month location quantity",
    "shortages": "scenario month site quantity",
}


def test_the_published_tables_and_files_have_the_promised_columns(planned_once):
    assert set(COLUMNS) == set(PUBLISHED)
    for name, columns in COLUMNS.items():
        expected = ["plan_month", "material", "model", *columns.split()]
        assert [row[0] for row in sql(planned_once, f"DESCRIBE published.{name}")] == expected
        with (planned_once / "plans/2024-07" / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
            header, *rows = csv.reader(file)
        assert header == expected
        assert [(len(rows),)] == sql(planned_once, f"SELECT count(*) FROM published.{name}")


def test_published_quantities_meet_the_derived_demand_and_costs_add_up(planned_once):
    assert sql(planned_once, "SELECT status, count(*) FROM published.summary GROUP BY ALL") == [("optimal", 6)]
    ((cells, worst),) = sql(
        planned_once,
        """SELECT count(*), max(abs(mean - delivered)) FROM derived.means JOIN (
               SELECT material, site, month, sum(quantity) AS delivered FROM published.allocations
               WHERE model = 'dm' AND scenario = 'nominal' GROUP BY ALL) USING (material, site, month)""",
    )
    assert (cells, worst) == (2 * 3 * 6, pytest.approx(0, abs=1e-6))
    totals = (
        "SELECT total_cost, sum(cost) FROM published.summary JOIN published.costs USING (material, model) GROUP BY 1"
    )
    assert all(total == pytest.approx(parts) for total, parts in sql(planned_once, totals))
    assert sql(planned_once, "SELECT source_file, source_row FROM extracts.sites WHERE site = '东站'") == [
        ("sites.csv", 4)
    ]


def test_check_says_what_it_understood_and_writes_nothing(tmp_path):
    case = write_case(tmp_path)
    before = files_in(case)
    output = gridstock("check", case)
    assert "demand: 108 rows" in output
    assert "A plan for 2025-01 runs to 2025-12, on the scenarios 2022, 2023, 2024." in output
    assert files_in(case) == before


@pytest.mark.parametrize("options", [[], ["--workbook"]])
def test_init_writes_a_case_that_checks_and_never_overwrites(tmp_path, options):
    gridstock("init", tmp_path / "new", *options)
    assert "sites: 52; suppliers: 4; warehouses: 27" in gridstock("check", tmp_path / "new")
    assert "not an empty folder" in gridstock("init", tmp_path / "new", expect=2)


def test_bad_input_lists_every_problem_and_changes_nothing(planned):
    append_to(
        planned / "demand.csv", "2023-01-05,Nowhere,cable,3\n2023-02-30,North,cable,3\n2023-01-05,North,cable,many\n"
    )
    append_to(planned / "sites.csv", "Pole,95,10\n")
    append_to(planned / "warehouses.csv", "Hub,13,0.4,200,50,32,119.8\nShed,13,0.4,-5,0,32,119\n")
    (planned / "lanes.csv").write_text("origin,destination\nAcme,North\n")
    before = files_in(planned)
    output = gridstock("plan", planned, expect=2)
    for found in ("Nowhere", "2023-02-30", "many", "95", "Hub", "-5", "unit_cost", "demand.csv", "220"):
        assert found in output
    assert files_in(planned) == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plan", "--month", "2024-13"], "YYYY-MM"),
        (["plan", "--month", "2999-01"], "out of range"),
        (["plan", "--material", "cabel"], "The nearest is cable"),
        (["plan", "--model", "rm3"], "rm3"),
        (["plan", "--set", "plan.budgte=1"], "plan.budget"),
        (["plan", "--set", "schedule.cron=monthly"], "not a cron line"),
        (["check", "--set", "schedule.cron=monthly"], "not a cron line"),
        (["backfill", "--from", "2024-03", "--to", "2024-01"], "is after"),
        (["history"], "does not exist"),
    ],
)
def test_bad_usage_exits_2_and_writes_nothing(tmp_path, arguments, message):
    case = write_case(tmp_path)
    before = sorted(case.iterdir())
    assert message in gridstock(*arguments, case, expect=2)
    assert sorted(case.iterdir()) == before


def test_the_demo_keeps_out_of_a_real_warehouse(planned_once):
    assert "another case" in gridstock("demo", "--out", planned_once, expect=2)


def test_a_newer_format_is_refused(planned):
    with duckdb.connect(planned / "warehouse.duckdb") as connection:
        connection.execute("UPDATE meta.format SET version = 99")
    before = (planned / "warehouse.duckdb").read_bytes()
    assert "format version 99" in gridstock("plan", planned, expect=2)
    assert (planned / "warehouse.duckdb").read_bytes() == before


def test_an_infeasible_plan_is_explained_and_the_others_are_published(planned):
    append_to(planned / "sites.csv", "Island,,\n")
    append_to(planned / "demand.csv", "2022-09-01,Island,pole,8\n2024-08-01,North,fuse,1\n")
    output = gridstock("plan", planned, "--month", "2024-07", "--model", "dm", expect=3)
    assert "Island" in output
    assert output.index("pole dm: infeasible") < output.index("fuse dm: no_history")
    rows = sql(planned, "SELECT material, status, message FROM published.summary WHERE model = 'dm' ORDER BY 1")
    assert [row[:2] for row in rows] == [("cable", "optimal"), ("fuse", "no_history"), ("pole", "infeasible")]
    assert "2024-09" in rows[2][2]
    assert sql(planned, "SELECT DISTINCT material FROM published.purchases WHERE model = 'dm'") == [("cable",)]


@pytest.mark.slow
def test_awkward_paths_names_and_consoles(tmp_path):
    """A read-only case that shadows our import names, run from inside it, on a console that cannot show Chinese."""
    material = "绝缘子 '; DROP [/x]"
    case = write_case(tmp_path / "物资 [2024] case", (material,))
    for name in ("assets", "solver"):
        (case / name).mkdir()
        (case / name / "__init__.py").write_text("raise SystemExit('shadowed')")
    before, out = files_in(case), tmp_path / "结果 it's #1, 100%"
    case.chmod(stat.S_IRUSR | stat.S_IXUSR)
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    output = finish(start("plan", ".", "--model", "dm", "--out", out, cwd=case, env=environment))
    case.chmod(stat.S_IRWXU)
    assert sql(out, "SELECT plan_month, material, status FROM published.summary") == [
        (date(2025, 1, 1), material, "optimal")
    ]
    assert "DROP [/x]" in output
    assert "dagster" not in output.lower()
    assert files_in(case) == before


def test_cote_divoire_is_planned_from_its_real_files(reference, tmp_path):
    gridstock("plan", reference / "cases/cote-divoire", "--month", "2019-01", "--out", tmp_path)
    assert sql(tmp_path, "SELECT status, count(*) FROM published.summary GROUP BY ALL") == [("optimal", 33)]
    sound = "SELECT count(*) FROM history.current_plans WHERE verified AND total_cost IS NOT NULL"
    assert sql(tmp_path, sound) == [(44,)]
    with (reference / "cases/expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["case"] == "cote-divoire" and not row["settings"]]
    assert len(rows) == 9
    for row in rows:
        ((cost, bound),) = sql(
            tmp_path,
            "SELECT total_cost, lower_bound FROM published.summary WHERE material = ? AND model = ?",
            row["material"],
            row["model"],
        )
        slack = 0.01 + 1e-6 * cost
        assert cost >= float(row["optimum_at_least"]) - slack
        assert bound <= float(row["optimum_at_most"]) + slack


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("storage: {custom: {module: dagster_absent.storage, class: Storage}}", "needs the package dagster-absent"),
        ("storag: {}", 'unexpected config entry "storag"'),
        ("storage: [", "line"),
    ],
)
def test_a_fault_in_dagsters_settings_is_a_plain_error(planned, setting, message):
    append_to(planned / ".gridstock/dagster/dagster.yaml", setting)
    output = gridstock("plan", planned, expect=1)
    assert message in output
    assert "dagster.yaml" in output


def test_history_matches_a_material_as_plan_does(planned_once):
    output = gridstock("history", planned_once, "--material", "CABLE")
    assert "cable" in output
    assert "pole" not in output


@pytest.mark.slow
def test_planning_leaves_pyomo_to_the_workers(planned):
    """It takes as long to import as Dagster."""
    tell = "import atexit, sys; atexit.register(lambda: print('pyomo imported:', 'pyomo' in sys.modules))"
    output = finish(start("plan", planned, "--month", "2024-08", "--model", "dm", "--model", "rolling", prelude=tell))
    assert "pyomo imported: False" in output

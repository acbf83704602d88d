"""Which plan is recommended, what is said when that is in doubt, and approval."""

import csv
from datetime import date

import dagster as dg
import duckdb
import openpyxl
import pytest

from assets.published import approving
from assets.published.columns import MEANINGS
from assets.published.publishing import publish
from assets.runtime.errors import GridstockError
from assets.runtime.run import Run
from assets.runtime.settings import load_settings
from assets.runtime.warehouse.connection import Warehouse
from assets.runtime.warehouse.tables import PUBLISHED, RECOMMENDED, SCHEMAS
from assets.solutions.deriving import STEPS
from tests.pipelines.harness import append_to, files_in, gridstock, published_tables, sql

JULY, MONTH = ("--month", "2024-07"), date(2024, 7, 1)
FOLDER = "plans/2024-07/recommended"
FOLLOWED = "SELECT material, model, outdated FROM history.recommended_plans ORDER BY ALL"


def change(case, statement):
    with duckdb.connect(case / "warehouse.duckdb") as connection:
        connection.execute(statement)


def publish_again(case, *overrides, **request):
    """The stored solutions, as if a run with these settings had found them unchanged."""
    settings = load_settings(case, overrides)
    publish(Run("run", case, settings, Warehouse(case, 0), has_solved=True, steps=STEPS, **request), MONTH)


def recommended_tables(case):
    return {name: sql(case, f"FROM recommended.{name} ORDER BY ALL") for name in RECOMMENDED}


def first_sheet(case):
    return openpyxl.load_workbook(case / "plans/2024-07/plan.xlsx").worksheets[0]


def test_published_has_the_papers_models_and_recommended_has_its_columns(planned_once):
    assert sql(planned_once, "SELECT DISTINCT model FROM published.summary ORDER BY 1") == [("dm",), ("rm1",), ("rm2",)]
    assert sql(planned_once, FOLLOWED) == [("cable", "rolling", False), ("pole", "rolling", False)]
    for name in (*PUBLISHED, "backtest"):
        published, recommended = (
            [row[:2] for row in sql(planned_once, f"DESCRIBE {schema}.{name}")] for schema in SCHEMAS
        )
        assert recommended[: len(published)] == published
    assert {path.name for path in (planned_once / FOLDER).iterdir()} == {f"{name}.csv" for name in RECOMMENDED}


def test_every_column_is_described_and_comes_from_a_real_one(planned_once):
    columns = "SELECT table_schema, table_name, column_name FROM information_schema.columns"
    known = set(sql(planned_once, columns))
    assert not [
        (table, column)
        for schema, table, column in known
        if schema in SCHEMAS and not {column, f"{table}.{column}"} & MEANINGS.keys()
    ]
    with dg.DagsterInstance.from_config(str(planned_once / ".gridstock/dagster")) as instance:
        for key in (dg.AssetKey([schema, name]) for schema, names in SCHEMAS.items() for name in names):
            metadata = instance.get_latest_materialization_event(key).asset_materialization.metadata
            assert all(column.description for column in metadata["dagster/column_schema"].value.columns)
            sources = metadata["dagster/column_lineage"].value.deps_by_column.values()
            assert {(*dep.asset_key.path, dep.column_name) for deps in sources for dep in deps} <= known


def test_the_list_has_one_header_and_one_order_a_row_and_text_stays_text(planned):
    change(
        planned, "UPDATE history.orders SET contract = '=1+1', unit = '007', quantity = 0.00001 WHERE kind = 'call_off'"
    )
    publish_again(planned)
    with (planned / FOLDER / "orders.csv").open(encoding="utf-8-sig", newline="") as file:
        listed = list(csv.DictReader(file))
    header, *cells = first_sheet(planned).iter_rows()
    assert [(len(listed),)] == [(len(cells),)] == sql(planned, "SELECT count(*) FROM recommended.orders")
    assert [cell.value for cell in header] == list(listed[0])
    assert (listed[0]["contract"], listed[0]["unit"], listed[0]["quantity"]) == ("'=1+1", "007", "0.00001")
    order = dict(zip(listed[0], cells[0], strict=True))
    assert [(order[name].value, order[name].data_type) for name in ("contract", "unit")] == [
        ("=1+1", "s"),
        ("007", "s"),
    ]
    assert (order["order_date"].number_format, order["quantity"].number_format) == ("yyyy-mm-dd", "General")


def test_a_material_follows_its_own_model_and_one_not_asked_for_is_left_and_marked(planned):
    change(planned, "UPDATE derived.materials SET model = 'rm2'")
    publish_again(planned, materials=("pole",))
    assert sql(planned, FOLLOWED) == [("cable", "rolling", True), ("pole", "rm2", False)]
    assert "cable: the recommended rolling plan is out of date" in (planned / FOLDER / "WARNING.txt").read_text()
    assert first_sheet(planned).title == "Orders (see warnings)"
    publish_again(planned, models=("dm",))
    assert sql(planned, FOLLOWED) == [("cable", "rm2", False), ("pole", "rm2", False)]
    assert not (planned / FOLDER / "WARNING.txt").exists()
    assert first_sheet(planned).title == "Orders to place"


@pytest.mark.parametrize(("setting", "outdated"), [("plan.budget=2", False), ("plan.shortage_cost=99", True)])
def test_a_run_without_the_followed_model_marks_it_only_if_its_inputs_changed(planned, setting, outdated):
    before = recommended_tables(planned)
    publish_again(planned, setting, models=("rm2",))
    assert sql(planned, "SELECT DISTINCT outdated FROM history.recommended_plans") == [(outdated,)]
    assert recommended_tables(planned) == before


def test_a_followed_model_that_failed_or_was_not_solved_is_said_and_nothing_stands_in(planned):
    (planned / FOLDER / "sent.txt").write_text("mine")
    rolling = "plan_id IN (SELECT plan_id FROM history.plans WHERE model = 'rolling' AND material LIKE '{}')"
    change(planned, f"DELETE FROM history.publications WHERE {rolling.format('pole')}")
    change(planned, f"UPDATE history.plans SET status = 'failed' WHERE {rolling.format('cable')}")
    publish_again(planned, models=("dm",))
    assert sql(planned, "SELECT material, status FROM recommended.summary") == [("cable", "failed")]
    failed, missing = (planned / FOLDER / "WARNING.txt").read_text("utf-8-sig").splitlines()
    assert failed.startswith("cable has no orders listed") and missing.startswith("pole has no recommendation")

    change(planned, f"DELETE FROM history.publications WHERE {rolling.format('%')}")
    publish_again(planned, models=("dm",))
    assert [path.name for path in (planned / FOLDER).iterdir()] == ["sent.txt"]
    assert first_sheet(planned).title == "Sign"


def test_a_reused_plan_gets_new_levels_and_names_and_one_not_asked_for_keeps_its_own(planned):
    plans = sql(planned, "SELECT plan_id FROM history.recommended_plans ORDER BY ALL")
    pole = "FROM recommended.levels WHERE material = 'pole' ORDER BY ALL"
    before = sql(planned, pole)
    header, *rows = (planned / "warehouses.csv").read_text().splitlines()
    (planned / "warehouses.csv").write_text(f"{header},reorder_point\n" + "".join(f"{row},9000\n" for row in rows))
    (planned / "materials.csv").write_text("material,name\ncable,Aerial cable\npole,Wooden pole\n")
    gridstock("plan", planned, *JULY, "--model", "rolling", "--material", "cable")

    assert sql(planned, "SELECT plan_id FROM history.recommended_plans ORDER BY ALL") == plans
    assert sql(planned, pole) == before != []
    with (planned / FOLDER / "levels.csv").open(encoding="utf-8-sig", newline="") as file:
        (hub,) = (row for row in csv.DictReader(file) if (row["material"], row["location"]) == ("cable", "Hub"))
    assert (hub["present_reorder_point"], hub["change"], hub["name"]) == ("9000", "lower", "Aerial cable")
    assert sql(planned, "SELECT count(*) FROM recommended.stock_curve WHERE chosen") == [(1,)]


@pytest.mark.slow
def test_an_approved_month_stands_until_it_is_freed(planned):
    assert "nothing to undo" in gridstock("approve", planned, *JULY, "--undo")
    tables, files, published = recommended_tables(planned), files_in(planned / FOLDER), published_tables(planned)
    assert "2024-07 is approved." in gridstock("approve", planned, *JULY)
    assert "approved already" in gridstock("approve", planned, *JULY)

    append_to(planned / "demand.csv", "2024-06-02,North,pole,250\n2023-08-02,North,pole,25\n")
    backfill = ("backfill", planned, "--from", "2024-07", "--to", "2024-07", "--model", "rolling", "--model", "dm")
    output = gridstock(*backfill)
    assert "so its recommendation was not replaced" in output
    assert "pole: a newer result exists. Its orders are worth" in output and "call-off from Acme" in output
    assert "cable: a newer result" not in output
    gridstock("prune", planned, "--before", "2999-01-01", "--yes")
    assert (recommended_tables(planned), files_in(planned / FOLDER)) == (tables, files)
    assert published_tables(planned) != published
    assert gridstock("history", planned).count(" approved ") == 3

    assert "OUT OF DATE" in gridstock("approve", planned, *JULY, "--undo")
    assert "pole: a newer result exists" in (planned / FOLDER / "WARNING.txt").read_text()
    output = gridstock(*backfill)
    ((orders, value),) = sql(planned, "SELECT count(*), sum(value) FROM recommended.orders WHERE kind != 'transfer'")
    assert f"{orders} orders worth {value:,.2f}" in output and "Summed gap: " in output
    assert recommended_tables(planned)["orders"] != tables["orders"]
    assert not sql(planned, "FROM derived.warnings WHERE kind = 'recommendation'")
    assert ", and undone at" in gridstock("history", planned)
    assert "0 plan(s)" in gridstock("prune", planned, "--before", "2999-01-01")


def test_a_recommendation_that_changed_during_the_wait_is_not_approved(planned, monkeypatch):
    def another_run_ends(warehouse):
        change(planned, "UPDATE derived.materials SET model = 'dm'")
        publish_again(planned)

    monkeypatch.setattr(approving, "mend_files", another_run_ends)
    with pytest.raises(GridstockError, match="approved nothing"):
        approving.approve(Warehouse(planned, 0), MONTH)
    assert not sql(planned, "FROM history.approvals")

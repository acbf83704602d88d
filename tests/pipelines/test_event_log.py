"""The quicker event log keeps what Dagster's own does, and gives way to it when in doubt."""

import sys

import dagster as dg
import pytest
from dagster._core.storage.event_log import SqliteEventLogStorage

import pipelines
from assets.runtime.warehouse.connection import Warehouse
from pipelines.event_log import KeptEventLog
from pipelines.instance import dagster_home, open_instance

MONTHS = dg.StaticPartitionsDefinition(["July", "August"])


@dg.asset(partitions_def=MONTHS, code_version="1")
def first(context: dg.AssetExecutionContext):
    return dg.MaterializeResult(data_version=dg.DataVersion(context.partition_key), metadata={"rows": 3})


@dg.asset(partitions_def=MONTHS, code_version="1", deps=[first])
def second():
    pass


def history_after_three_runs(folder, storage):
    """Written through `open_instance`, and read back by Dagster alone."""
    warehouse = Warehouse(folder, 0)
    with open_instance(warehouse) as instance:
        assert type(instance.event_log_storage) is storage
        for month, selection in (("July", None), ("August", None), ("July", [second])):
            dg.materialize([first, second], instance=instance, partition_key=month, selection=selection)
    with dg.DagsterInstance.from_config(str(dagster_home(warehouse))) as instance:
        events = [[entry.dagster_event_type for entry in instance.all_logs(run.run_id)] for run in instance.get_runs()]
        made = [record.asset_materialization for record in instance.fetch_materializations(second.key, 9).records]
        versions = [(each.partition, {k: v for k, v in each.tags.items() if "data_version" in k}) for each in made]
        return events, versions, instance.get_materialized_partitions(first.key)


def test_it_stores_what_dagsters_own_does(tmp_path, monkeypatch):
    kept = history_after_three_runs(tmp_path / "kept", KeptEventLog)
    monkeypatch.setattr(dg, "__version__", "1.99.0")
    assert kept == history_after_three_runs(tmp_path / "own", SqliteEventLogStorage)
    assert [month for month, _ in kept[1]] == ["July", "August", "July"]


def another_series(patch):
    patch.setattr(dg, "__version__", "1.130.0")


def another_parameter(patch):
    patch.setattr(SqliteEventLogStorage, "_store_asset_event", lambda self, conn, event, event_id, more: None)


def a_module_that_moved(patch):
    patch.delattr(pipelines, "event_log")
    patch.setitem(sys.modules, "pipelines.event_log", None)


def a_failure_to_open(patch):
    patch.setattr(KeptEventLog, "__init__", lambda self, base_dir, inst_data=None: 1 / 0)


@pytest.mark.parametrize("change", [another_series, another_parameter, a_module_that_moved, a_failure_to_open])
def test_dagsters_own_opens_the_same_history_when_it_does_not_fit(planned, monkeypatch, change):
    change(monkeypatch)
    with open_instance(Warehouse(planned, 0)) as instance:
        assert type(instance.event_log_storage) is SqliteEventLogStorage
        (run,) = instance.get_runs()
        assert instance.all_logs(run.run_id)[-2].run_id == run.run_id
        assert instance.get_materialized_partitions(dg.AssetKey(["published", "summary"])) == {"2024-07"}

"""Dagster's run history, which lives in the output folder.

Little of DagsterInstance is marked public. Nothing that is can open a history in a given folder, tag or fail a run, or
list the partitions that have been materialised, so this package calls those methods all the same.
"""

import re
import shutil
from contextlib import suppress
from pathlib import Path

import dagster as dg
from dagster._core.instance import InstanceRef
from dagster._core.instance.config import dagster_instance_config

from assets.runtime.errors import GridstockError
from assets.runtime.warehouse.connection import Warehouse

STORAGE_SETTINGS = {"storage", "event_log_storage", "run_storage", "schedule_storage"}


def dagster_home(warehouse: Warehouse) -> Path:
    return warehouse.working_folder / "dagster"


def open_instance(warehouse: Warehouse) -> dg.DagsterInstance:
    """Call it in the warehouse's turn. A new history is made under another name, so a kill cannot leave half of it."""
    home = dagster_home(warehouse)
    if not home.exists():
        new = home.with_name("dagster.new")
        shutil.rmtree(new, ignore_errors=True)
        new.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(Path(__file__).with_name("dagster.yaml"), new / "dagster.yaml")
        dg.DagsterInstance.from_config(str(new)).dispose()
        new.rename(home)
    try:
        return _open(home)
    except Exception as error:  # Dagster, YAML and each kind of storage raise their own, with no base in common.
        raise GridstockError(f"Dagster's run history cannot be opened: {_why_not(error, home)}") from None


def _open(home: Path) -> dg.DagsterInstance:
    """With the quicker event log, unless dagster.yaml says where the history is, or this Dagster does not suit it."""
    if not STORAGE_SETTINGS & dagster_instance_config(str(home))[0].keys():
        with suppress(Exception):  # If the fault is not the quicker log's, Dagster's own meets it again.
            from pipelines import event_log

            if event_log.fits():
                config = {"base_dir": str(home / "history" / "runs")}
                storage = {"module": event_log.__name__, "class": "KeptEventLog", "config": config}
                reference = InstanceRef.from_dir(str(home), overrides={"event_log_storage": storage})
                return dg.DagsterInstance.from_ref(reference)
    return dg.DagsterInstance.from_config(str(home))


def _why_not(error: BaseException, home: Path) -> str:
    settings = home / "dagster.yaml"
    while not isinstance(error, ModuleNotFoundError) and (cause := error.__cause__ or error.__context__):
        error = cause
    if isinstance(error, ModuleNotFoundError):
        package = str(error.name).split(".")[0].replace("_", "-")
        return f"{settings} needs the package {package}. Install it beside Gridstock, or take that setting out."
    reason = re.sub(r"(://[^\s:/]*):\S*@", r"\1:***@", " ".join(str(error).split()))  # an address's password
    reason = reason.partition(' Expected: "{')[0]  # Dagster's whole schema
    return (
        f"{reason[:500].rstrip('.')}. Check {settings} and any database that it names. If the history is damaged, "
        "move that file's folder away to start a new one: plans are not affected."
    )

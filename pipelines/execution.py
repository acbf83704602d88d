"""Running Dagster jobs from the command line, in this process and in the history that the UI shows."""

import logging
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import Any

import dagster as dg

from assets.runtime.errors import GridstockError
from assets.runtime.partitions import planning_ahead
from assets.runtime.warehouse.turns import take_turn
from assets.runtime.workers.local import keeping_workers
from assets.solutions.assets import KEYS
from pipelines import abandoned, jobs
from pipelines.graph import build_definitions
from pipelines.instance import open_instance
from pipelines.request import Request


@dataclass(frozen=True)
class Session:
    request: Request
    definitions: dg.Definitions
    instance: dg.DagsterInstance
    force: bool
    verbose: bool

    def plan(self, month: date, *, load: bool = True, as_of: date | None = None) -> None:
        # Not marked public, but execute_in_process takes keys, and nothing public turns a selection into them.
        graph = self.definitions.resolve_asset_graph()
        skipped = {key for model, key in KEYS.items() if model not in self.request.models}
        if not self.request.recommends:
            skipped |= dg.AssetSelection.groups("recommended").resolve(graph)
        if not load:
            skipped |= jobs.LOADING.resolve(graph)
        selection = sorted(jobs.plan.selection.resolve(graph) - skipped) if skipped else None
        self.execute(jobs.plan.name, f"{month:%Y-%m}", selection, as_of=as_of)

    def execute(
        self,
        job: str,
        partition: str | None = None,
        selection: list[dg.AssetKey] | None = None,
        ops: Mapping[str, Any] | None = None,
        as_of: date | None = None,
    ) -> None:
        """`ops` is the run configuration of the job's own steps."""
        options = {
            "settings": list(self.request.overrides),
            "materials": list(self.request.materials),
            "force": self.force,
            "as_of": as_of.isoformat() if as_of else "",
        }
        run_id, warehouse = str(uuid.uuid4()), self.request.warehouse
        abandoned.hold(warehouse, run_id)
        try:
            with planning_ahead():
                # resolve_job_def is not marked public, but the public get_job_def warns, and says to call it instead.
                result = self.definitions.resolve_job_def(job).execute_in_process(
                    run_config={
                        "resources": {"gridstock": {"config": options}},
                        "loggers": {"console": {"config": {"log_level": "DEBUG" if self.verbose else "CRITICAL"}}},
                        "ops": ops or {},
                    },
                    instance=self.instance,
                    partition_key=partition,
                    asset_selection=selection,
                    run_id=run_id,
                    tags={abandoned.OUTPUT_TAG: str(warehouse.folder)},
                )
        except dg.DagsterExecutionInterruptedError:
            raise KeyboardInterrupt from None
        except dg.DagsterError as error:
            raise _cause(error) from None
        finally:
            abandoned.let_go()
        if not result.success:
            raise KeyboardInterrupt


@contextmanager
def session(request: Request, *, force: bool = False, verbose: bool = False, studies: bool = True) -> Iterator[Session]:
    """Holds the warehouse's turn, for as many runs as the command needs."""
    if not verbose:
        for name in ("dagster", "alembic"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
    definitions = build_definitions(
        request.case, request.warehouse.folder, request.settings.schedule, request.read_ahead, studies=studies
    )
    with take_turn(request.warehouse), request.warehouse.keeping_open(), keeping_workers(start_one=False):
        request.warehouse.create()  # Refuses a file of a newer format before a run is recorded.
        with open_instance(request.warehouse) as instance:
            yield Session(request, definitions, instance, force, verbose)


def _cause(error: dg.DagsterError) -> BaseException:
    """Dagster wraps what a resource raises."""
    if isinstance(error, dg.DagsterUserCodeExecutionError):
        return error.user_exception
    return GridstockError(str(error))

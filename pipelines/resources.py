"""The resource that gives the assets their Run, and holds the warehouse's turn while they work."""

import logging
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import dagster as dg
from pydantic import Field

from assets.published.publishing import mend_files
from assets.runtime.log import log
from assets.runtime.run import Run
from assets.runtime.settings import load_settings
from assets.runtime.warehouse.connection import Warehouse
from assets.runtime.warehouse.turns import take_turn
from assets.runtime.workers.local import keeping_workers
from assets.solutions.assets import KEYS
from assets.solutions.deriving import STEPS
from pipelines.abandoned import OUTPUT_TAG, end_abandoned_runs, hold
from pipelines.request import parse_day
from solver.settings import MODELS


class RunOptions(dg.Config):
    """What the launchpad offers."""

    settings: list[str] = Field(default=[], description="Overrides of gridstock.toml, such as plan.budget=2.")
    materials: list[str] = Field(default=[], description="Plan only these. Empty: all of them.")
    force: bool = Field(default=False, description="Solve even the plans that are unchanged.")
    as_of: str = Field(default="", description="YYYY-MM-DD: plan from what had happened by then. Empty: the latest.")


def run_resource(case: Path, out: Path) -> dg.ResourceDefinition:
    # to_config_schema is not marked public, but Dagster's own examples give a resource function its schema so.
    @dg.resource(
        config_schema=RunOptions.to_config_schema().as_field(), description=f"The case {case}, planned into {out}."
    )
    @contextmanager
    def gridstock(context: dg.InitResourceContext) -> Iterator[Run]:
        assert context.run and context.instance and context.log
        options = RunOptions(**context.resource_config)
        settings = load_settings(case, options.settings)
        warehouse = Warehouse(out, settings.warehouse.lock_timeout)
        hold(warehouse, context.run.run_id)
        context.instance.add_run_tags(context.run.run_id, {OUTPUT_TAG: str(out)})
        with (
            _logging_to(context.log),
            take_turn(warehouse),
            warehouse.keeping_open(),
            keeping_workers(start_one=False),
        ):
            end_abandoned_runs(context.instance, warehouse)
            warehouse.create()
            mend_files(warehouse)
            run = Run(context.run.run_id, case, settings, warehouse, tuple(options.materials), force=options.force)
            run.as_of, run.steps = _as_of(options, context.run.tags), STEPS
            run.for_paper = _is_for_paper(run, context.run.asset_selection)
            yield run

    return gridstock


def _is_for_paper(run: Run, selection: Collection[dg.AssetKey] | None) -> bool:
    """Scenarios are a quarter of what a catalogue stores. A case that only ever asks for `rolling` has none."""
    solved = {model for model, key in KEYS.items() if selection is None or key in selection}
    if solved not in (KEYS.keys() - MODELS, set(KEYS)) or not set(run.settings.plan.models).isdisjoint(MODELS):
        return True
    with run.warehouse.read() as connection:
        return bool(connection.execute("SELECT 1 FROM history.plans WHERE model IN ? LIMIT 1", [MODELS]).fetchall())


def _as_of(options: RunOptions, tags: Mapping[str, str]) -> date | None:
    """A month of a backfill from the UI sees nothing after its first day, like one from the command line."""
    if not options.as_of and "dagster/backfill" in tags and "-" in tags.get("dagster/partition", ""):
        return date.fromisoformat(f"{tags['dagster/partition']}-01")
    return parse_day("as_of", options.as_of)


@contextmanager
def _logging_to(run_log: logging.Logger) -> Iterator[None]:
    class Forward(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            run_log.log(record.levelno, record.getMessage())

    handler = Forward(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)

"""What the studies share. Each reads the extracts, and publishes a table, a CSV file and a page."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import dagster as dg
import polars as pl
from pydantic import Field

from assets.published.columns import described
from assets.published.together import together
from assets.report.csv_files import write_csv
from assets.runtime.case_tables import TABLES
from assets.runtime.errors import InputError
from assets.runtime.log import log
from assets.runtime.metadata import SHOWN_WARNINGS, table_metadata
from assets.runtime.warehouse.connection import Warehouse
from assets.runtime.warehouse.tables import replace
from solver.settings import ALL_MODELS, MODELS, Model

MOST_NAMED = 10
SOURCES = [
    dg.AssetKey(["derived", "monthly_demand"]),
    *(dg.AssetKey(["extracts", name]) for name in TABLES if name != "demand"),
]


class ModelChoice(dg.Config):
    models: list[str] = Field(default=list(MODELS), description="Any of dm, rm1, rm2 and rolling.")

    def chosen(self) -> list[Model]:
        if not self.models or not set(self.models) <= set(ALL_MODELS):
            raise InputError(f"models is {self.models}; it must list one or more of {', '.join(ALL_MODELS)}.")
        return [model for model in ALL_MODELS if model in self.models]


def publish_study(
    warehouse: Warehouse,
    name: str,
    tables: Mapping[str, pl.DataFrame],
    folder: Path,
    write_page: Callable[[Path], None],
    **key: object,
) -> None:
    """Put each schema's frame in place of the rows of SCHEMA.NAME that have `key`, and write NAME.csv and NAME.html."""
    staged = warehouse.working_folder / name
    with together(warehouse, staged, folder) as connection:
        for schema, frame in tables.items():
            replace(connection, f"{schema}.{name}", frame.drop(*key), **key)
            own_folder = staged if schema == "published" else staged / schema
            own_folder.mkdir(exist_ok=True)
            write_csv(frame, own_folder / f"{name}.csv")
        write_page(staged / f"{name}.html")


def some(names: Sequence[str]) -> str:
    return ", ".join(names[:MOST_NAMED]) + (f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else "")


def log_notes(notes: Sequence[str], name: str) -> None:
    for note in notes[:SHOWN_WARNINGS]:
        log.warning(note)
    if len(notes) > SHOWN_WARNINGS:
        log.warning(f"... and {len(notes) - SHOWN_WARNINGS:,} more, in {name}.html.")


def study_result(warehouse: Warehouse, asset: dg.AssetKey, folder: Path, **key: object) -> dg.MaterializeResult:
    schema, name = asset.path
    with warehouse.read() as connection:
        table = described(name, table_metadata(connection, f"{schema}.{name}", **key))
    page = dg.MetadataValue.path(folder / f"{name}.html")
    return dg.MaterializeResult(asset_key=asset, metadata=table | {"page": page})

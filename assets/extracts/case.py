"""Read a case's tables from clean CSV and Parquet files."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from assets.errors import InputError
from assets.extracts.report import SourceReport
from assets.extracts.schema import TABLES
from assets.extracts.settings import SourceSettings
from assets.settings import Settings


@dataclass(frozen=True)
class Extracts:
    tables: dict[str, pl.DataFrame]
    reports: dict[str, list[SourceReport]]
    warnings: list[str]
    fingerprints: dict[str, str]


def source_files(folder: Path, settings: Settings) -> dict[str, list[Path]]:
    patterns = {name: settings.sources.get(name, SourceSettings()).path or f"{name}.*" for name in TABLES}
    return {name: sorted(folder.glob(pattern)) for name, pattern in patterns.items()}


def source_fingerprints(folder: Path, settings: Settings) -> dict[str, str | None]:
    return {
        name: hashlib.sha256(
            repr(settings.sources.get(name)).encode() + b"".join(path.read_bytes() for path in paths)
        ).hexdigest()
        for name, paths in source_files(folder, settings).items()
    }


def read_case(folder: Path, settings: Settings) -> Extracts:
    tables, reports = {}, {}
    for name, paths in source_files(folder, settings).items():
        if not paths and name in ("demand", "sites"):
            raise InputError(f"The case has no {name} table. Add {name}.csv.")
        frames = [_read(name, path, settings.sources.get(name, SourceSettings())) for path in paths]
        tables[name] = pl.concat([TABLES[name].schema.to_frame(), *frames])
        reports[name] = [
            SourceReport(path.name, rows_read=len(frame), rows_used=len(frame))
            for path, frame in zip(paths, frames, strict=True)
        ]
    fingerprints = {name: str(each) for name, each in source_fingerprints(folder, settings).items()}
    return Extracts(tables, reports, [], fingerprints)


def _read(name: str, path: Path, source: SourceSettings) -> pl.DataFrame:
    frame = (
        pl.read_parquet(path).cast(pl.String) if path.suffix == ".parquet" else pl.read_csv(path, infer_schema=False)
    )
    frame = frame.rename({theirs: ours for ours, theirs in source.columns.items()})
    frame = frame.with_row_index("source_row", 2).with_columns(source_file=pl.lit(path.name))
    if "date" in frame:
        frame = frame.with_columns((pl.col("date") + "-01").str.head(10).str.to_date("%Y-%m-%d"))
    elif "month" in frame:
        frame = frame.with_columns(date=pl.date(pl.col("year").cast(int), pl.col("month").cast(int), 1))
    return frame.select(
        (pl.col(column) if column in frame else pl.lit(None)).cast(kind).alias(column)
        for column, kind in TABLES[name].schema.items()
    )

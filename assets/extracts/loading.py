"""A case's extracts into the warehouse: all of them or none, and only when they have changed."""

import json
from dataclasses import asdict
from pathlib import Path

import polars as pl

from assets.extracts.case import Extracts, read_case, source_fingerprints
from assets.extracts.meaning.model_size import require_within_limits
from assets.runtime.log import log
from assets.runtime.run import Run
from assets.runtime.settings import Settings
from assets.runtime.version import code_version
from assets.runtime.warehouse.tables import now, replace


class ReadAhead:
    """What the command line read before its first run, so as to change nothing if the case is bad."""

    def __init__(self, extracts: Extracts | None = None) -> None:
        self._extracts = extracts

    def take(self) -> Extracts | None:
        """Once only: the tables are large, and their memory is needed for solving."""
        extracts, self._extracts = self._extracts, None
        return extracts


def read_within_limits(case: Path, settings: Settings) -> Extracts:
    extracts = read_case(case, settings)
    require_within_limits(extracts.tables, settings.plan)
    return extracts


def load_extracts(run: Run, extracts: Extracts | None) -> bool:
    """Reads the case unless its `extracts` are given. Returns whether anything had changed."""
    with run.warehouse.read() as connection:
        # Another release may read the same files better.
        by_this_code = "SELECT name, fingerprint FROM meta.loads WHERE version = ?"
        loaded = dict(connection.execute(by_this_code, [code_version("assets")]).fetchall())
    if extracts is None:
        on_disk = source_fingerprints(run.case, run.settings)
        if None not in on_disk.values() and on_disk == loaded:
            return False
        extracts = read_within_limits(run.case, run.settings)
    if extracts.fingerprints == loaded:
        return False
    log.info(f"Loading {sum(table.height for table in extracts.tables.values()):,} rows of extracts.")
    with run.warehouse.transaction() as connection:
        connection.execute("DELETE FROM meta.derivations")
        # Every table, changed or not: one's identifiers can change how another's are spelt.
        for name, table in extracts.tables.items():
            replace(connection, f"extracts.{name}", table)
            reports = extracts.reports[name]
            load = {
                "fingerprint": extracts.fingerprints[name],
                "loaded_at": now(),
                "row_count": table.height,
                "report": json.dumps([asdict(report) for report in reports], ensure_ascii=False),
                "reading": "\n".join(line for report in reports for line in report.lines()),
                "version": code_version("assets"),
            }
            replace(connection, "meta.loads", pl.DataFrame([load]), name=name)
        warnings = pl.DataFrame({"message": extracts.warnings}, schema={"message": pl.String})
        replace(connection, "derived.warnings", warnings, kind="extracts")
    return True

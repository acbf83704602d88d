"""A case's month, derived without Dagster."""

from datetime import date

from assets.extracts.loading import read_within_limits
from assets.runtime.settings import load_settings
from assets.solutions.deriving import case_of, derive_month, warnings_of

JULY = date(2024, 7, 1)


def derive(case, month=JULY, overrides=()):
    chosen = load_settings(case, overrides)
    tables = read_within_limits(case, chosen).tables
    derived = derive_month(case_of(tables), month, chosen)
    found = warnings_of(derived)
    return derived, {check: "\n".join(rows["message"]) for check, rows in found.items() if rows.height}


def drop_lines(path, start):
    kept = [line for line in path.read_text("utf-8").splitlines(keepends=True) if not line.startswith(start)]
    path.write_text("".join(kept), "utf-8")

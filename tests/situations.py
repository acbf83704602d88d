"""Whole plans of the outside cases in `situations/`, each against the result that its rules give."""

import csv
import os
from pathlib import Path

import pytest

from tests.pipelines.harness import gridstock, sql


def each_situation(group):
    """Runs a test for each `situation` of the group: the rows of `expected.csv` that are about one case."""
    cases = {}
    if folder := os.environ.get("GRIDSTOCK_REFERENCE"):
        with (Path(folder) / "situations" / "expected.csv").open(encoding="utf-8", newline="") as file:
            for row in csv.DictReader(file):
                if row["group"] == group:
                    cases.setdefault(row["case"], []).append(row)
        assert cases, f"expected.csv has no group {group}"
    # Without the folder, the fixture `reference` says why the test is skipped.
    return pytest.mark.parametrize("situation", cases.values() or [None], ids=list(cases) or None)


def assert_holds(situation, reference, out):
    case = reference / "situations" / situation[0]["case"]
    may_refuse = all(row["or_names"] for row in situation)
    try:
        gridstock("plan", case, "--month", "2025-01", "--model", "rolling", "--out", out)
    except AssertionError as refusal:
        if may_refuse and "Traceback" not in str(refusal) and all(row["or_names"] in str(refusal) for row in situation):
            return
        raise
    warnings = "\n".join(message for (message,) in sql(out, "SELECT message FROM derived.warnings"))
    for row in situation:
        if row["or_names"] and row["or_names"] in warnings:
            continue
        assert row["warning_names"] in warnings, row["why"]
        if row["query"]:
            ((found,),) = sql(out, row["query"])
            assert float(row["low"]) <= found <= float(row["high"]), row["why"]

"""Files that we did not write."""

import csv

import polars as pl
import pytest

from assets.extracts.case import read_case
from assets.runtime.case_tables import TABLES
from assets.runtime.errors import InputError
from assets.runtime.settings import load_settings


def read(reference, name, *overrides):
    folder = reference / "cases" / name
    return read_case(folder, load_settings(folder, overrides))


def monthly(extracts):
    sums = extracts.tables["demand"].group_by(pl.col("date").dt.truncate("1mo"), "site", "material")
    return sorted(sums.agg(pl.sum("quantity")).filter(pl.col("quantity") != 0).rows())


@pytest.mark.parametrize(
    ("name", "file", "column"),
    [
        ("small", "demand.csv", "quantity"),
        ("jiangsu", "demand.csv", "quantity"),
        ("cap41", "demand.csv", "quantity"),
        ("cote-divoire", "contraceptive_logistics_data.csv", "stock_distributed"),
    ],
)
def test_clean_cases_load_every_row_without_a_warning(reference, name, file, column):
    extracts = read(reference, name)
    with (reference / "cases" / name / file).open(encoding="utf-8") as lines:
        assert extracts.tables["demand"]["quantity"].to_list() == [float(row[column]) for row in csv.DictReader(lines)]
    assert extracts.warnings == []
    assert {table: rows.schema for table, rows in extracts.tables.items()} == {
        table: each.schema for table, each in TABLES.items()
    }


@pytest.mark.parametrize(
    "form", ["mb51-list.txt", "mb51-spreadsheet.xls", "mseg", "issues-gb18030.csv", "months-across.xlsx"]
)
def test_each_export_gives_the_clean_history(reference, form):
    extracts = read(reference, "small", f"sources.demand.path={reference / 'extracts' / form}")
    assert monthly(extracts) == monthly(read(reference, "small"))
    assert extracts.warnings == []
    assert str(reference) not in "".join(extracts.tables["demand"]["source_file"].unique())


def test_ambiguous_dates_wait_for_the_setting(reference):
    path = f"sources.demand.path={reference / 'extracts' / 'ambiguous-dates.csv'}"
    with pytest.raises(InputError, match=r"sources\.demand\.date_format"):
        read(reference, "small", path)
    settled = read(reference, "small", path, "sources.demand.date_format=%m/%d/%Y")
    assert monthly(settled) == monthly(read(reference, "small"))

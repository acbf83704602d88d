"""Cells that are written a column at a time, read back by two other programs."""

import math
from datetime import date, datetime
from io import BytesIO

import openpyxl
import polars as pl
from hypothesis import example, given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from assets.report.sheets import add_pointer, add_sheet, new_workbook


def written(folder, frame, heading=()):
    with new_workbook(folder / "book.xlsx") as book:
        add_pointer(book, "first", 2, 1, "another file")
        add_sheet(book, "empty", frame.clear())
        add_sheet(book, "table", frame, heading)
    return BytesIO((folder / "book.xlsx").read_bytes())


def test_each_kind_of_column_keeps_its_values_and_its_format(tmp_path):
    frame = pl.DataFrame(
        {
            "name": ["=1+1", None, "007"],
            "order_date": [date(2024, 2, 29), None, date(1999, 12, 31)],
            "fill_rate": [1e-7, math.inf, 0.1 + 0.2],
            "count": [None, -3, 10**12],
            "firm": [True, False, None],
            "nothing": [None, None, None],
        }
    )
    content = written(tmp_path, frame, ["A title"])
    sheet = openpyxl.load_workbook(content, read_only=True)["table"]  # which trusts the stated extent
    assert list(sheet.values)[2:] == [
        tuple(frame.columns),
        ("=1+1", datetime(2024, 2, 29), 1e-7, None, True, None),
        (None, None, "#NUM!", -3, False, None),
        ("007", datetime(1999, 12, 31), 0.1 + 0.2, 10**12, None, None),
    ]
    assert [(cell.data_type, cell.number_format) for cell in sheet[4][:3]] == [
        ("s", "@"),
        ("d", "yyyy-mm-dd"),
        ("n", "0.0%"),
    ]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(texts=st.lists(st.text(min_size=1), min_size=1))
@example(texts=["<r>a</r>", "</sheetData>", " a & b ", "a\r\nb\x00", "_x000D_", "_x0041_x0042_", "螺栓"])
def test_any_text_reads_back_as_it_was(tmp_path_factory, texts):
    content = written(tmp_path_factory.mktemp("book"), pl.DataFrame({"text": texts}))
    assert CalamineWorkbook.from_filelike(content).get_sheet_by_name("table").to_python()[1:] == [[x] for x in texts]

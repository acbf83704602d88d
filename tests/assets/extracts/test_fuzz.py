"""Whatever a file holds, the outcome is a table or our own error; and what is read is what was written.

Set GRIDSTOCK_FUZZ to a factor, such as 50, for a longer search.
"""

import csv
import io
import os
import tempfile
from datetime import date
from pathlib import Path

import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

from assets.extracts.files.encoding import to_utf8
from assets.extracts.parsing.dates import Dates, dates_in_name
from assets.extracts.parsing.numbers import Numbers
from assets.runtime.case_tables import TABLES
from assets.runtime.errors import InputError
from tests.assets.extracts.folders import Case, rows_of
from tests.assets.extracts.test_text import SAP_LIST

FACTOR = int(os.environ.get("GRIDSTOCK_FUZZ", "1"))
HEADERS = {
    "demand": [
        "date,site,material,quantity",
        "year,month,day,site,material,quantity,unit",
        "MBLNR,ZEILE,BWART,SHKZG,BUDAT,WERKS,MATNR,MENGE",
        "site,material,2023-01,2023-02,Total",
        ",site,material,year,Jan,Feb",
    ],
    "stock": ["location,material,quantity", "date,location,material,quantity,unit"],
    "prices": ["location,2023-01,2023-02", "month,location,holding_cost"],
    **{table: [",".join(TABLES[table].columns)] for table in TABLES.keys() - {"demand", "stock", "prices"}},
}
AWKWARD = "|1010|M1|V1|261|262|H|1|2023|2023-01-15|01/02/2023|13.01.23|1.234|1,5|2.5|5-|-"
AWKWARD += '|Total|*|"|""|"a\nb"|--|NaN|²|site|\r|;|EA'
CELLS = st.sampled_from(AWKWARD.split("|")) | st.text(max_size=4)


def outcome(name, content):
    """The case as read, or None if it was refused."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            extracts = Case(Path(folder)).write(name, content).read()
        except InputError as error:
            assert error.problems
            return None
    for table, rows in extracts.tables.items():
        assert rows.schema == TABLES[table].schema
        assert not any(rows[column].has_nulls() for column in TABLES[table].required)
        assert len(rows) == sum(report.rows_used for report in extracts.reports[table])
    return extracts


@settings(max_examples=40 * FACTOR)
@given(st.data(), st.sampled_from(sorted(HEADERS)) | st.just("demand"), st.sampled_from(",;\t|"))
def test_any_cells_under_a_header(data, table, separator):
    header = data.draw(st.sampled_from(HEADERS[table])).split(",")
    row = st.lists(CELLS, min_size=len(header), max_size=len(header)) | st.lists(CELLS, max_size=10)
    outcome(f"{table}.csv", "\n".join(map(separator.join, [header, *data.draw(st.lists(row, max_size=5))])))


@settings(max_examples=20 * FACTOR)
@given(st.lists(st.tuples(st.integers(0, len(SAP_LIST)), st.integers(0, 30), st.binary(max_size=3)), max_size=4))
def test_any_damage_to_a_list(edits):
    content = bytearray(SAP_LIST.encode())
    for at, length, replacement in edits:
        content[at : at + length] = replacement
    outcome("demand.csv", bytes(content))


@settings(max_examples=100 * FACTOR)
@given(st.binary(max_size=30), st.lists(st.text("0123456789.,-/ :()e$年月TMar²٣", max_size=12) | st.text(), max_size=5))
def test_any_bytes_and_any_values(content, texts):
    try:
        text, _ = to_utf8(content, "demand.csv", "demand", None)
    except InputError:
        text = b""
    values = pl.Series([None, text.decode(), *texts], dtype=pl.String)
    assert all(reading.drop_nulls().is_finite().all() for reading in Numbers(values).readings.values())
    assert len(Dates(values, None).read("dmy")) == len(values)
    assert len(dates_in_name("".join(texts), None)) < 10


@settings(max_examples=20 * FACTOR)
@given(
    st.lists(
        st.tuples(
            st.dates(date(2015, 1, 1), date(2024, 12, 31)), st.integers(0, 10**9), st.text('ab ,;|"\n', max_size=6)
        ),
        min_size=1,
        max_size=5,
    ),
    st.sampled_from(",;\t|"),
    st.sampled_from(["%Y-%m-%d", "%Y%m%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%Y", "%d/%m/%y", "%m/%d/%y", "%d-%b-%y"]),
    st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", " ")]),
    st.sampled_from(["utf-8", "utf-16", "gb18030"]),
)
def test_what_is_read_without_a_warning_is_what_was_written(rows, separator, date_format, marks, encoding):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator)
    writer.writerow(["date", "备注", "site", "material", "quantity"])
    for day, thousandths, note in rows:
        number = f"{thousandths / 1000:,.3f}".translate({ord("."): marks[0], ord(","): marks[1]})
        writer.writerow([day.strftime(date_format), note, "1010", "M1", number])
    extracts = outcome("demand.csv", text.getvalue().encode(encoding))
    if extracts is None:
        assert date_format[1] != "Y" or all(1000 <= thousandths < 10**6 for _, thousandths, _ in rows)
    elif not extracts.warnings:
        assert rows_of(extracts) == [(day, "1010", "M1", thousandths / 1000) for day, thousandths, _ in rows]

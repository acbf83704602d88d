"""Encodings, separators, quotes and the rows around a table."""

import gzip

import pytest

from assets.extracts import limits
from tests.assets.extracts.folders import DEMAND, HEADER, ROWS, rows_of

LINES = DEMAND.splitlines()
SAP_LIST = """\
06.01.2025      Material Document List      1
-----------------------------------------------------------
|Pstng Date|Plnt|Material|MvT|Description  |  Quantity|BUn|
-----------------------------------------------------------
|15.01.2023|1010|M1      |261|Pipe 3" long |  806,000-|EA |
|16.01.2023|    |M1      |101|"A" clamp    |2.000,000 |EA |
\f06.01.2025      Material Document List      2
|Pstng Date|Plnt|Material|MvT|Description  |  Quantity|BUn|
|20.02.2023|1020|M1      |201|Bolt M8|M10  |1.157,000-|EA |
|05.03.2023|1010|M1      |281|"Nut         |   12,000-|EA |
|*         |    |        |   |             |   25,000 |EA |
"""
FORMS = {
    "mark": DEMAND.encode("utf-8-sig"),
    "utf-16": DEMAND.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": DEMAND.encode("utf-16-le"),
    "utf-16 big-endian": DEMAND.encode("utf-16-be"),
    "gzip": gzip.compress(DEMAND.encode("utf-16"), mtime=0),
    "crlf": DEMAND.replace("\n", "\r\n"),
    "cr": DEMAND.replace("\n", "\r"),
    "doubled cr": DEMAND.replace("\n", "\r\r\n"),
    "ctrl-z": DEMAND + "\x1a",
    "no last line end": DEMAND.rstrip(),
    "sep line": "sep=^\n" + DEMAND.replace(",", "^"),
    "bars": DEMAND.replace(",", " | "),
    "quoted and spaced": "\n".join(", ".join(f'"{cell}"' for cell in line.split(",")) for line in LINES),
    "formula guards": DEMAND.replace("1010", '="1010"'),
    "separator ends data": HEADER + ",\n".join(LINES[1:]) + ",\n",
    "separator ends header": LINES[0] + ",,\n" + "\n".join(LINES[1:]),
    "empty columns": "".join(",," + line.replace(",", ",,") + "\n" for line in LINES),
    "titles": 'Issues, "all plants\nSite:,1010\nMaterial,M1\n\n' + DEMAND,
    "empty rows": DEMAND.replace("\n", "\n\n,,,\n  \n"),
    "page titles": "Printed 1,,List,1\n" + DEMAND.replace("806\n", "806\nPrinted 1,,List,2\n" + HEADER),
    "second header": HEADER + "过账日期,工厂,物料,数量\n" + "\n".join(LINES[1:]),
    "units row": HEADER + "(day),,,(EA)\n" + "\n".join(LINES[1:]),
    "wrapped header": DEMAND.replace("date", '"Posting\nDate"'),
    "footer": DEMAND + "\nExported by planning, on a Monday\n(3 rows)",
    "total": DEMAND + "Grand Total,,,1975",
    "unlabelled total": DEMAND + ",,,1975\n",
    "subtotals": DEMAND + "2023-03,1010 Total,M1,818\n2023-03,1020 Total,M1,1157\n",
    "unlabelled subtotals": DEMAND + ",1010,,818\n,1020,,1157\n,,,1975\n",
    "starred subtotal": "".join(f",{line}\n" for line in LINES) + "*,2023-03-05,1010,M1,1975\n",
    "total in an unread column": "".join(f"x,{line}\n" for line in LINES) + "合计,,,,1975\n",
    "sap list": SAP_LIST,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_rows(case, form):
    extracts = case.write("demand.csv", FORMS[form]).read()
    assert rows_of(extracts) == ROWS
    assert extracts.warnings == []


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1252", "Bouakés"), ("cp1252", "Größe"), ("cp1252", "SÃO JOÃO"), ("gbk", "南京仓库"), ("gb18030", "甲")],
)
def test_legacy_encodings_keep_names(case, encoding, name):
    case.write("suppliers.csv", f"supplier,unit_cost\n{name},20\n".encode(encoding))
    assert case.column("supplier", "suppliers") == [name]


def test_another_encoding_takes_the_setting(case):
    case.write("suppliers.csv", "supplier,unit_cost\nЗавод,21\n".encode("cp1251"))
    assert "sources.suppliers.encoding" in case.refusal()
    assert case.set("suppliers", 'encoding = "cp1251"').column("supplier", "suppliers") == ["Завод"]


def test_rows_are_numbered_as_in_an_editor(case):
    text = 'Title\n\nnote,date,site,material,quantity\n"two\nlines",2023-01,1010,M1,1\n\n,2023-02,1010,M1,2\n'
    extracts = case.write("demand.csv", text).read()
    assert extracts.tables["demand"].select("source_file", "source_row").rows() == [
        ("demand.csv", 4),
        ("demand.csv", 7),
    ]


def test_the_report_accounts_for_every_row(case):
    (report,) = case.write("demand.csv", SAP_LIST).read().reports["demand"]
    assert report.lines()[3:] == [
        '  not read: "Description"',
        "  read 8 rows (quantity 25)",
        "  used 3 rows (quantity -1,975), loaded as 1,975",
        "  left out 2 rows: empty",
        "  left out 1 row: repeated header",
        "  left out 1 row: total",
        "  left out 1 row (quantity 2,000): movement type 101 is not an issue",
    ]
    assert {"separator": "bar", "decimal": "comma", "dates": "day first"}.items() <= report.detected.items()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (DEMAND + "2023-04-01,1010,M1,1,157\n", "row 5: it has 5 fields"),
        (DEMAND + "2023-04-01,10", "row 5: it has 2 fields, but the header has 4, and the file stops there"),
        (DEMAND + "2023-04-01,,M1,5\n", 'row 5, column "site": the cell is empty'),
        (DEMAND + ",,,17\n", 'row 5, column "date": the cell is empty'),
        (DEMAND + '2023-04-01,1010,"M1,5\n', "is a damaged material"),
        ("", "demand.csv is empty"),
        (HEADER, "The demand history is empty"),
        (gzip.compress(DEMAND.encode(), mtime=0)[:-9], "damaged or cut short"),
        (DEMAND.encode() + bytes(5), "damaged"),
        (b"PAR1 and no more", "Parquet file that is damaged"),
        (b"PK\x03\x04 and no more", "cannot be read as a workbook"),
        ("<html><p>Sign in", "web page with no table"),
        ("<html><table><tr><td>date<td>site", "cut short"),
        ("<?xml version='1.0'?><Workbook/>", "is XML"),
        ((DEMAND + "é,é,é\n").encode() + b"\xff", "row 6: this is not valid UTF-8"),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else value[-40:],
)
def test_damaged_files_are_refused(case, content, message):
    assert message in case.write("demand.csv", content).refusal()


def test_a_short_row_is_read_with_a_warning(case):
    case.write("suppliers.csv", "supplier,unit_cost,capacity\nV1,20\nV2,21,500\n")
    assert "row 2: it has 2 fields" in case.warnings()


def test_stray_quotes_that_join_rows_are_warned_of(case):
    case.write("demand.csv", 'date,site,material,text,quantity\n2023-04,1010,M1,"a,5\n2023-05,1010,M1,3",6\n')
    assert "row 2: a quote joins it with the rows up to 3" in case.warnings()


def test_a_total_that_does_not_match_is_warned_of(case):
    assert "totals do not match" in case.write("demand.csv", DEMAND + "Total,,,5000\n").warnings()


@pytest.mark.parametrize("name", ["Total", "NA", "Total Energies", "None"])
def test_a_site_may_have_an_awkward_name(case, name):
    case.write("sites.csv", f"site\n1010\n{name}\n").write("demand.csv", DEMAND.replace("1020", name))
    assert case.column("site") == ["1010", name, "1010"]


@pytest.mark.parametrize(("last", "kept"), [("Total,41,800", []), ("Total,,800", []), ("Total,19,100", ["Total"])])
def test_a_supplier_called_total_is_told_from_a_total(case, last, kept):
    case.write("suppliers.csv", f"supplier,unit_cost,capacity\nV1,20,300\nV2,21,500\n{last}\n")
    assert case.column("supplier", "suppliers") == ["V1", "V2", *kept]


@pytest.mark.parametrize(
    ("limit", "value", "content"),
    [
        ("FILE_BYTES", 200, DEMAND * 3),
        ("FILE_BYTES", 200, gzip.compress(DEMAND.encode() * 30, mtime=0)),
        ("ROWS", 2, DEMAND),
        ("COLUMNS", 3, DEMAND),
    ],
    ids=["bytes", "bytes after gunzip", "rows", "columns"],
)
def test_limits_are_enforced(case, monkeypatch, limit, value, content):
    monkeypatch.setattr(limits, limit, value)
    assert "the limit" in case.write("demand.csv", content).refusal()

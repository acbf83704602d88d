"""Web pages and MHTML archives that pass for workbooks."""

import base64
import quopri
import socket

import pytest

from tests.assets.extracts.folders import DEMAND, ROWS

CELLS = "".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in line.split(','))}</tr>\n" for line in DEMAND.split())
PAGE = f"<html><head><style>td {{ color: red }}</style></head><body><table>{CELLS}</table></body></html>"


def archive(page, transfer):
    body = {"quoted-printable": quopri.encodestring, "base64": base64.encodebytes, "binary": bytes}[transfer](page)
    return (
        b'MIME-Version: 1.0\r\nContent-Type: multipart/related; boundary="part"\r\n\r\n--part\r\n'
        + f'Content-Transfer-Encoding: {transfer}\r\nContent-Type: text/html; charset="utf-8"\r\n\r\n'.encode()
        + body
        + b"\r\n--part--\r\n"
    )


FORMS = {
    "page": PAGE,
    "a bare table": f"<table>{CELLS}</table>",
    "UTF-16": PAGE.encode("utf-16"),
    "GBK": PAGE.replace("<head>", '<head><meta charset="gbk">').replace("quantity", "数量").encode("gbk"),
    "a title and a frame": PAGE.replace("<table>", "<table><tr><td colspan=4>Issues</td></tr><tr><td><table>").replace(
        "</table>", "</table></td></tr></table>"
    ),
    "markup in cells": PAGE.replace("<td>806", '<td x:num="806"><font><nobr>&nbsp;8E+02</nobr></font>'),
    "no end tags": PAGE.replace("</td>", "").replace("</tr>", ""),
    **{f"MHTML, {each}": archive(PAGE.encode(), each) for each in ("quoted-printable", "base64", "binary")},
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_rows(case, form):
    assert case.remove("demand.csv").write("demand.xls", FORMS[form]).rows() == ROWS


def test_a_merged_cell_fills_the_rows_below(case):
    page = PAGE.replace("<td>1020</td>", "").replace("<td>1010</td>", "<td rowspan=2>1010</td>", 1)
    assert case.write("demand.csv", page).column("site") == ["1010"] * 3


def test_nothing_is_fetched(case):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a"
        page = f'<!DOCTYPE html SYSTEM "{url}">' + PAGE.replace("<body>", f'<body><link href="{url}"><img src="{url}">')
        assert case.write("demand.csv", page).rows() == ROWS
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_a_page_is_held_to_the_limits(case):
    assert "the limits" in case.write("demand.csv", PAGE.replace("<td>806", "<td colspan=999999>806")).refusal()

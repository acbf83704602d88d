"""Read the tables of a web page, or of an MHTML archive, as SAP and many web applications export them.

Only the page's own text is read. Nothing that it refers to is fetched.
"""

import codecs
import email
import re
from collections.abc import Mapping

import polars as pl

from assets.extracts import limits
from assets.extracts.files.encoding import to_utf8
from assets.extracts.files.grid import PADDING, Grid, cell_text, frame_body
from assets.runtime.errors import InputError
from assets.runtime.source_settings import SourceSettings

START = 4096


def is_archive(content: bytes) -> bool:
    headers = re.split(rb"\r?\n\r?\n", content[:START].removeprefix(codecs.BOM_UTF8).lstrip())[0]
    return bool(re.match(rb"[\w-]+:", headers) and re.search(rb"(?im)^mime-version:", headers))


def is_page(content: bytes) -> bool:
    start = content[:START].removeprefix(codecs.BOM_UTF8).lstrip().lower()
    is_marked_up = start.startswith(b"<") and b"<workbook" not in start
    return is_marked_up and bool(re.search(rb"<(?:!doctype html|html|head|body|meta|style|div|table)\b", start))


def archived_pages(content: bytes, source: str) -> list[tuple[bytes, str | None]]:
    """Each page of an archive, with the encoding that the archive gives for it."""
    _check_size(content, source)
    parts = email.message_from_bytes(content.removeprefix(codecs.BOM_UTF8).lstrip()).walk()
    pages = ((part.get_payload(decode=True), part) for part in parts if part.get_content_type() == "text/html")
    return [(page, part.get_content_charset()) for page, part in pages if isinstance(page, bytes)]


def page_grid(page: bytes, charset: str | None, source: str, table: str, settings: SourceSettings) -> Grid | None:
    """All of a page's tables, one under the other, as Excel shows them. None if it has none."""
    from lxml import etree  # seldom needed

    _check_size(page, source)
    text, encoding = to_utf8(page, source, table, settings.encoding or _stated_encoding(page, charset))
    if len(re.findall(rb"(?i)<table\b", text)) > len(re.findall(rb"(?i)</table\s*>", text)):
        raise InputError(f"{source} stops in the middle of a table, so it looks cut short. Export it again.")
    cells = _Cells(source)
    parser = etree.HTMLParser(target=cells, encoding="utf-8", no_network=True, huge_tree=True)  # type: ignore[arg-type]
    try:
        parser.feed(text)
        parser.close()
    except etree.LxmlError as error:
        raise InputError(f"{source} cannot be read as a web page ({error}). Save it as XLSX or CSV.") from None
    if not cells.width:
        return None
    rows = [[row.get(at) for at in range(cells.width)] for row in cells.rows]
    frame = pl.DataFrame([pl.Series(str(at), each, pl.String) for at, each in enumerate(zip(*rows, strict=True))])
    head = [[cell or "" for cell in row] for row in rows[: 2 * limits.HEADER_ROW]]
    return Grid(source, head, frame_body(frame, header_rows=0), {"form": "web page", "encoding": encoding})


def _check_size(content: bytes, source: str) -> None:
    if len(content) > limits.WORKBOOK_BYTES:
        raise InputError(f"{source} holds more than {limits.size(limits.WORKBOOK_BYTES)}, the limit. Save it as CSV.")


def _stated_encoding(page: bytes, charset: str | None) -> str | None:
    """Pages often state an encoding that they are not in, so one counts only if it fits and UTF-8 does not."""
    stated = re.search(rb"(?i)charset=[\"']?([\w-]+)", page[:START])
    for name in filter(None, ("utf-8", charset, stated and stated[1].decode())):
        try:
            page.decode(name)
        except (LookupError, ValueError):
            continue
        return codecs.lookup(name).name
    return None


class _Cells:
    """What the parser tells of each tag. No tree is built, so depth and size cost nothing."""

    def __init__(self, source: str) -> None:
        self.rows: list[dict[int, str | None]] = []
        self.width = 0
        self._source = source
        self._text: list[str] | None = None
        self._attributes: Mapping[str, str] = {}
        self._column = 0
        self._from_above: dict[int, tuple[int, str | None]] = {}  # by column: rows still to fill, and the value
        self._is_code = False

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        if tag == "table":
            self._text, self._from_above = None, {}  # a cell that holds a table is only its frame
        elif tag == "tr":
            self.rows.append({at: value for at, (_, value) in self._from_above.items()})
            self._from_above = {at: (left - 1, value) for at, (left, value) in self._from_above.items() if left > 1}
            self._column = 0
            self._check_limits()
        elif tag in ("td", "th") and self.rows:
            self._text, self._attributes = [], dict(attributes)
        elif tag in ("br", "p", "div"):
            self.data(" ")
        self._is_code = tag in ("script", "style")

    def data(self, text: str) -> None:
        if self._text is not None and not self._is_code:
            self._text.append(text)

    def end(self, tag: str) -> None:
        self._is_code = False
        if tag not in ("td", "th") or self._text is None:
            return
        row, value = self.rows[-1], self._value(" ".join("".join(self._text).split()).strip(PADDING))
        self._text = None
        while self._column in row:
            self._column += 1
        across, down = (self._span(name) for name in ("colspan", "rowspan"))
        if value is not None:
            self.width = max(self.width, self._column + 1)
        for at in range(self._column, min(self._column + across, limits.COLUMNS + 1)):
            # As in a workbook, a merged cell gives its value to the rows below and not to the columns beside.
            row[at] = value if at == self._column else None
            if down > 1:
                self._from_above[at] = (down - 1, row[at])
        self._column += across
        self._check_limits()

    def close(self) -> None:
        pass

    def _value(self, shown: str) -> str | None:
        """Excel keeps a number's exact value beside the rounded one that it shows."""
        exact = self._attributes.get("x:num", "")
        is_number = re.fullmatch(r"-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]{1,2})?", exact)
        return cell_text(float(exact)) if is_number and len(exact) < 30 else shown or None

    def _span(self, name: str) -> int:
        span = self._attributes.get(name, "").strip()
        return max(int(span), 1) if re.fullmatch("[0-9]{1,6}", span) else 1

    def _check_limits(self) -> None:
        if self._column > limits.COLUMNS or len(self.rows) * max(self.width, self._column) > limits.SHEET_CELLS:
            raise InputError(
                f"{self._source} has more than {limits.COLUMNS:,} columns or {limits.SHEET_CELLS:,} cells, the limits. "
                "Save it as CSV."
            )

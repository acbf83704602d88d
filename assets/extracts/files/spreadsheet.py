"""Read the sheets of a workbook: XLSX, XLS, XLSB or ODS."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import fastexcel
import polars as pl
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from assets.extracts import limits
from assets.extracts.files.grid import DAY_ZERO, PADDING, Grid, cell_text, frame_body
from assets.runtime.errors import InputError

ERRORS = {"Div0": "#DIV/0!", "NA": "#N/A", "Name": "#NAME?", "Num": "#NUM!", "Ref": "#REF!", "Value": "#VALUE!"}
# The record DATEMODE, set, and the start of PRECISION, which follows it.
XLS_FROM_1904 = bytes.fromhex("2200 0200 0100 0e00 0200")


class Workbook:
    def __init__(self, content: bytes, name: str) -> None:
        self.name = name
        self._content = content
        self.uncalculated = False
        self._from_1904 = not content.startswith(b"PK") and XLS_FROM_1904 in content
        with _plain_errors(name):
            if content.startswith(b"PK"):
                self._inspect()
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.sheets = [sheet.name for sheet in sheets]
        self.hidden = [sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible]

    def grid(self, sheet_name: str) -> Grid:
        source = self.name if len(self.sheets) == 1 else f"{self.name}[{sheet_name}]"
        with _plain_errors(source):
            sheet = self._book.get_sheet_by_name(sheet_name)
            rows = [[cell_text(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
            if sheet.start is not None:
                for row, column, error in self._error_cells(sheet_name):
                    rows[row][sheet.start[1] + column] = error
            for first, last in sheet.merged_cell_ranges or ():
                _fill_down(rows, first, last)
        frame = pl.DataFrame([pl.Series(str(at), cells, pl.String) for at, cells in enumerate(zip(*rows, strict=True))])
        head = [[(cell or "").strip(PADDING) for cell in row] for row in rows[: 2 * limits.HEADER_ROW]]
        detected = {"form": "workbook", "sheet": sheet_name} | ({DAY_ZERO: "from 1904"} if self._from_1904 else {})
        return Grid(source, head, frame_body(frame, header_rows=0), detected)

    def _error_cells(self, sheet_name: str) -> Iterator[tuple[int, int, str]]:
        """python-calamine knows types and merged cells but reads #N/A as empty, which would pass for zero."""
        sheet = fastexcel.read_excel(self._content).load_sheet(
            sheet_name, header_row=None, skip_rows=0, dtypes="string"
        )
        _, failures = sheet.to_arrow_with_errors()
        for failure in failures.errors if failures else ():
            if kind := re.search(r"Error\((\w+)\)", failure.detail):
                yield *failure.position, ERRORS.get(kind[1], "#VALUE!")

    def _inspect(self) -> None:
        """Refuse what would exhaust memory, and notice formulas that were saved without their results."""
        with zipfile.ZipFile(io.BytesIO(self._content)) as archive:
            _check_unpacked(archive, self.name)
            if not {"xl", "content.xml"} & {part.split("/")[0] for part in archive.namelist()}:
                raise InputError(f"{self.name} is a zip archive, not a workbook. Unpack it.")
            for part in archive.namelist():
                if part == "xl/workbook.xml":
                    self._from_1904 = bool(re.search(rb"date1904=.(?:1|true)", archive.read(part)))
                if re.fullmatch(r"xl/worksheets/[^/]+\.xml", part):
                    markup = archive.read(part)
                    self.uncalculated |= bool(re.search(rb"</f>(?:<v ?/>|<v></v>)?</c>", markup)) and bool(
                        re.search(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>', markup)
                    )
                    if _cells_spanned(markup) > limits.SHEET_CELLS:
                        raise InputError(
                            f"{self.name} has a sheet that spans more than {limits.SHEET_CELLS:,} cells, the limit. "
                            "Clear stray cells far from the table, or save it as CSV."
                        )


def sheet_names(path: Path) -> list[str]:
    """The names of a workbook's sheets, without reading the sheets."""
    with _plain_errors(path.name):
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                _check_unpacked(archive, path.name)
        with path.open("rb") as file:
            return CalamineWorkbook.from_filelike(file).sheet_names


def _check_unpacked(archive: zipfile.ZipFile, name: str) -> None:
    unpacked = sum(part.file_size for part in archive.infolist())
    if unpacked > limits.WORKBOOK_BYTES:
        raise InputError(
            f"{name} unpacks to {limits.size(unpacked)}; the limit is {limits.size(limits.WORKBOOK_BYTES)}. "
            "Save it as CSV."
        )


def _cells_spanned(markup: bytes) -> int:
    """The size of the rectangle from A1 to the furthest cells that hold a value, all of which the reader allocates."""
    filled = rb'"[^>]*(?<!/)>'
    columns = set(re.findall(rb'c r="([A-Z]{1,3})\d+' + filled, markup))
    width = max((sum((letter - 64) * 26**at for at, letter in enumerate(name[::-1])) for name in columns), default=0)
    # A sheet this narrow is within the limit even at the last of its 2**20 rows.
    rows = re.findall(rb'c r="[A-Z]{1,3}(\d+)' + filled, markup) if width * 2**20 > limits.SHEET_CELLS else []
    return width * max(map(int, rows), default=0)


def _fill_down(rows: list[list[str | None]], first: tuple[int, int], last: tuple[int, int]) -> None:
    """Give each row of a merged range its value. Cells to the right stay empty, as under a title."""
    top, column = first
    if top < len(rows) and column < len(rows[top]):
        for row in rows[top + 1 : last[0] + 1]:
            row[column] = rows[top][column]


@contextmanager
def _plain_errors(source: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust reader is not an Exception, and has no class to import
        raise InputError(
            f"{source} cannot be read as a workbook ({error}). If it is damaged or has a password, save it again."
        ) from None

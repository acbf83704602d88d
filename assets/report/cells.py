"""A frame's rows as a worksheet's XML, a column at a time. XlsxWriter takes ten times as long, cell by cell."""

import re
from datetime import date

import polars as pl
from xlsxwriter.utility import xl_col_to_name, xl_rowcol_to_cell

LONGEST_TEXT = 32_767
# XML cannot hold these, and would read a carriage return as a line feed. Excel writes them as _x000D_.
_UNWRITABLE = [*range(0x09), *range(0x0B, 0x20), 0xFFFE, 0xFFFF]
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"} | {chr(code): f"_x{code:04X}_" for code in _UNWRITABLE}
_COLUMN = re.compile(r'<col min="(\d+)" max="(\d+)"[^>]*? style="(\d+)"')


def with_rows(sheet: str, frame: pl.DataFrame, first_row: int) -> str:
    """`sheet` is the XML of one that ends before `first_row`, counted from 0. Each cell has its column's style."""
    styles = {n: style for first, last, style in _COLUMN.findall(sheet) for n in range(int(first) - 1, int(last))}
    row = pl.int_range(first_row + 1, first_row + 1 + frame.height).cast(pl.String)
    cells = (
        pl.concat_str(pl.lit(f'<c r="{xl_col_to_name(n)}'), row, pl.lit(f'" s="{styles.get(n, 0)}"'), _rest(n, kind))
        for n, kind in enumerate(frame.dtypes)
    )
    rows = pl.concat_str(pl.lit('<row r="'), row, pl.lit('">'), *cells, pl.lit("</row>"), ignore_nulls=True)
    extent = f'<dimension ref="A1:{xl_rowcol_to_cell(first_row + frame.height - 1, frame.width - 1)}"/>'
    before, after = re.sub("<dimension [^>]*>", extent, sheet, count=1).split("</sheetData>")
    return f"{before}{frame.select(rows.str.join()).item()}</sheetData>{after}"


def _rest(position: int, kind: pl.DataType) -> pl.Expr:
    """Of a cell, by its column's type, so that no text is taken for a formula, a link or a number. Null if empty."""
    value = pl.nth(position)
    if kind == pl.Boolean:
        return pl.format(' t="b"><v>{}</v></c>', value.cast(pl.Int8))
    if kind == pl.Date:
        return pl.format("><v>{}</v></c>", (value - date(1899, 12, 30)).dt.total_days())
    if kind.is_numeric():
        number = pl.format("><v>{}</v></c>", value.cast(pl.String).str.strip_suffix(".0"))
        return (
            pl.when(value.cast(pl.Float64).is_finite().not_()).then(pl.lit(' t="e"><v>#NUM!</v></c>')).otherwise(number)
        )
    text = value.cast(pl.String).replace("", None).str.head(LONGEST_TEXT)
    escaped = text.str.replace_all("_(x[0-9a-fA-F]{4})", "_x005F_$1").str.replace_many(_ESCAPES)
    return pl.format(' t="inlineStr"><is><t xml:space="preserve">{}</t></is></c>', escaped)

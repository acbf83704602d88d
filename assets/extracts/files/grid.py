"""What every container is read into: rows of cells, with no header chosen yet."""

import datetime
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

import polars as pl

# Precedes a fraction that its container stored as a number, whose point cannot be a thousands separator.
STORED_NUMBER = "\u2063"
# Among what is detected of a workbook that counts its days from 1904, as Excel for the Mac did.
DAY_ZERO = "day numbers"
PADDING = " \t\r\n\f\v\xa0\u3000\u202f\u200b\u200e\u200f\ufeff"


@dataclass(frozen=True)
class Body:
    """The rows under a header: `source_row`, and each column asked for under its name."""

    rows: pl.DataFrame
    # Lines of text whose fields do not line up with the header: source_row, fault, fatal.
    ragged: pl.DataFrame | None = None


@dataclass(frozen=True)
class Grid:
    """A file, sheet or query result."""

    source: str
    head: list[list[str]]
    # From the header's index in `head`, the position of each column wanted, and which of those seldom repeat a value.
    body: Callable[[int, Mapping[str, int], Collection[str]], Body]
    detected: dict[str, str] = field(default_factory=dict)
    # Whether the form itself implies a decimal point, as comma-separated text and databases do.
    point_is_usual: bool = False


def frame_body(frame: pl.DataFrame, header_rows: int) -> Callable[[int, Mapping[str, int], Collection[str]], Body]:
    """The body of a grid held in a frame, whose first `header_rows` rows of `head` are not in that frame."""

    def body(header: int, positions: Mapping[str, int], _: Collection[str]) -> Body:
        rows = frame.select(
            source_row=pl.int_range(1, pl.len() + 1), **{name: pl.nth(at) for name, at in positions.items()}
        )
        return Body(rows.slice(header + 1 - header_rows))

    return body


def cell_text(value: object) -> str | None:
    """A value from a workbook or a database, as text that reads back as the same value."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, float | Decimal):
        number = float(value)
        return str(int(value)) if number.is_integer() else f"{STORED_NUMBER}{number!r}"
    if isinstance(value, datetime.datetime) and value.tzinfo:
        return value.isoformat(timespec="minutes")
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return str(value)


def column_text(column: pl.Series) -> pl.Series:
    """As `cell_text`, for a whole column."""
    if column.dtype.is_float() or column.dtype.is_decimal():
        text = column.cast(pl.String).str.replace(r"\.0*$", "")
        return (STORED_NUMBER + text).zip_with(text.str.contains(".", literal=True), text).alias(column.name)
    if column.dtype == pl.Datetime:
        is_zoned = getattr(column.dtype, "time_zone", None) is not None
        column = column.dt.strftime("%Y-%m-%dT%H:%M%:z") if is_zoned else column.dt.date()
    return column.cast(pl.String)


def trimmed(values: pl.Series) -> pl.Series:
    """Cells without padding or Excel's ="…" guard, and null where empty."""
    values = values.str.strip_chars(PADDING)
    if values.str.starts_with('="').any():
        values = values.str.replace(r'^="(.*)"$', "$1").str.strip_chars(PADDING)
    return values.replace("", None)

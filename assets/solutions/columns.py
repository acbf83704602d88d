"""Many plans' rows in one frame, and each plan's as numpy columns. Text and dates are Python's own objects there."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl

Columns = Mapping[str, np.ndarray]

_FEW_ROWS = 2_000


def columns_of(records: Sequence[Mapping[str, Any]]) -> Columns:
    """A record may leave out a column, which is then null."""
    names = {name for record in records for name in record}
    return {name: np.array([record.get(name) for record in records], object) for name in names}


def frame_of(parts: Sequence[Columns], schema: Mapping[str, Any], part: str) -> pl.DataFrame:
    """The parts, one under the other. The column named by `part` is each row's position in `parts`."""
    lengths = [len(next(iter(columns.values()), ())) for columns in parts]
    filled = [(columns, length) for columns, length in zip(parts, lengths, strict=True) if length]
    series = [pl.Series(part, np.repeat(np.arange(len(parts), dtype=np.uint32), lengths))]
    for name, kind in schema.items():
        pieces = [columns[name] if name in columns else np.full(length, None) for columns, length in filled]
        series.append(_series(name, np.concatenate(pieces), kind) if pieces else pl.Series(name, dtype=kind))
    return pl.DataFrame(series)


def split(frame: pl.DataFrame, part: str, count: int) -> list[Columns]:
    """The reverse of `frame_of`, for rows in any order."""
    frame = frame.sort(part, maintain_order=True)
    ends = np.searchsorted(frame[part].to_numpy(), np.arange(count + 1)).tolist()
    whole = {column.name: _array(column) for column in frame.drop(part)}
    none = {name: values[:0] for name, values in whole.items()}
    return [
        {name: values[first:last] for name, values in whole.items()} if last > first else none
        for first, last in pairwise(ends)
    ]


def _series(name: str, values: np.ndarray, kind: Any) -> pl.Series:
    if values.dtype != object:
        return pl.Series(name, values).cast(kind)
    listed = values.tolist()
    if kind != pl.Date:
        return pl.Series(name, listed, kind)
    days = {day: n for n, day in enumerate(set(listed))}  # Polars takes a date far more slowly than a number.
    return pl.Series(name, list(days), kind).gather(np.fromiter(map(days.__getitem__, listed), np.uint32))


def _array(column: pl.Series) -> np.ndarray:
    if column.dtype not in (pl.String, pl.Date):
        return column.to_numpy()
    if len(column) < _FEW_ROWS:
        return np.array(column.to_list(), object)
    # Rows share one object for each label. Rank 0 is null.
    labels = np.array([None, *column.drop_nulls().unique().sort()], object)
    return labels[column.rank("dense").fill_null(0).to_numpy()]

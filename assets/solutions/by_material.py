"""A month's tables cut up by material, as numpy columns: a frame for each of thousands of materials is too slow."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from assets.solutions.columns import Columns
from solver.problem import Floats


class Axes:
    """Gives each material, place, site and month its position. A material's places are sorted, suppliers first."""

    def __init__(self, materials: pl.Series, state: pl.DataFrame, sites: Sequence[str], first_month: date) -> None:
        self._materials = materials.to_frame("material").with_row_index("n")
        self._sites, self._first_month = pl.Enum(sites), first_month
        self.state = state.sort("material", "kind", "location").with_columns(
            place=pl.int_range(pl.len()).over("material")
        )

    def site(self, column: str = "site") -> pl.Expr:
        return pl.col(column).cast(self._sites).to_physical()

    def month(self, column: str = "month") -> pl.Expr:
        day, first = pl.col(column).dt, self._first_month
        return (day.year() - first.year) * 12 + day.month().cast(pl.Int32) - first.month

    def with_place(self, rows: pl.DataFrame, column: str = "location", name: str = "place") -> pl.DataFrame:
        places = self.state.select("material", pl.col("location").alias(column), pl.col("place").alias(name))
        return rows.join(places, on=["material", column], maintain_order="left")

    def split(self, rows: pl.DataFrame, *columns: str, **worked_out: pl.Expr) -> "Split":
        rows = rows.select("material", *columns, **worked_out)
        rows = rows.join(self._materials, on="material", maintain_order="left").sort("n", maintain_order=True)
        starts = np.searchsorted(rows["n"].to_numpy(), np.arange(self._materials.height + 1))
        return Split({each.name: _as_array(each) for each in rows.drop("material", "n")}, starts.tolist())


class Split:
    """Indexed by a material's position."""

    def __init__(self, columns: Columns, starts: list[int]) -> None:
        self._columns, self._starts = columns, starts

    def __getitem__(self, n: int) -> Columns:
        own = slice(self._starts[n], self._starts[n + 1])
        return {name: values[own] for name, values in self._columns.items()}

    def has(self, n: int) -> bool:
        return self._starts[n] < self._starts[n + 1]

    def records(self, n: int) -> list[dict[str, Any]]:
        columns = self[n] if self.has(n) else {}
        return [
            dict(zip(columns, row, strict=True))
            for row in zip(*(each.tolist() for each in columns.values()), strict=True)
        ]


def laid_out(rows: Columns, value: str = "quantity", missing: float = 0.0, **axes: int) -> Floats:
    """The column `value` along `axes`, each a column of positions and its length. Rows of one cell are summed.

    Months beyond the last are left out.
    """
    array, values = np.full(tuple(axes.values()), missing), rows[value]
    if len(values):
        at = tuple(rows[axis] for axis in axes)
        if "t" in axes and not (within := rows["t"] < axes["t"]).all():
            at, values = tuple(each[within] for each in at), values[within]
        array[at] = 0.0
        np.add.at(array, at, values)
    return array


def _as_array(column: pl.Series) -> np.ndarray:
    """A null number becomes NaN, and any other null None."""
    if column.dtype.is_numeric() or column.dtype in (pl.Boolean, pl.List(pl.Float64)):
        return column.to_numpy()
    return np.fromiter(column.to_list(), dtype=object, count=len(column))

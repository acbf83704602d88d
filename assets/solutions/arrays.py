"""From rows to arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa
from pyarrow.compute import index_in

from solver.problem import Floats


def to_array(rows: pl.DataFrame, value: str, missing: float = 0.0, **axes: Sequence[Any]) -> Floats:
    """Lay the column `value` out along `axes`, each a column and its labels. A label outside them raises KeyError."""
    array = np.full([len(labels) for labels in axes.values()], missing)
    positions = []
    for column, labels in axes.items():
        # Arrow's look-up is the quickest by far, both on a few rows and on thousands.
        names = rows[column].to_arrow()
        found = index_in(names, pa.array(labels, names.type))
        if found.null_count:
            raise KeyError(names.filter(found.is_null())[0].as_py())
        positions.append(found.to_numpy())
    array[tuple(positions)] = rows[value].to_numpy()
    return array

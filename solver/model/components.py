"""Pyomo's variables and sums, from arrays."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyomo.core import (
    NonNegativeReals,
    Var,
)
from pyomo.core.expr import LinearExpression

from solver.problem import Flags

Expression = Any  # Pyomo has no type annotations


def indices_of(where: Flags) -> list[tuple[int, ...]]:
    return list(zip(*(axis.tolist() for axis in np.nonzero(where)), strict=True))


def quantities(where: Flags) -> Var:
    return Var(indices_of(where), domain=NonNegativeReals)


def priced(variables: Var, prices: ArrayLike) -> Expression:
    """Σ price·variable. `prices` is one number, or an array that the variables' indices index."""
    if not len(variables):
        return 0
    prices = np.asarray(prices, dtype=float)
    indices = np.array(list(variables)).reshape(len(variables), -1)
    coefficients = prices[tuple(indices.T)] if prices.ndim else np.full(len(variables), prices)
    return LinearExpression(linear_coefs=coefficients.tolist(), linear_vars=list(variables.values()))

"""A case followed through to the orders of `rolling`, and those orders entered in its extracts."""

import polars as pl

import solver
from assets.solutions.problems import problems_of
from assets.solutions.rows import to_rows


def planned(start, material="M1", model="rolling"):
    problem = problems_of(start.month, [model])[material, model]
    return to_rows(problem, solver.solve(problem))


def to_place(rows):
    return {
        (kind, location): quantity
        for kind, location, quantity in rows["orders"].select("kind", "location", "quantity").rows()
    }


def entered(rows, still_open=True):
    """As lines of `orders`."""
    lines = rows["orders"].select(
        "order_date",
        "source",
        "location",
        pl.lit("M1"),
        "quantity",
        "delivery_date",
        pl.when(still_open).then("quantity").alias("open"),
        "contract",
    )
    return lines.write_csv(include_header=False).splitlines()

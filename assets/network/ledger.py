"""The rows of `derived.position`, and the warnings that they carry."""

import polars as pl

from assets.runtime.steps import findings

KEY = ("material", "location")
PAIR = ("material", "supplier")
SOURCE = ("source_file", "source_row")
SCHEMA = pl.Schema(
    {
        "material": pl.String,
        "part": pl.String,
        "location": pl.String,
        "site": pl.String,
        "date": pl.Date,
        "quantity": pl.Float64,
        "contract": pl.String,
        "document": pl.String,
        "job": pl.String,  # that it is held for
        "expected_date": pl.Date,  # of an open order, by `rolling`
        "note": pl.String,
        "warning": pl.String,  # the check that reports this row, if any
        "source_file": pl.String,
        "source_row": pl.Int64,
    }
)
# The parts that add up to the stock that the first month opens with.
OPENING_PARTS = ("stock", "received", "due", "run_down")


def entries(rows: pl.DataFrame, part: str | pl.Expr, **columns: pl.Expr | str | None) -> pl.DataFrame:
    """Rows of the position. A column that is not given is that of `rows`, or else null. A text stands for itself."""
    given = {name: each if isinstance(each, pl.Expr) else pl.lit(each) for name, each in columns.items()}
    given["part"] = part if isinstance(part, pl.Expr) else pl.lit(part)
    absent = {name: pl.lit(None) for name in SCHEMA if name not in rows.columns}
    return rows.with_columns(**absent | given).select(SCHEMA.names()).cast(SCHEMA)


def notes(*parts: pl.Expr) -> pl.Expr:
    """Those that are not null, as one note."""
    return pl.concat_str(parts, separator=" ", ignore_nulls=True).replace("", None)


def replaced_note() -> pl.Expr:
    """For rows that `under_successor` renamed."""
    return pl.when(pl.col("named") != pl.col("material")).then(pl.format("It is of {}, which this replaces.", "named"))


def under_successor(rows: pl.DataFrame, successors: dict[str, str]) -> pl.DataFrame:
    """`named` keeps the material that the row named."""
    return rows.with_columns(pl.col("material").replace(successors), named="material")


def is_carried(rows: pl.DataFrame, locations: pl.DataFrame, column: str = "location") -> pl.Series:
    """Whether the material's plan has that place as a supplier or a warehouse."""
    carried = locations.select("material", pl.col("location").alias(column), carried=True)
    joined = rows.select("material", column).join(carried, on=["material", column], how="left", maintain_order="left")
    return joined["carried"].fill_null(False)


def warnings(position: pl.DataFrame, check: str) -> pl.DataFrame:
    """One for each row that names `check`, with its quantity, the largest first."""
    rows = position.filter(warning=check)
    rows = rows.sort(pl.col("quantity").abs(), descending=True, nulls_last=True, maintain_order=True)
    found: list[tuple[str | None, str]] = []
    for row in rows.iter_rows(named=True):
        quantity = None if row["quantity"] is None else f"{row['quantity']:,.10g}"
        source = row["source_file"] and f"{row['source_file']}, row {row['source_row']}"
        figure = "; ".join(str(each) for each in (quantity, row["date"], source) if each)
        found.append((row["material"], f"{row['material']}: {row['location']} {row['note']} ({figure})"))
    return findings(found).with_columns(rows["quantity"])

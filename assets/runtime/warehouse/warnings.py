"""The stored warnings, one by one."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from assets.runtime.warehouse.connection import Connection
from assets.runtime.warehouse.tables import query


def each_warning(connection: Connection, months: Sequence[date]) -> pl.DataFrame:
    """Rows of kind, material and message: those about the files and these months, with each group taken apart."""
    whole, details = (
        query(connection, f"FROM derived.{table} WHERE plan_month IS NULL OR plan_month IN ?", [list(months)])
        for table in ("warnings", "warning_details")
    )
    alone = whole.join(details, left_on="message", right_on="summary", how="anti", maintain_order="left")
    return pl.concat(each.select("kind", "material", "message") for each in (alone, details)).unique(
        maintain_order=True
    )

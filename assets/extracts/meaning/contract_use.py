"""SAP's list of contracts says what is left of each. What `orders` does not explain was called off all the same."""

from datetime import date

import polars as pl

from assets.extracts.parsing.extract import Extract
from assets.runtime.case_tables import Tables


def missing_call_offs(extracts: list[Extract], tables: Tables, last_day: date | None) -> pl.DataFrame:
    """Rows of `orders` for the difference. They bring no stock, and are dated `last_day` so no backfill sees them."""
    orders = tables["orders"]
    found = [
        each.rows.select("source_row", left="open_target.value", source_file=pl.lit(each.source))
        for each in extracts
        if "open_target" in each.values
    ]
    if not found or last_day is None:
        return orders.clear()
    key = ["supplier", "material", "contract", "valid_from", "valid_to", "year"]
    contracts = (
        tables["contracts"]
        .join(pl.concat(found).drop_nulls(), on=["source_file", "source_row"], maintain_order="left")
        .group_by(key, maintain_order=True)
        .agg(pl.col("source_file", "source_row").first(), used=(pl.col("quantity") - pl.col("left")).sum())
    )
    # A contract year is within its own calendar year and the next, whatever month it starts in.
    start = pl.coalesce("valid_from", pl.date("year", 1, 1), date.min)
    end = pl.coalesce(
        "valid_to", pl.when(pl.col("valid_from").is_null()).then(pl.date(pl.col("year") + 1, 11, 30)), date.max
    )
    is_against = (pl.col("contract") == pl.col("against")).fill_null(pl.col("date").is_between(start, end))
    explained = (
        contracts.join(orders.select("supplier", "material", "date", "quantity", against="contract"), on=key[:2])
        .filter(is_against)
        .group_by("source_file", "source_row")
        .agg(explained=pl.sum("quantity"))
    )
    missing = (
        contracts.join(explained, on=["source_file", "source_row"], how="left", maintain_order="left")
        .with_columns(quantity=pl.col("used") - pl.col("explained").fill_null(0), date=pl.min_horizontal(end, last_day))
        .filter(pl.col("quantity") > 1e-6, (start <= last_day) | pl.col("contract").is_not_null())
        .with_columns(open_quantity=0.0, by_month=False, implied=True)
    )
    for each in extracts:
        if quantity := missing.filter(source_file=each.source)["quantity"].sum():
            each.detected["called off"] = f"{quantity:,.10g} more than orders shows, going by the open quantity"
    return pl.concat([orders.clear(), missing], how="diagonal_relaxed").select(orders.columns).cast(orders.schema)

"""Terms of supply that an ERP spreads over several columns or rows."""

import polars as pl

from assets.extracts.findings import Findings, quoted
from assets.extracts.parsing.extract import Extract
from assets.extracts.vocabulary import DURATIONS

# What one price is for, in each table. Rows that share it are the steps of a scale.
PRICE_OF = {
    "suppliers": ("supplier", "material"),
    "contracts": ("supplier", "material", "contract", "line", "valid_to"),
}


def add_up_lead_time(extract: Extract) -> None:
    """The time to place an order and to put its goods away is part of it. A blank lead time stays blank."""
    parts = [pl.col(f"{name}.value").fill_null(0) for name in DURATIONS[1:] if name in extract.values]
    if parts and "lead_time_days" in extract.values:
        extract.rows = extract.rows.with_columns(pl.col("lead_time_days.value") + pl.sum_horizontal(parts))


def clear_unset_levels(extract: Extract) -> None:
    """An ERP writes 0 where it has no level. But a reorder point of 0 below a maximum is how a spare is kept."""
    most = pl.col("max_level.value") if "max_level" in extract.values else pl.lit(0)
    for name in ("reorder_point", "max_level"):
        if name in extract.values and extract.headers[name] != name:
            level = pl.col(f"{name}.value")
            extract.rows = extract.rows.with_columns(pl.when((level > 0) | (most > 0)).then(level))


def drop_price_breaks(extract: Extract, findings: Findings) -> None:
    """A plan has one price for any quantity. A supplier's lowest step is its price, and its minimum order."""
    name = "min_order" if extract.table == "suppliers" else "from_quantity"
    if name not in extract.values:
        return
    start = pl.col(f"{name}.value").fill_null(0)
    is_break = is_spare = start > 1
    if extract.table in PRICE_OF:
        is_spare = start > start.min().over(each for each in PRICE_OF[extract.table] if each in extract.values)
        is_break = is_spare if extract.table == "suppliers" else is_spare | is_break
    extract.flag(
        findings.warnings,
        name,
        is_break,
        lambda text: (
            f"the price holds only from {quoted(text)} units, and was left out, since a plan knows no quantity "
            "discounts. If every order is that large, empty the cell."
        ),
    )
    if extract.table == "contracts":
        extract.rows = extract.rows.with_columns(pl.when(~is_break).then("unit_cost.value"))
    extract.leave_out("a price from some quantity on", is_spare)


def settle_contract(extract: Extract, findings: Findings) -> None:
    """A price of 0 is none. SAP's target quantity of 0 is none too, but any other quantity of 0 bars the supplier."""
    if "unit_cost" in extract.values:
        extract.rows = extract.rows.with_columns(pl.col("unit_cost.value").replace(0, None))
    if "quantity" not in extract.values:
        return
    quantity = pl.col("quantity.loaded")
    if extract.is_headed("quantity", "target_quantity") and "year" not in extract.values:
        advice = (
            "the item has no target quantity, so it has no limit. If it ends at a sum of money, give it a quantity."
        )
        extract.flag(findings.warnings, "quantity", quantity.fill_null(0) == 0, lambda _: advice)
        extract.rows = extract.rows.with_columns(quantity.replace(0, None))

"""Goods receipts, from a file of their own or from the movements that also give the demand."""

from collections.abc import Set
from dataclasses import replace

import polars as pl

from assets.extracts.meaning.jobs import reference_in
from assets.extracts.meaning.movements import FLAGS, QUANTITY, type_codes, type_keys
from assets.extracts.meaning.places import JOINERS
from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.identifiers import match_key
from assets.extracts.vocabulary import words

# The columns of a list of movements that its receipts need, each with its name there.
OF_A_RECEIPT = {
    **{name: name for name in ("date", "material", "quantity", "unit", "movement_type", "plant")},
    "received_from": "supplier",
    "received_into": "location",
}


def _direction(extract: Extract) -> pl.Expr:
    signs = dict.fromkeys(words("receipts"), 1.0) | dict.fromkeys(words("receipt_reversals"), -1.0)
    return extract.spread(
        "movement_type", type_keys(extract).replace_strict(signs, default=None, return_dtype=pl.Float64)
    )


def split_off_receipts(movements: Extract) -> Extract | None:
    """The rows that are receipts for a purchase order. Those with none are made or found, and not bought."""
    if "purchase_order" not in movements.headers or "movement_type" not in movements.values:
        return None
    order = reference_in(movements, "purchase_order")
    names = {old: new for old, new in OF_A_RECEIPT.items() if old in movements.values}
    if "plant" not in names:
        names["site"] = "plant"
    rows = (
        movements.rows.filter(_direction(movements).is_not_null()).with_columns(document=order).drop_nulls("document")
    )
    if rows.is_empty():
        return None
    receipts = replace(
        movements,
        table="receipts",
        rows=rows.select("source_row", "quantity.value", "document", **{new: old for old, new in names.items()}),
        values={new: movements.values[old].clone() for old, new in names.items()},
        headers={new: movements.headers[old] for old, new in names.items()}
        | {"document": movements.headers["purchase_order"]},
        detected=movements.detected | {"part": "the goods receipts among the movements"},
        ragged=None,
        unread=[],
        watched={},
        sampled={},
        lenient={*names.values(), "document"},
        in_doubt=movements.in_doubt & {"quantity"},
        parts=[],
        left_out=[],
    )
    for name in names.values():
        # Values that only the issues have must not be reported here too.
        receipts.values[name] = receipts.values_in_use(name, always=True)
    return receipts


def keep_receipts(extract: Extract) -> None:
    if "movement_type" in extract.values:
        reason = extract.spread("movement_type", "movement type " + type_codes(extract) + " is not a receipt")
        extract.leave_out(reason.fill_null("no movement type"), _direction(extract).is_null())
        if "document" in extract.headers:
            extract.leave_out("for no purchase order", extract.is_empty("document"))


def sign_receipts(extract: Extract) -> None:
    """A ledger that names its types in words undoes an entry by a negative one of the same type."""
    loaded = QUANTITY
    if "movement_type" in extract.values:
        loaded = pl.when(_direction(extract) < 0).then(-QUANTITY.abs()).otherwise(QUANTITY)
    elif "debit_credit" in extract.values:
        flags = extract.values["debit_credit"].str.to_uppercase().replace_strict(FLAGS, default=-1.0)
        loaded = pl.when(extract.spread("debit_credit", flags) > 0).then(-QUANTITY.abs()).otherwise(QUANTITY)
    extract.rows = extract.rows.with_columns(loaded.alias("quantity.loaded"))


def place_receipts(extract: Extract, places: Set[str]) -> None:
    """The location is whichever of the plant and the storage location the case lists, if any."""
    given = [name for name in ("location", "plant") if name in extract.values]
    if not given:
        return
    pairs = extract.rows.select(given).unique()
    meant = []
    for store, plant in pairs.select(extract.text_or_null(name).alias(name) for name in ("location", "plant")).rows():
        names = [*(f"{plant}{joiner}{store}" for joiner in JOINERS if plant and store), store, plant]
        meant.append(next((name for name in names if name and match_key(name) in places), None))
    found = pairs.with_columns(meant=pl.Series(meant, dtype=pl.String))
    extract.rewrite("location", pl.lit(extract.rows.join(found, on=given, how="left", maintain_order="left")["meant"]))
    extract.headers["location"] = extract.headers[given[0]]


def net_of_reversals(receipts: pl.DataFrame) -> pl.DataFrame:
    """A reversal undoes the latest receipt of its size before it, or else comes off the latest ones."""
    quantity, key = pl.col("quantity"), ("document", "material")
    rows = receipts.with_row_index()
    touched = rows.filter((quantity < 0).any().over(key)).sort("date", quantity < 0, "index")
    left = receipts["quantity"].to_numpy(writable=True).copy()
    for indices in touched.group_by(key).agg("index")["index"].to_list():
        for at, reversal in enumerate(indices):
            if left[reversal] >= 0:
                continue
            earlier = indices[:at][::-1]
            earlier.sort(key=lambda each: left[each] != -left[reversal])
            for receipt in earlier:
                undone = min(max(left[receipt], 0), -left[reversal])
                left[receipt] -= undone
                left[reversal] += undone
    return receipts.with_columns(quantity=pl.Series(left).round(9)).filter(quantity > 0)

"""Say of each row of stock what it is held for. Which kinds a plan may use is not decided here."""

from typing import get_args

import polars as pl

from assets.extracts.findings import Findings, listed, quoted
from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.vocabulary import header_key
from assets.runtime.source_settings import StockKind

KINDS = {header_key(kind): kind for kind in get_args(StockKind)} | {
    "k": "consignment",
    "q": "project",
    "e": "sales_order",
}


def set_kinds(extract: Extract, findings: Findings) -> None:
    kind = pl.lit("free")
    if "kind" in extract.values:
        texts = extract.values_in_use("kind")
        kinds = pl.Series([KINDS.get(header_key(text or "free"), "other") for text in texts])
        if unknown := [text for text in texts.drop_nulls() if header_key(text) not in KINDS]:
            findings.warnings.add(
                f"{extract.source}, column {quoted(extract.headers['kind'])}: {listed(unknown)} count as `other`."
            )
        kind = extract.spread("kind", kinds)
    extract.rows = extract.rows.with_columns(kind.alias("kind.value"))

"""Warn of a column that was not read, where it looks as if it matters and its rows differ."""

import re

import polars as pl

from assets.extracts.findings import Findings, listed, quoted
from assets.extracts.meaning.movements import is_like_a_ledger
from assets.extracts.meaning.units import unit_key
from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.other_columns import setting
from assets.extracts.parsing.samples import has_plain_unit
from assets.extracts.vocabulary import Concern, header_key, meanings, words

VALIDITY = {"sites": "active_until", "materials": "active_until", "prices": "valid_to", "contracts": "valid_to"}


def warn_of_unread_columns(extract: Extract, findings: Findings) -> None:
    table = extract.table
    for name, concern in extract.watched.items():
        header, values = extract.headers[name], extract.values_in_use(name).drop_nulls().to_list()
        ignore = f"If it has no bearing, set sources.{table}.ignore = [{quoted(header)}]."
        if concern.signs == "supply_terms":
            if any(re.search("[1-9]", each) for each in values):
                findings.warnings.add(
                    f"{extract.source}: the column {quoted(header)} was not read, since terms of supply belong in "
                    f"suppliers or warehouses. Move it there. {ignore}",
                    kind=(table, "unread"),
                )
        elif _differs(extract, name, values, concern):
            is_ledger = concern.signs == "movement" and is_like_a_ledger(extract)
            (findings.problems if is_ledger else findings.warnings).add(
                f"{extract.source}: the column {quoted(header)} looks like {concern.what}, and its rows differ "
                f"({listed(sorted(values), most=4)}), but it was not read. {_remedy(table, header, concern)} {ignore}",
                kind=(table, "unread"),
            )


def _remedy(table: str, header: str, concern: Concern) -> str:
    if concern.signs == "price_basis":
        return f"Work it into the price; or, if the price is for that many, set {setting(table, 'price_unit', header)}."
    if concern.signs == "validity" and table in ("suppliers", "warehouses"):
        return "Remove the rows that no longer hold, and give prices that hold for a time in the prices table."
    if column := VALIDITY.get(table) if concern.signs == "validity" else concern.column:
        more = ", and list the issues in sources.demand.issue_types" if column == "movement_type" else ""
        return f"To read it, set {setting(table, column, header)}{more}."
    return f"Say which rows count, in sources.{table}.filter = {{ {quoted(header)} = […] }}."


def _differs(extract: Extract, name: str, values: list[str], concern: Concern) -> bool:
    by_header = concern.is_named_by(extract.headers[name])
    if concern.signs == "unit":
        # "Unit" also heads numbers, and parts of the company. Each material has a unit of its own.
        are_codes = by_header and all(
            re.fullmatch(r"[A-Z./]{1,4}", each) or header_key(each) in meanings("units") for each in values
        )
        if not (are_codes or has_plain_unit(values)):
            return False
        keys = pl.Series([text and unit_key(text) for text in extract.values[name]], dtype=pl.String)
        units = extract.rows.group_by(extract.text_or_null("material").alias("material")).agg(
            units=extract.spread(name, keys).drop_nulls().n_unique()
        )
        return bool((units["units"] > 1).any())
    if concern.signs == "currency":
        return len({each.casefold() for each in values if not re.search("[0-9]", each)}) > 1
    if not by_header and any(words(each).isdisjoint(map(header_key, values)) for each in concern.alarms):
        return False
    distinct = {"" if header_key(each) in words("no") or not each.strip("-0.,") else each.casefold() for each in values}
    return len(distinct | ({""} if extract.any(extract.is_empty(name)) else set())) > 1

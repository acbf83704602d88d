"""Warn of a column that was not read, where its header suggests that it matters and its rows differ."""

import re

import polars as pl

from assets.extracts.findings import Findings, listed, quoted
from assets.extracts.meaning.units import unit_key
from assets.extracts.parsing.extract import Extract
from assets.extracts.vocabulary import Concern, concerns, header_key, meanings, shows_sign, words
from assets.runtime.source_settings import SourceSettings


def warn_of_unread_columns(extract: Extract, settings: SourceSettings, findings: Findings) -> None:
    named, table = {*extract.headers, *settings.columns}, extract.table
    for name in (name for name in extract.values if name.startswith("unread.")):
        header, values = extract.headers[name], extract.values_in_use(name).drop_nulls().to_list()
        ignore = f"If it has no bearing, set sources.{table}.ignore = [{quoted(header)}]."
        concern = next(
            (
                each
                for each in concerns()
                if table in each.tables and each.unless not in named and shows_sign(header, each.signs)
            ),
            None,
        )
        if concern is None and any(re.search("[1-9]", each) for each in values):
            findings.warnings.add(
                f"{extract.source}: the column {quoted(header)} was not read, since terms of supply belong in "
                f"suppliers or warehouses. Move it there. {ignore}",
                kind=(table, "unread"),
            )
        elif concern and _differs(extract, name, values, concern):
            findings.warnings.add(
                f"{extract.source}: the column {quoted(header)} looks like {concern.what}, and its rows differ "
                f"({listed(values, most=4)}), but it was not read. {_remedy(table, header, concern)} {ignore}",
                kind=(table, "unread"),
            )


def _remedy(table: str, header: str, concern: Concern) -> str:
    column = concern.column
    if concern.signs == "validity":
        column = {
            "sites": "active_until",
            "materials": "active_until",
            "prices": "valid_to",
            "contracts": "valid_to",
        }.get(table)
    if concern.signs == "price_basis":
        setting = f"sources.{table}.columns = {{ price_unit = {quoted(header)} }}"
        return f"Work it into the price; or, if the price is for that many, set {setting}."
    if column:
        return f"To read it, set sources.{table}.columns = {{ {column} = {quoted(header)} }}."
    return f"Say which rows count, in sources.{table}.filter = {{ {quoted(header)} = […] }}."


def _differs(extract: Extract, name: str, values: list[str], concern: Concern) -> bool:
    if concern.signs == "unit":
        # "Unit" also heads numbers, and parts of the company. Each material has a unit of its own.
        is_unit = any(header_key(each) in meanings("units") for each in values)
        if not (is_unit or all(re.fullmatch(r"[A-Za-z./]{1,6}", each) for each in values)):
            return False
        keys = pl.Series([text and unit_key(text) for text in extract.values[name]], dtype=pl.String)
        units = extract.rows.group_by(extract.text_or_null("material").alias("material")).agg(
            units=extract.spread(name, keys).drop_nulls().n_unique()
        )
        return bool((units["units"] > 1).any())
    unset = words("no") | {"", "00", "000", "0000"}
    distinct = {"" if header_key(each) in unset else each.casefold() for each in values}
    if concern.signs != "currency" and extract.any(extract.is_empty(name)):
        distinct.add("")
    return len(distinct) > 1

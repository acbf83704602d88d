"""Warn of the columns that were not read, though their rows differ and they may bear on the plan."""

import json
import re
from collections import defaultdict
from typing import NamedTuple

import polars as pl

from assets.extracts.files.grid import STORED_NUMBER
from assets.extracts.findings import Findings, listed, quoted
from assets.extracts.meaning.movements import is_like_a_ledger
from assets.extracts.meaning.units import unit_key
from assets.extracts.parsing.date_words import NO_DATE
from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.other_columns import setting
from assets.extracts.parsing.samples import FEW_CODES, has_plain_unit
from assets.extracts.vocabulary import Concern, harmless_in, header_key, meanings, shows_sign, words
from assets.runtime.source_settings import SourceSettings

VALIDITY = {"sites": "active_until", "materials": "active_until", "prices": "valid_to", "contracts": "valid_to"}
# These matter even with one value throughout, since their writer expects them to be used.
MISPLACED = {
    "supply_terms": "Move it, since terms of supply belong in suppliers or warehouses.",
    "safety_stock": "The plan works out its own. To keep yours as a floor, whatever it costs, give it as min_stock in "
    "warehouses.",
}
ENOUGH_VALUES = 200
MOST_SHOWN = 8


class Doubt(NamedTuple):
    rank: int  # the likeliest to matter has 0
    header: str
    values: tuple[str, ...]
    concern: Concern | None


def warn_of_unread_columns(extracts: list[Extract], settings: SourceSettings, findings: Findings) -> None:
    """One warning for each file, or for all that have the same columns. Each gives the line that ends them all."""
    files: dict[tuple[str, ...], list[tuple[Extract, list[Doubt]]]] = defaultdict(list)
    for extract in extracts:
        found = [_doubt(extract, name) for name in extract.watched if name in extract.values]
        found += [_doubt_of_many(header, cells) for header, cells in extract.sampled.items()]
        if doubts := sorted(filter(None, found), key=lambda doubt: doubt.rank):
            files[tuple(doubt.header for doubt in doubts)].append((extract, doubts))
    accepted = json.dumps(
        [*dict.fromkeys([*settings.ignore, *(each for key in files for each in key)])], ensure_ascii=False
    )
    for (extract, doubts), *others in files.values():
        table, one = extract.table, len(doubts) == 1
        shown = "; ".join(map(_described, doubts[:MOST_SHOWN])) + f"; and {len(doubts) - MOST_SHOWN} more" * (
            len(doubts) > MOST_SHOWN
        )
        remedies = dict.fromkeys(
            _remedy(table, each)
            for each in doubts
            if each is doubts[0] or (each.concern and each.concern.signs in MISPLACED)
        )
        is_ledger = any(doubt.concern and doubt.concern.signs == "movement" for doubt in doubts) and is_like_a_ledger(
            extract
        )
        (findings.problems if is_ledger else findings.warnings).add(
            f"{extract.source}{f' and {len(others):,} more' * bool(others)}: "
            f"{'this column was' if one else 'these columns were'} not read, and may bear on the plan: {shown}. "
            f"{' '.join(remedies)} If {'it has no' if one else 'none has any'} bearing, put this under "
            f"[sources.{table}] in gridstock.toml: ignore = {accepted}"
        )


def _described(doubt: Doubt) -> str:
    values = listed(doubt.values[:3]) + ", …" * (len(doubt.values) > 3)
    return f"{quoted(doubt.header)} ({values})" + (f", which looks like {doubt.concern.what}" if doubt.concern else "")


def _remedy(table: str, doubt: Doubt) -> str:
    header, concern = doubt.header, doubt.concern
    if concern is None:
        return f"To read a column as one of ours, name it in sources.{table}.columns; to choose rows by it, in filter."
    if concern.signs == "safety_stock" and table == "warehouses":
        return (
            "The plan works out its own. To keep yours as a floor, whatever it costs, set "
            f"{setting(table, 'min_stock', header)}."
        )
    if concern.signs in MISPLACED:
        return MISPLACED[concern.signs]
    if concern.signs == "held_stock":
        return "Take what is not free off the quantity, or choose rows with sources.stock.filter."
    if concern.signs == "price_basis":
        return f"Work it into the price; or, if the price is for that many, set {setting(table, 'price_unit', header)}."
    if concern.signs == "validity" and table in ("suppliers", "warehouses"):
        return "Remove the rows that no longer hold, and give prices that hold for a time in the prices table."
    if column := VALIDITY.get(table) if concern.signs == "validity" else concern.column:
        more = ", and list the issues in sources.demand.issue_types" if column == "movement_type" else ""
        return f"To read it, set {setting(table, column, header)}{more}."
    return f"Say which rows count, in sources.{table}.filter = {{ {quoted(header)} = […] }}."


def _doubt(extract: Extract, name: str) -> Doubt | None:
    header, concern = extract.headers[name], extract.watched[name]
    in_use = extract.values_in_use(name).drop_nulls().sort().str.strip_prefix(STORED_NUMBER)
    values = in_use.gather_every(len(in_use) // ENOUGH_VALUES + 1).to_list()
    filled = [
        each for each in values if header_key(each) not in words("no") and not re.match(NO_DATE, each.replace(",", "."))
    ]
    if concern and concern.signs in MISPLACED:
        return Doubt(0, header, tuple(filled), concern) if any(re.search("[1-9]", each) for each in filled) else None
    has_gaps = len(filled) < len(values) or extract.any(extract.is_empty(name))
    if len({each.casefold() for each in filled}) + has_gaps < 2:
        return None
    shown = (*filled, *[each for each in values if each not in filled][:1])
    if concern and _confirms(extract, name, values, concern):
        return Doubt(0, header, shown, concern)
    are_names = concern and concern.signs in ("unit", "currency") and not any(each[0].isdigit() for each in filled)
    if are_names or harmless_in(extract.table) is None:
        return None
    if shows_sign(header, "telling"):
        return Doubt(1, header, shown, None)
    are_figures = _are_figures(filled)
    if has_gaps and (are_figures or len(filled) <= FEW_CODES or not any(" " in each for each in filled)):
        return Doubt(2, header, shown, None)
    is_serial = shows_sign(header, "identifier") and (len(filled) > FEW_CODES or len(in_use) == len(extract.rows))
    if is_serial or not (are_figures or len(filled) <= FEW_CODES):
        return None
    return Doubt(3 if are_figures else 4, header, shown, None)


def _doubt_of_many(header: str, cells: list[str]) -> Doubt | None:
    if shows_sign(header, "telling"):
        return Doubt(1, header, tuple(dict.fromkeys(cells)), None)
    is_doubtful = _are_figures(cells) and not shows_sign(header, "identifier")
    return Doubt(3, header, tuple(dict.fromkeys(cells)), None) if is_doubtful else None


def _are_figures(values: list[str]) -> bool:
    """Numbers or dates."""
    return not any(re.search(r"[^\W\d]{4}", each) or each[0].isalpha() for each in values)


def _confirms(extract: Extract, name: str, values: list[str], concern: Concern) -> bool:
    """Whether a column whose rows differ is what its header or its first values suggested."""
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
    return by_header or not any(words(each).isdisjoint(map(header_key, values)) for each in concern.alarms)

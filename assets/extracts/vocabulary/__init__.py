"""The headers and values that are understood without a setting.

Each file in `systems/` holds the words of one system or language, and adding one takes no code. Its sections are:

- `headers`: the labels of each term. `columns.toml` says which terms name which of our columns. A label that ends
  in ` #` stands for that word followed by "code", "number" and the like.
- `values`: words for kinds of movement, statuses, "no" and currencies.
- `special_stock`, `stock_kinds` and `units`: the codes and words for each kind of stock, and the names of each unit.
- `durations`: the names of days, weeks and the like.
- `signs`: parts of headers which suggest that a column bears on the numbers, or that it is harmless.
"""

import re
import tomllib
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

from assets.runtime.case_tables import TABLES

CALENDAR = ("year", "month", "day")
# A stock list's columns beside the unrestricted one, each with the kind of its stock.
STOCK_COLUMNS = {
    "in_inspection": "inspection",
    "blocked": "blocked",
    "restricted": "blocked",
    "in_transfer": "other",
    "in_transit": "other",
    "returned_stock": "other",
    "consigned": "consignment",
}
_PRICE_TERMS = ("price_unit", "currency", "unit")
_SUPPLY_TERMS = (*_PRICE_TERMS, "order_unit", "min_lot", "lead_time_unit", "receiving_days", "ordering_days")
_ORDER_STATE = ("status", "deleted", "category", "revision")
_REQUEST = (*CALENDAR, "unit", "withdrawn", "complete", "status", "deleted", "work_order")
_MOVEMENT = ("movement_type", "debit_credit")
# Columns that help to read a table but are not kept in it.
HELPERS = {
    "demand": (
        *CALENDAR,
        *("movement_type", "debit_credit", "document", "document_year", "line", "unit"),
        *("status", "deleted", "counterpart", "taken_back", "plant"),
        *("purchase_order", "received_from", "received_into"),
    ),
    "orders": (
        *(*CALENDAR, "line", "unit", "received", "complete", "returns_item", *_ORDER_STATE, "plant"),
        *("document_type", "work_order", "order_closed", "terminated"),
    ),
    "contracts": (
        "unit",
        "line",
        "open_target",
        *_ORDER_STATE,
        "price_unit",
        "currency",
        "price_measure",
        "from_quantity",
    ),
    "stock": (*CALENDAR, "unit", "stock_type", *STOCK_COLUMNS, "plant", "sales_order"),
    "prices": (*CALENDAR, *_PRICE_TERMS, "deleted", "from_quantity"),
    "suppliers": _SUPPLY_TERMS,
    "warehouses": (*_SUPPLY_TERMS, "plant"),
    "lanes": ("price_unit", "currency"),
    "materials": ("currency",),
    "projects": _REQUEST,
    "reservations": (*_REQUEST, *_MOVEMENT),
    "receipts": ("unit", *_MOVEMENT, "status", "deleted", "plant"),
    **dict.fromkeys(("forecasts", "one_offs", "firm"), (*CALENDAR, "unit")),
}
CLOSING = ("complete", "order_closed", "terminated")  # flags, each of which says that no more will come
DURATIONS = ("lead_time_days", "receiving_days", "ordering_days")
HELPING_NUMBERS = (
    *("price_unit", "received", "withdrawn", "open_target", "taken_back", "from_quantity", "min_lot", "revision"),
    *DURATIONS[1:],
    *STOCK_COLUMNS,
)


class Rank(NamedTuple):
    keys: frozenset[str]
    tentative: bool = False  # such a header counts only if its column's values fit
    lenient: bool = False  # and a cell that does not fit gets a warning, not a refusal


@dataclass(frozen=True)
class Concern:
    what: str
    tables: list[str]
    signs: str
    column: str | None = None
    unless: str | None = None
    but_not: Sequence[str] = ("harmless", "money")
    values: Sequence[str] = ()
    alarms: Sequence[str] = ()

    def is_named_by(self, header: str) -> bool:
        return shows_sign(header, self.signs) and not shows_sign(header, *self.but_not)


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """A header or a word without its case, accents, spacing and punctuation, which OData writes as _x0020_."""
    return re.sub(r"_x00[0-9a-f]{2}_|[\W_]", "", unicodedata.normalize("NFKD", header).casefold())


@cache
def _rules() -> dict[str, Any]:
    return tomllib.loads((files(__name__) / "columns.toml").read_text("utf-8"))


@cache
def _systems() -> list[dict[str, Any]]:
    paths = sorted((files(__name__) / "systems").iterdir(), key=lambda path: path.name)
    return [tomllib.loads(path.read_text("utf-8")) for path in paths if path.name.endswith(".toml")]


@cache
def section(name: str) -> dict[str, list[str]]:
    """One section of all the systems, merged."""
    merged: dict[str, list[str]] = defaultdict(list)
    for system in _systems():
        for key, words in system.get(name, {}).items():
            merged[key] += words
    return dict(merged)


@cache
def terms(*names: str) -> frozenset[str]:
    """The keys of the headers that these terms have."""
    return frozenset(
        header_key(each) for name in names for label in section("headers")[name] for each in _spelt_out(label)
    )


def _spelt_out(label: str) -> list[str]:
    if not label.endswith(" #"):
        return [label]
    endings = ("code", "id", "no", "number") if label.isascii() else ("编码", "编号", "代码", "号")
    return [label[:-1] + ending for ending in endings]


@cache
def words(*names: str) -> frozenset[str]:
    """The keys of these lists of values."""
    return frozenset(header_key(word) for name in names for word in section("values")[name])


@cache
def meanings(name: str) -> dict[str, str]:
    """What each word of a section stands for, by its key."""
    return {header_key(word): meaning for meaning, found in section(name).items() for word in found}


def movement_words() -> frozenset[str]:
    return words("issues", "reversals", "other_movements", "likely_issues", "mixed_movements")


def readable_columns(table: str) -> tuple[str, ...]:
    """The names that `columns` may map for a table."""
    return TABLES[table].columns + HELPERS.get(table, ())


@cache
def ranks_of(table: str, column: str) -> tuple[Rank, ...]:
    """Our own name ranks first, except for the quantity, where any two candidates are an ambiguity."""
    columns = _rules()["columns"]
    ranks = [
        Rank(terms(*rank.rstrip("?~").split()), rank.endswith(("?", "~")), rank.endswith("~"))
        for rank in columns.get(table, {}).get(column) or columns["any"].get(column, ())
    ]
    if column == "quantity":
        return tuple(ranks)
    # A helper's name is a common word, which a file may well use for something else.
    is_tentative = column in HELPERS.get(table, ()) and all(rank.tentative for rank in ranks)
    is_lenient = bool(ranks) and all(rank.lenient for rank in ranks)
    return (Rank(frozenset([header_key(column)]), is_tentative, is_lenient), *ranks)


def is_lenient(table: str, column: str, keys: Collection[str] = ()) -> bool:
    """Whether a column is one to read leniently under any header, or else under one with these keys."""
    ranks = ranks_of(table, column)
    named = [rank for rank in ranks if not rank.keys.isdisjoint(keys)]
    return all(rank.lenient for rank in named or ranks)


def names_of(table: str, column: str) -> frozenset[str]:
    return frozenset().union(*(rank.keys for rank in ranks_of(table, column)))


@cache
def concerns() -> list[Concern]:
    return [Concern(**{"signs": name} | each) for name, each in _rules()["concerns"].items()]


def harmless_in(table: str) -> dict[str, list[str]] | None:
    """The `terms` and `signs` of harmless columns, for a table in which any other that is not read is doubtful."""
    rules: dict[str, dict[str, list[str]]] = _rules()["harmless"]
    if table not in rules:
        return None
    return {kind: rules["any"][kind] + rules[table].get(kind, []) for kind in ("terms", "signs")}


def shows_sign(header: str, *names: str) -> bool:
    """Whether a header holds one of these signs. A short one in Latin letters must be a whole word of it."""
    parts = re.split(r"[\s_./()\[\]:-]+|(?<=[a-z])(?=[A-Z])", header[:200])
    key, whole_words = header_key(header[:200]), set(map(header_key, parts))
    return any(
        sign in whole_words if len(sign) < 5 and sign.isascii() else sign in key
        for name in names
        for sign in _signs(name)
    )


@cache
def _signs(name: str) -> list[str]:
    return [header_key(sign) for sign in section("signs")[name]]

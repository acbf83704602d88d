"""Headers that are nearly those of a column which the file seems to lack."""

import difflib
import re
from collections.abc import Iterable, Iterator

from assets.extracts.vocabulary import header_key, is_lenient, ranks_of
from assets.runtime.case_tables import BAND, COLUMN_TYPES, ORDER_TERMS

SCALED = re.compile(r"(?i)thousand|million|000|\b[km]\W*(eur|usd|€|\$)|%|[百千万亿]|(\bper|\bpro|/) ?\d\d")
# Columns whose names are parts of many harmless headers, as in "Contract Date".
COMMON_WORDS = (
    *("contract", "vendor", "kind", "model", "successor", "location", "supplier", "site", "year", "quantity"),
    *("valid_from", "valid_to", "delivery_date", "active_until", "document"),
)
# Columns that few files have, so that a likeness is more often chance than a slip.
SELDOM = (*COMMON_WORDS, *ORDER_TERMS, *BAND, "open_quantity", "service_level", "probability")


def near_misses(table: str, header: str, absent: Iterable[str]) -> Iterator[tuple[str, bool]]:
    """The columns that a header is like, and whether it is surely a slip. A misspelt `capacity` would mean no limit."""
    key = header_key(header)[:100]
    for name in absent:
        ratio = difflib.SequenceMatcher(None, key, header_key(name)).ratio()
        is_close = ratio >= 0.85 and abs(len(key) - len(header_key(name))) <= 1
        if is_lenient(table, name):
            # By their letters, max_stock and min_stock are as close as a slip.
            if is_close and key[:2] == name[:2] and len(name) > 3:
                yield name, False
        elif is_close:
            if ratio < 1 or name not in COMMON_WORDS:
                yield name, name not in SELDOM
        elif name not in ("name", *COMMON_WORDS) and (
            ratio >= (0.85 if name in SELDOM else 0.75) or _holds_a_name_of(table, name, key)
        ):
            yield name, False


def _holds_a_name_of(table: str, name: str, key: str) -> bool:
    """Whether a header is a column's name and more. For an amount any of its names counts, as in 签约成本(万元)."""
    is_amount = name not in (*COLUMN_TYPES, "movement_type", "latitude", "longitude")
    names = (each for rank in ranks_of(table, name)[: None if is_amount else 1] for each in rank.keys)
    return any(each in key for each in names if len(each) > 3 or not each.isascii() or each == key)

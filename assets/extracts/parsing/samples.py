"""Tell from a column's first values what it can be, where its header is a common word or an unknown one."""

import re
from collections.abc import Callable, Sequence

from assets.extracts.files.grid import STORED_NUMBER, Grid
from assets.extracts.parsing.date_words import NO_DATE, NO_END
from assets.extracts.parsing.durations import days_in, unit_days
from assets.extracts.vocabulary import DURATIONS, HELPING_NUMBERS, header_key, meanings, movement_words, words
from assets.runtime.case_tables import COLUMN_TYPES, LEVELS, ORDER_TERMS

SAP_MOVEMENT = re.compile(r"(10|12|2[0268]|3[01]|5[056]|6[04])[12]")
NUMBER = re.compile(r"(?i)[\W\d]*\d[\W\d]*|null|na|\W+")
DAY = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d")
FEW_CODES = 12
SAP_ICON = "@"
SIGN = re.compile(r"[A-Z]{0,2}[$€£¥￥₹]")
DAYS = r"(?i)\s*(?:d|days?|tage?|d[ií]as?|jours?|天)$"


def sample(grid: Grid, row: int, at: int) -> list[str]:
    """The first values under a header, without the rules and headers that divide a list into pages."""
    cells = (cells[at].removeprefix(STORED_NUMBER) for cells in grid.head[row + 1 :] if at < len(cells))
    return [cell for cell in cells if cell and cell != grid.head[row][at] and (len(cell) < 2 or cell.strip("-=_"))]


def _mostly(cells: list[str], test: Callable[[str], object], share: float = 0.8) -> bool:
    return sum(bool(test(cell)) for cell in cells) >= share * len(cells)


def are_units(cells: list[str]) -> bool:
    return bool(cells) and _mostly(cells, lambda cell: header_key(cell) in meanings("units"), 0.5)


def has_plain_unit(cells: list[str]) -> bool:
    """M and L may as well be sizes or priorities, but KM is a unit."""
    return any(header_key(cell) in meanings("units") and (len(cell) > 1 or not cell.isascii()) for cell in cells)


def are_currencies(cells: list[str]) -> bool:
    return bool(cells) and _mostly(cells, lambda cell: header_key(cell) in words("currencies") or SIGN.fullmatch(cell))


def are_among(cells: list[str], lists: Sequence[str]) -> bool:
    return bool(cells) and _mostly(cells, lambda cell: not cell.isdigit() and header_key(cell) in words(*lists), 0.5)


def are_named_movements(cells: list[str]) -> bool:
    """Whether these are words for issues and for other kinds of movement, and nothing else."""
    kinds = set(map(header_key, cells))
    return all(map(_is_movement_word, kinds)) and bool(kinds & words("issues")) and bool(kinds - words("issues"))


def are_movement_codes(cells: list[str]) -> bool:
    return len(cells) > 2 and len(set(cells)) > 1 and _mostly(cells, SAP_MOVEMENT.fullmatch, 0.9)


def are_debit_credit(cells: list[str]) -> bool:
    return len(cells) > 2 and {"H", "S"} <= set(cells) and _mostly(cells, lambda cell: cell in ("H", "S"), 0.9)


def _is_movement_word(cell: str) -> bool:
    return not cell.isdigit() and header_key(cell) in movement_words()


def could_be(name: str, cells: list[str]) -> bool:
    """Whether a column with these values can be read as `name`."""
    keys = set(map(header_key, cells))
    if name == "movement_type":
        known = {key for key in keys if _is_movement_word(key)}
        return bool(known) and (known == keys or bool(known - words("issues") and known - words("other_movements")))
    if name == "quantity":
        # SAP's lists have the columns of both orders and contracts, and fill those that do not apply with zeros.
        return any(re.search("[1-9]", cell) and not DAY.match(cell) for cell in cells)
    if not cells:
        return name != "unit"
    if name == "lead_time_unit":
        return _mostly(cells, unit_days)
    if name == "document_type":
        return not keys.isdisjoint(words("plain_orders", "no_orders", "return_orders"))
    if name in ("unit", "order_unit", "price_measure"):
        return are_units(cells) or _mostly(cells, lambda cell: cell.isalpha() and cell.isascii() and len(cell) < 4)
    if name == "price_unit":
        return _mostly(cells, lambda cell: re.search(r"\d", cell), 0.01)
    if name in DURATIONS:
        cells = ["0" if days_in(cell) is not None else re.sub(DAYS, "", cell) for cell in cells]
    if name == "unit_cost":
        return _mostly(cells, lambda cell: re.search(r"\d", cell), 0.5)
    if name in (*HELPING_NUMBERS, *ORDER_TERMS, *LEVELS, "open_quantity"):
        return _mostly(cells, NUMBER.fullmatch) and not any(re.search(r"\d ?[-~] ?\d", cell) for cell in cells)
    if name == "date" or (name in COLUMN_TYPES and COLUMN_TYPES[name].is_temporal()):
        return _mostly(
            cells,
            lambda cell: re.search(r"\d\d.*\d|\D\d\d$", cell) or re.match(NO_DATE, cell) or re.match(NO_END, cell),
        )
    if name == "kind":
        return not keys.isdisjoint(meanings("special_stock").keys() | meanings("stock_kinds").keys())
    if name == "stock_type":
        return any(key in meanings("stock_kinds") for key in keys if not key.isdigit()) or keys <= {"01", "02", "07"}
    if name == "status":
        return not keys.isdisjoint(
            words("void_statuses", "done_statuses", "superseded_statuses", "open_statuses", "other_statuses")
        )
    if name == "category":
        return all(len(key) <= 1 for key in keys)
    return name != "deleted" or are_flags(cells)


def are_flags(cells: list[str]) -> bool:
    return all(header_key(cell) in words("no", "yes") | {""} or cell.startswith(SAP_ICON) for cell in cells)


def are_prose(cells: list[str]) -> bool:
    """Whether these are names or remarks, and no numbers, dates or codes."""
    wordy = [cell for cell in cells if re.search(r"[^\W\d]{3}.* .*[^\W\d]{3}|[\u4e00-\u9fff]{5}", cell[:200])]
    return len(set(wordy)) > FEW_CODES or (bool(cells) and _mostly(cells, lambda cell: len(cell) > 24, 0.5))

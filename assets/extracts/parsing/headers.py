"""Find a grid's header row, and which of its columns is which of ours."""

import difflib
import re
from collections import Counter
from collections.abc import Set
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import zip_longest

from assets.extracts import limits
from assets.extracts.files.grid import Grid
from assets.extracts.findings import Findings, listed, quoted
from assets.extracts.parsing.dates import looks_like_date, month_number, year_number
from assets.extracts.parsing.identifiers import match_key
from assets.extracts.parsing.vocabulary import (
    BASE_UNITS,
    CALENDAR,
    ENTRY_QUANTITIES,
    ENTRY_UNITS,
    MOVEMENT_VALUES,
    header_key,
    ranked_names,
    readable_columns,
)
from assets.runtime.case_tables import COLUMN_TYPES, TABLES
from assets.runtime.errors import InputError
from assets.runtime.source_settings import SourceSettings

# Where a table has months as columns, the column of ours that their cells fill.
ACROSS = {
    "demand": "quantity",
    "orders": "quantity",
    "stock": "quantity",
    "forecasts": "quantity",
    "prices": "unit_cost",
}
# Where a table needs any one of several columns.
ONE_OF = {
    "prices": ("unit_cost", "holding_cost"),
    "contracts": ("year", "valid_from", "valid_to"),
    "orders": ("supplier", "location"),
}
SUMMARY = re.compile(r"total|sum|av(era)?g|mean|ytd|^(fy)?\d{2,4}年?$|q[1-4]|[1-4]q|h[12]|计|季|均|全年|汇总|gesamt")
SCALED = re.compile(r"(?i)thousand|million|000|\b[km]\W*(eur|usd|€|\$)|%|[百千万亿]")


@dataclass(frozen=True)
class Layout:
    row: int  # the header's index in the grid's head
    columns: dict[str, int]
    filters: dict[str, int] = field(default_factory=dict)
    # For months across: each one's position, with its date, or its number if a `year` column gives the rest.
    months: dict[int, str] = field(default_factory=dict)


class HeaderFinder:
    """Finds one table's columns. `places` are the match keys of the suppliers and warehouses read so far."""

    def __init__(self, table: str, settings: SourceSettings, places: Set[str] = frozenset()) -> None:
        self.table = table
        self.settings = settings
        self.places = places
        self.ranks = {name: ranked_names(table, name) for name in readable_columns(table)}
        self._columns_of: dict[str, str] = {}
        for name, ranks in self.ranks.items():
            for key in frozenset().union(*ranks):
                self._columns_of.setdefault(key, name)
        self._columns_of |= {header_key(header): name for name, header in settings.columns.items() if header}
        self._columns_of.pop("", None)

    def recognised(self, row: list[str]) -> int:
        """How many of our columns a row names."""
        return len({self._columns_of.get(key) for cell in row if cell for key in _keys(cell)} - {None})

    def fits(self, grid: Grid) -> bool:
        """Whether a grid names the table's required columns, be it without doubt or not."""
        if not any(map(any, grid.head)):
            return False
        row = self._header_row(grid)
        named = {self._columns_of.get(key) for cell in grid.head[row] for key in _keys(cell)}
        return not self._missing(named, across=bool(self._months(grid, row, {})))

    def find(self, grid: Grid, findings: Findings) -> Layout:
        if not any(map(any, grid.head[: limits.HEADER_ROW])):
            raise InputError(
                f"{grid.source} has nothing in its first {limits.HEADER_ROW} rows, where its header must be."
            )
        row = self._header_row(grid)
        headers = grid.head[row]
        if len(headers) > limits.COLUMNS:
            raise InputError(f"{grid.source} has {len(headers):,} columns; the limit is {limits.COLUMNS:,}.")
        problems: list[str] = []
        columns = self._mapped(grid, row, problems)
        settled = set(self.settings.columns)
        if {"year", "month"} & columns.keys() and "date" in self.ranks:
            settled.add("date")
        for name in (name for name in self.ranks if name not in settled):
            if name in CALENDAR and "date" in columns:
                continue
            found = self._candidates(name, grid, row, columns)
            if len(found) == 1:
                columns[name] = found[0]
            elif found and name != "line":  # MB51 has several columns called Item; documents can be matched without
                settled.add(name)
                problems.append(
                    f"{grid.source}: the columns {listed(headers[at] for at in found)} could each be the {name}. "
                    f"Name one, as in {self._setting(name, headers[found[0]])}"
                    + (", after renaming it." if headers.count(headers[found[0]]) > 1 else ".")
                )
        if "day" in columns and "month" not in columns:
            columns.setdefault("date", columns.pop("day"))
        months = {} if {"date", "month"} & columns.keys() else self._months(grid, row, columns)
        if self.table == "stock" and "quantity" in columns and len(months) < 2:
            months = {}
        if months:
            columns.pop(ACROSS[self.table], None)
        unsettled = {name for name, header in self.settings.columns.items() if not header}
        missing = self._missing(columns.keys() | (settled - unsettled), across=bool(months))
        if months and not missing:
            problems += _month_problems(grid, row, months, columns, findings)
        for name in missing:
            problems.append(
                f"{grid.source} has no column for {name}. Its header seems to be row {row + 1}: "
                f"{listed(filter(None, headers), most=20)}. Add the column, or name it in {self._setting(name, '…')}."
            )
        filters = {key: self._filtered(key, grid, row, columns, problems) for key in self.settings.filter}
        problems += self._near_misses(grid, row, columns, settled, findings)
        problems += self._unnamed_movements(grid, row, columns, settled)
        if problems:
            raise InputError(*problems)
        return Layout(row, columns, filters, months)

    def _setting(self, name: str, header: str) -> str:
        return f"sources.{self.table}.columns = {{ {name} = {quoted(header)} }}"

    def _header_row(self, grid: Grid) -> int:
        """The first row that names the most columns. Of a header on two rows, that is the one with the months."""

        def fit(at: int) -> tuple[int, int]:
            cells = grid.head[at][: limits.COLUMNS]
            if not (named := self.recognised(cells)):
                return 0, min(3, sum(map(bool, cells)))
            return named, self._has_months(cells)

        row = max(range(min(len(grid.head), limits.HEADER_ROW)), key=fit)
        upper, lower = grid.head[row], next(iter(grid.head[row + 1 :]), [])
        pairs = list(zip_longest(upper, lower, fillvalue=""))
        ours = [below for above, below in pairs if self.recognised([above])]
        if ours and not any(ours[:2]) and not self._has_months(upper) and self._has_months(lower):
            # The months have a row to themselves. It takes the other headers from above, and is then the header.
            lower[:] = [below or above for above, below in pairs]
            return row + 1
        return row

    def _has_months(self, cells: list[str]) -> bool:
        months = (month_number(cell) or looks_like_date(cell, self.settings.date_format) for cell in cells)
        return self.table in ACROSS and sum(map(bool, months)) > 2

    def _missing(self, named: Set[str | None], across: bool) -> list[str]:
        given = set(named)
        if across:
            given |= {"date", ACROSS[self.table]}
        if "month" in named or self.table == "stock":
            given.add("date")
        missing = [name for name in TABLES[self.table].required if name not in given]
        either = ONE_OF.get(self.table, ())
        return [*missing, *either[:1]] if given.isdisjoint(either) else missing

    def _mapped(self, grid: Grid, row: int, problems: list[str]) -> dict[str, int]:
        columns = {}
        for name, header in self.settings.columns.items():
            found = _positions(grid.head[row], header) if header else []
            if len(found) == 1:
                columns[name] = found[0]
            elif header:
                count = "several columns" if found else "no column"
                problems.append(
                    f"{grid.source} has {count} {quoted(header)}, which sources.{self.table}.columns gives for {name}. "
                    f"Its columns are {listed(filter(None, grid.head[row]), most=20)}."
                )
        return columns

    def _filtered(self, key: str, grid: Grid, row: int, columns: dict[str, int], problems: list[str]) -> int:
        found = _positions(grid.head[row], key) or ([columns[key]] if key in columns else [])
        if len(found) != 1:
            problems.append(
                f"{grid.source} has {'several columns' if found else 'no column'} {quoted(key)}, which "
                f"sources.{self.table}.filter names. Its columns are {listed(filter(None, grid.head[row]), most=20)}."
            )
        return found[0] if found else 0

    def _candidates(self, name: str, grid: Grid, row: int, taken: dict[str, int]) -> list[int]:
        """The columns of the best rank that could be `name`."""
        headers = grid.head[row]
        free = {at: _keys(header) for at, header in enumerate(headers) if header and at not in taken.values()}
        ranks = self.ranks[name]
        if name == "unit" and "quantity" in taken:
            keys = {key for header in headers for key in _keys(header)}
            if _keys(headers[taken["quantity"]])[-1] in ENTRY_QUANTITIES:
                ranks = [ENTRY_UNITS, *(rank for rank in ranks if rank != BASE_UNITS)]
            elif not keys & ENTRY_QUANTITIES:
                ranks = [*ranks, ENTRY_UNITS]
        for rank in ranks:
            found = [at for at, keys in free.items() if rank.intersection(keys)]
            if len(found) > 1 and name == "quantity":
                return _quantities(found, grid, row)
            if len(found) > 1 and name == "location":
                # MB52 lists both the plant and the storage location. The one that names our warehouses is meant.
                known = [at for at in found if self.places & set(map(match_key, _sample(grid, row, at)))]
                return known or found
            if found:
                return [at for at in found if free[at][0] in rank] or found
        return []

    def _months(self, grid: Grid, row: int, columns: dict[str, int]) -> dict[int, str]:
        if self.table not in ACROSS:
            return {}
        above = grid.head[row - 1] if row else []
        months, year = {}, None
        for at, header in enumerate(grid.head[row]):
            year = (year_number(above[at]) if at < len(above) else None) or year
            if at in columns.values():
                continue
            if looks_like_date(header, self.settings.date_format):
                months[at] = header
            elif month := month_number(header):
                months[at] = f"{year}-{month:02}" if year and "year" not in columns else str(month)
        return months

    def _unnamed_movements(self, grid: Grid, row: int, columns: dict[str, int], settled: set[str]) -> list[str]:
        """Receipts would count as demand if the column that marks them went unread, so look for its values."""
        if self.table != "demand" or MOVEMENT_VALUES.keys() & {*columns, *settled}:
            return []
        samples = {at: _sample(grid, row, at) for at in range(len(grid.head[row])) if at not in columns.values()}
        return [
            f"{grid.source}: the column {quoted(grid.head[row][at])} seems to hold the {name}, but is not read as it. "
            f'Set {self._setting(name, grid.head[row][at])}; or set {name} = "" there if it is something else.'
            for at, sample in samples.items()
            for name, pattern in MOVEMENT_VALUES.items()
            if len(sample) > 2
            and len(set(sample)) > 1
            and sum(bool(pattern.fullmatch(each)) for each in sample) > 0.9 * len(sample)
        ]

    def _near_misses(
        self, grid: Grid, row: int, columns: dict[str, int], settled: set[str], findings: Findings
    ) -> list[str]:
        """A misspelt `capacity` would mean no limit, so a slip of a letter is an error, and a likeness a warning."""
        problems = []
        absent = [
            name
            for name in (*TABLES[self.table].optional, "movement_type")
            if name in self.ranks and name not in columns and name not in settled
        ]
        for at, header in enumerate(grid.head[row]):
            if not header or at in columns.values():
                continue
            key = header_key(header)[:100]
            likeness = {name: difflib.SequenceMatcher(None, key, header_key(name)).ratio() for name in absent}
            for name, ratio in likeness.items():
                message = (
                    f"{grid.source}: the column {quoted(header)} looks like {name}, but is not read as it. "
                    f'Rename it or set {self._setting(name, header)}; or set {name} = "" there if it is something else.'
                )
                if SCALED.search(header):
                    message += " Values are taken as written, so first convert any that are in thousands or more."
                if ratio >= 0.85 and abs(len(key) - len(header_key(name))) <= 1:
                    problems.append(message)
                elif name != "name" and (ratio >= 0.75 or self._holds_a_name_of(name, key)):
                    findings.warnings.add(message, kind=(self.table, name, "near miss"))
        return problems

    def _holds_a_name_of(self, name: str, key: str) -> bool:
        """Whether a header is a column's name and more. For an amount any of its names counts, as in 签约成本(万元)."""
        is_amount = name not in (*COLUMN_TYPES, "movement_type", "latitude", "longitude")
        return any(each in key for each in frozenset().union(*self.ranks[name][: None if is_amount else 1]))


@lru_cache(maxsize=4096)
def _keys(header: str) -> tuple[str, ...]:
    """A header's key; then its key without a note in brackets, unless that note changes what the numbers mean."""
    header = re.sub(r"(?i)(?<=cost)s", "", header[:200])
    bare = re.sub(r"[(\[（].*[)\]）]\W*$|\.\d$|^(MSEG|MKPF|MATDOC|MARD)[-~._]", "", header)
    return (header_key(header),) if bare == header or SCALED.search(header) else (header_key(header), header_key(bare))


def _positions(headers: list[str], wanted: str) -> list[int]:
    exact = [at for at, header in enumerate(headers) if header == wanted.strip()]
    return exact or [at for at, header in enumerate(headers) if header and header_key(header) == header_key(wanted)]


def _sample(grid: Grid, row: int, at: int) -> list[str]:
    return [cells[at] for cells in grid.head[row + 1 :] if at < len(cells) and cells[at]]


def _quantities(found: list[int], grid: Grid, row: int) -> list[int]:
    """Of several columns named like a quantity, those that could really be it."""
    keys = [_keys(header)[-1] for header in grid.head[row]]
    found = [
        at for at in found if any(re.fullmatch(r"[\W\d]*\d[\W\d]*", cell) for cell in _sample(grid, row, at))
    ] or found
    # SAP gives each movement twice. The one in the base unit can be summed, if the file says that it is that one.
    base = [at for at in found if keys[at] not in ENTRY_QUANTITIES]
    return base if base and (BASE_UNITS.intersection(keys) or "erfmg" in keys) else found


def _month_problems(
    grid: Grid, row: int, months: dict[int, str], columns: dict[str, int], findings: Findings
) -> list[str]:
    headers = grid.head[row]
    problems = []
    if "year" not in columns and any(len(month) <= 2 for month in months.values()):
        problems.append(
            f"{grid.source}: the columns {listed(headers[at] for at in months)} are months with no year. Write them as "
            "2024-01, or add a year column."
        )
    if repeated := [month for month, count in Counter(months.values()).items() if count > 1]:
        problems.append(f"{grid.source} has several columns for {listed(repeated)}. Keep one for each month.")
    for at, header in enumerate(headers):
        if at in months or at in columns.values() or at < min(months) or SUMMARY.search(header_key(header)):
            continue
        message = f"{grid.source}: the column {quoted(header)} stands with the months, but is not a month."
        if header and at < max(months):
            problems.append(f"{message} Write it as 2024-01, or move it before them.")
        elif re.search(r"\d", header) or (at < max(months) and _sample(grid, row, at)):
            findings.warnings.add(f"{message} It was not read.", kind="not a month")
    return problems

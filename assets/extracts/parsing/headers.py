"""Find a grid's header row, and which of its columns is which of ours."""

import re
from collections.abc import Set
from dataclasses import dataclass, field
from itertools import zip_longest

from assets.extracts import limits
from assets.extracts.files.grid import Grid
from assets.extracts.findings import Findings, listed, quoted
from assets.extracts.parsing import samples
from assets.extracts.parsing.dates import looks_like_date, month_number
from assets.extracts.parsing.durations import days_in, unit_in_header
from assets.extracts.parsing.header_keys import keys_of, positions_of
from assets.extracts.parsing.identifiers import match_key
from assets.extracts.parsing.months_across import ACROSS, find_months, month_problems
from assets.extracts.parsing.other_columns import OtherColumns, setting
from assets.extracts.parsing.samples import sample
from assets.extracts.vocabulary import (
    CALENDAR,
    CLOSING,
    STOCK_COLUMNS,
    Concern,
    Rank,
    header_key,
    is_lenient,
    ranks_of,
    readable_columns,
    terms,
)
from assets.runtime.case_tables import LENIENT_TABLES, TABLES
from assets.runtime.errors import InputError
from assets.runtime.source_settings import SourceSettings

# Where a table needs any one of several columns.
ONE_OF = {
    "prices": ("unit_cost", "holding_cost"),
    "contracts": ("year", "valid_from", "valid_to"),
    "orders": ("supplier", "location"),
}
# Tables that SAP keeps in parts, each with the column by which the parts are joined.
JOINED_BY = {"orders": "document", "contracts": "contract"}
# Notes in brackets that make a header another column's. Maximo's PENDINGQTY is being picked, and is not what is left.
OTHER_MEASURE = {
    **dict.fromkeys(
        ("open_quantity", "received", "withdrawn", "open_target"),
        re.compile(r"(?i)[(（].*(val|wert|价值|金额)|^pendingqty$"),
    ),
    "lead_time_days": re.compile(r"(?i)[(\[（]\s*(in )?(w|m|h|sem|周|月)"),
    "deleted": re.compile(r"(?i)^d\b."),
    "kind": re.compile(r"(?i)^s\b."),
}


class OwnOutputError(InputError):
    """The file is one that Gridstock wrote."""


@dataclass(frozen=True)
class Layout:
    row: int  # the header's index in the grid's head
    columns: dict[str, int]
    filters: dict[str, int] = field(default_factory=dict)
    # For months across: each one's position, with its date, or its number if a `year` column gives the rest.
    months: dict[int, str] = field(default_factory=dict)
    unread: list[int] = field(default_factory=list)
    watched: dict[int, Concern | None] = field(default_factory=dict)  # those of the unread that may matter
    # For a part of a table: the problem with each column that it lacks, unless another part has that column.
    lacking: dict[str, str] = field(default_factory=dict)
    lenient: set[str] = field(default_factory=set)  # the columns whose faults only warn


class HeaderFinder:
    """Finds one table's columns. `places` are the match keys of the places that its rows may name."""

    def __init__(self, table: str, settings: SourceSettings, places: Set[str] = frozenset()) -> None:
        self.table = table
        self.settings = settings
        self.places = places
        self.is_lenient = table in LENIENT_TABLES and settings == SourceSettings(ignore=settings.ignore)
        # A lenient column gets only a header that no other wants.
        names = sorted(readable_columns(table), key=lambda name: is_lenient(table, name))
        self.ranks = {name: ranks_of(table, name) for name in names}
        self._columns_of: dict[str, str] = {}
        for name, ranks in self.ranks.items():
            # Words as short as these also turn up as values, and would make a row of data look like the header.
            keys = (key for rank in ranks if not rank.lenient for key in rank.keys)
            for key in (key for key in keys if (len(key) > 1 or not key.isascii()) and key != "no"):
                self._columns_of.setdefault(key, name)
        self._columns_of |= {header_key(header): name for name, header in settings.columns.items() if header}
        self._columns_of.pop("", None)

    def recognised(self, row: list[str]) -> int:
        """How many of our columns a row names."""
        return len({self._columns_of.get(key) for cell in row if cell for key in keys_of(cell)} - {None})

    def fits(self, grid: Grid) -> bool:
        """Whether a grid names the table's required columns, be it without doubt or not."""
        if not any(map(any, grid.head)):
            return False
        row = self._header_row(grid)
        named = {self._columns_of.get(key) for cell in grid.head[row] for key in keys_of(cell)}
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
        if {"plan_month", "model", "material"} <= set(headers):
            raise OwnOutputError(f"{grid.source} was not read, since it is a plan that Gridstock wrote. Move it away.")
        problems: list[str] = []
        lacking: dict[str, str] = {}
        columns = self._mapped(grid, row, lacking)
        settled = set(self.settings.columns)
        if {"year", "month"} & columns.keys() and "date" in self.ranks:
            settled.add("date")
        if self.table == "demand" and any(keys_of(header)[-1] in terms("unit_factor") for header in headers):
            settled.add("unit")
        filtered = {at for key in self.settings.filter for at in positions_of(headers, key)}
        ignored = {at for key in self.settings.ignore for at in positions_of(headers, key)}
        for name in (name for name in self.ranks if name not in settled and self._is_wanted(name, headers, columns)):
            found = self._candidates(name, grid, row, columns, ignored)
            if len(found) == 1:
                columns[name] = found[0]
            elif found and name != "line":  # MB51 has several columns called Item; documents can be matched without
                settled.add(name)
                problems.append(
                    f"{grid.source}: the columns {listed(headers[at] for at in found)} could each be the {name}. "
                    f"Name one, as in {setting(self.table, name, headers[found[0]])}"
                    + (", after renaming it." if headers.count(headers[found[0]]) > 1 else ".")
                )
        if self.table == "reservations" and "site" not in self.settings.columns:
            self._find_site(grid, row, columns, ignored)
        if "day" in columns and "month" not in columns:
            columns.setdefault("date", columns.pop("day"))
        months = {} if {"date", "month"} & columns.keys() else self._months(grid, row, columns)
        if self.table == "stock" and "quantity" in columns and len(months) < 2:
            months = {}
        if months:
            columns.pop(ACROSS[self.table], None)
        others = OtherColumns(self.table, grid, row, columns, settled)
        others.complete({*months, *ignored})
        unsettled = {name for name, header in self.settings.columns.items() if not header}
        missing = self._missing(columns.keys() | (settled - unsettled), across=bool(months))
        unread = [at for at, header in enumerate(headers) if header and at not in (*columns.values(), *months)]
        unexplained = [at for at in unread if at not in ignored]
        watched = others.watched([at for at in unexplained if at not in filtered])
        if self.table == "contracts" and "quantity" not in (*columns, *settled):
            # With no quantity a contract has no limit, so the column must not just have gone unrecognised.
            missing += ["quantity"] * any(samples.could_be("quantity", sample(grid, row, at)) for at in watched)
        if months and not missing:
            problems += month_problems(grid, row, months, columns, findings)
        for name in missing:
            either = [other for other in ONE_OF.get(self.table, ())[1:] if name == ONE_OF[self.table][0]]
            lacking[name] = (
                f"{grid.source} has no column for {name}{''.join(f', or {other}' for other in either)}. Its header "
                f"seems to be row {row + 1}: {listed(filter(None, headers), most=20)}. Add the column, or name it in "
                f"{setting(self.table, name, '…')}."
            )
        filters = {key: self._filtered(key, grid, row, columns, lacking) for key in self.settings.filter}
        slips, near = others.near_misses(unexplained, findings)
        problems += slips
        problems += others.unnamed_movements([at for at in unexplained if at not in filtered])
        if problems or (lacking and JOINED_BY.get(self.table) not in columns):
            raise InputError(*lacking.values(), *problems)
        unread = [at for at in unread if at not in filtered]
        watched = {at: concern for at, concern in watched.items() if concern or headers[at] not in near}
        found_filters = {key: at for key, at in filters.items() if at is not None}
        lenient = {name for name, at in columns.items() if self._is_lenient(name, headers[at], sample(grid, row, at))}
        return Layout(row, columns, found_filters, months, unread, watched, lacking, lenient)

    def _is_lenient(self, name: str, header: str, cells: list[str]) -> bool:
        if self.is_lenient or name in self.settings.columns:
            return self.is_lenient
        if name == "lead_time_days" and header_key(header) != header_key(name):
            in_other_units = any(days_in(re.sub(samples.DAYS, "", cell)) for cell in cells)
            if in_other_units or (unit_in_header(header) or 1) != 1:
                return True
        return is_lenient(self.table, name, keys_of(header))

    def _find_site(self, grid: Grid, row: int, columns: dict[str, int], ignored: Set[int]) -> None:
        """A request names a plant, a store and a cost centre. The site is the one that the case lists."""
        taken = {at for name, at in columns.items() if name != "site"} | ignored
        listed = {
            at: sum(match_key(cell) in self.places for cell in sample(grid, row, at))
            for at, header in enumerate(grid.head[row])
            if header and at not in taken
        }
        best = max(listed, key=listed.__getitem__, default=None)
        if best is not None and listed[best] and not listed.get(columns.get("site", -1)):
            columns["site"] = best

    def _is_wanted(self, name: str, headers: list[str], columns: dict[str, int]) -> bool:
        """Some columns mean what their headers say only beside certain others."""

        def headed(ours: str, *names: str) -> bool:
            return ours in columns and not terms(*names).isdisjoint(keys_of(headers[columns[ours]]))

        if name in CALENDAR:
            return "date" not in columns
        if name in STOCK_COLUMNS:
            return headed("quantity", "unrestricted")  # any other quantity may include these
        if name == "plant":
            stored = any(headed(place, "storage", "other_storage") for place in ("site", "location", "warehouse"))
            return stored or (self.table == "stock" and not headed("location", "plant", "other_plant"))
        if name == "purchase_order":
            return "movement_type" in columns
        if name in ("received_from", "received_into"):
            return "purchase_order" in columns
        if name in ("lead_time_unit", "receiving_days", "ordering_days"):
            return "lead_time_days" in columns
        if name == "order_unit":
            return "unit" in columns and "min_order" in columns
        if name in ("price_unit", "currency", "price_measure", "from_quantity") and self.table == "contracts":
            return "unit_cost" in columns
        if name == "taken_back":
            return headed("quantity", "out_quantity") and "movement_type" in columns
        if name == "unit" and self.table in ("suppliers", "warehouses", "prices"):
            return "material" in columns
        return True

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
        if self.table in ("orders", "reservations") and "open_quantity" in named:
            given.add("quantity")
        if "month" in named or self.table == "stock" or (self.table == "orders" and "delivery_date" in named):
            given.add("date")
        missing = [name for name in TABLES[self.table].required if name not in given]
        either = ONE_OF.get(self.table, ())
        return [*missing, *either[:1]] if given.isdisjoint(either) else missing

    def _mapped(self, grid: Grid, row: int, lacking: dict[str, str]) -> dict[str, int]:
        columns = {}
        for name, header in self.settings.columns.items():
            found = positions_of(grid.head[row], header) if header else []
            if len(found) == 1:
                columns[name] = found[0]
            elif header:
                count = "several columns" if found else "no column"
                lacking[name] = (
                    f"{grid.source} has {count} {quoted(header)}, which sources.{self.table}.columns gives for {name}. "
                    f"Its columns are {listed(filter(None, grid.head[row]), most=20)}."
                )
        return columns

    def _filtered(self, key: str, grid: Grid, row: int, columns: dict[str, int], lacking: dict[str, str]) -> int | None:
        found = positions_of(grid.head[row], key) or ([columns[key]] if key in columns else [])
        if len(found) == 1:
            return found[0]
        lacking[f"filter.{key}"] = (
            f"{grid.source} has {'several columns' if found else 'no column'} {quoted(key)}, which "
            f"sources.{self.table}.filter names. Its columns are {listed(filter(None, grid.head[row]), most=20)}."
        )
        return None

    def for_another_file(self, grid: Grid) -> "HeaderFinder":
        """A finder for a file that need not have the columns which the settings name."""
        headers = grid.head[self._header_row(grid)] if grid.head else []
        columns = {
            name: each for name, each in self.settings.columns.items() if not each or positions_of(headers, each)
        }
        return HeaderFinder(self.table, self.settings.model_copy(update={"columns": columns}), self.places)

    def _candidates(self, name: str, grid: Grid, row: int, taken: dict[str, int], ignored: Set[int]) -> list[int]:
        """The columns of the best rank that could be `name`."""
        headers = grid.head[row]
        free = {
            at: keys_of(header)
            for at, header in enumerate(headers)
            if header and at not in taken.values() and at not in ignored
            if not (name in OTHER_MEASURE and OTHER_MEASURE[name].search(header))
        }
        ranks = list(self.ranks[name])
        if name == "lead_time_days":
            with_unit = (at for at, header in enumerate(headers) if unit_in_header(header))
            free |= {at: keys_of(headers[at]) for at in with_unit if at not in (*taken.values(), *ignored)}
            ranks.append(Rank(frozenset(keys[0] for at, keys in free.items() if unit_in_header(headers[at])), True))
        if name == "work_order" and self.table == "orders":
            # In a list of purchase orders, only SAP calls something else the Order.
            is_sap = "document" in taken and keys_of(headers[taken["document"]])[-1] in terms("purchasing_document")
            ranks = [rank for rank in ranks if is_sap or rank.keys != terms("bare_order")]
        if name == "job" and "kind" not in taken:
            ranks = [rank for rank in ranks if rank.keys != terms("special_stock_number")]
        if name == "unit" and "quantity" in taken:
            keys = {key for header in headers for key in keys_of(header)}
            entry_units = Rank(terms("entry_unit"))
            if keys_of(headers[taken["quantity"]])[-1] in terms("entry_quantity"):
                ranks = [entry_units, *(rank for rank in ranks if rank.keys != terms("base_unit"))]
            elif not keys & terms("entry_quantity"):
                ranks.append(entry_units)
        if name == "location" and self.table == "orders":
            ranks[0] = ranks[0]._replace(tentative=True)
        for rank in ranks:
            found = [at for at, keys in free.items() if rank.keys.intersection(keys)]
            if found and (rank.tentative or name == "kind"):
                if name in CLOSING and rank.lenient:
                    found = [at for at in found if samples.are_flags(sample(grid, row, at))]
                if chosen := self._best_fit(name, grid, row, found):
                    return chosen
            elif len(found) > 1 and name == "quantity":
                return _quantities(found, grid, row)
            elif len(found) > 1 and name == "location":
                return self._locations(found, grid, row)
            elif found:
                return [at for at in found if free[at][0] in rank.keys] or found
        return []

    def _best_fit(self, name: str, grid: Grid, row: int, found: list[int]) -> list[int]:
        """At most one column: the fullest of those whose values fit."""
        cells = {at: sample(grid, row, at) for at in found}
        fitting = [
            at for at in found if samples.could_be(name, cells[at]) or grid.head[row][at] == name == "price_unit"
        ]
        return sorted(fitting, key=lambda at: -len(cells[at]))[:1]

    def _locations(self, found: list[int], grid: Grid, row: int) -> list[int]:
        """MB52 lists both the plant and the storage location. The one that names our warehouses is meant."""
        known = [at for at in found if self.places & set(map(match_key, sample(grid, row, at)))]
        # Where neither does, the two together may.
        storage = [at for at in found if keys_of(grid.head[row][at])[-1] in terms("storage", "other_storage")]
        return known or storage or found

    def _months(self, grid: Grid, row: int, columns: dict[str, int]) -> dict[int, str]:
        return find_months(grid, row, columns, self.settings.date_format) if self.table in ACROSS else {}


def _quantities(found: list[int], grid: Grid, row: int) -> list[int]:
    """Of several columns named like a quantity, those that could really be it."""
    keys = [keys_of(header)[-1] for header in grid.head[row]]
    found = [
        at for at in found if any(re.fullmatch(r"[\W\d]*\d[\W\d]*", cell) for cell in sample(grid, row, at))
    ] or found
    # SAP gives each movement twice. The one in the base unit can be summed, if the file says that it is that one.
    base = [at for at in found if keys[at] not in terms("entry_quantity")]
    return base if base and (terms("base_unit").intersection(keys) or "erfmg" in keys) else found

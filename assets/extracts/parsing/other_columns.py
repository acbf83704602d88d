"""The columns that no header of ours names: those known by their values, those to watch, and the near misses."""

from collections.abc import Set

from assets.extracts.files.grid import Grid
from assets.extracts.findings import Findings, quoted
from assets.extracts.parsing import samples
from assets.extracts.parsing.header_keys import keys_of
from assets.extracts.parsing.near_misses import SCALED, near_misses
from assets.extracts.vocabulary import Concern, concerns, harmless_in, names_of, readable_columns, shows_sign, terms
from assets.runtime.case_tables import ORDER_TERMS, TABLES

# A second column for one of these may well say something else than the first.
COMPETING = ("quantity", "unit_cost", "status", "deleted", "kind", "stock_type", "valid_to", "complete", *ORDER_TERMS)


def setting(table: str, name: str, header: str) -> str:
    return f"sources.{table}.columns = {{ {name} = {quoted(header)} }}"


class OtherColumns:
    """`columns` are those found so far, and are added to. `settled` are ours that are not to be sought."""

    def __init__(self, table: str, grid: Grid, row: int, columns: dict[str, int], settled: Set[str]) -> None:
        self.table, self.grid, self.row, self.columns, self.settled = table, grid, row, columns, settled
        self.headers = grid.head[row]

    @property
    def absent(self) -> set[str]:
        return set(readable_columns(self.table)) - self.columns.keys() - self.settled

    def _cells(self, at: int) -> list[str]:
        return samples.sample(self.grid, self.row, at)

    def complete(self, skipped: Set[int]) -> None:
        """Add the columns that are known by their values or by the other columns, and not by their headers alone."""
        columns, wanted = self.columns, self.absent
        keys = [keys_of(header)[-1] for header in self.headers]
        free = [at for at, header in enumerate(self.headers) if header and at not in (*skipped, *columns.values())]
        plain = [at for at in free if not shows_sign(self.headers[at], "harmless", "money")]
        found = {}
        if "unit" in wanted and {"quantity", "material"} <= columns.keys():
            # SAP's two units were passed over, if they are here, for being those of another quantity.
            others = terms("base_unit", "entry_unit", "price_measure")
            units = [at for at in plain if keys[at] not in others and samples.are_units(self._cells(at))]
            units = [at for at in units if samples.has_plain_unit(self._cells(at))]
            found["unit"] = [at for at in units if abs(at - columns["quantity"]) == 1][-1:] or units
        if "currency" in wanted and self.table != "materials" and (self.table != "contracts" or "unit_cost" in columns):
            found["currency"] = [at for at in free if samples.are_currencies(self._cells(at))]
        if {"movement_type", "debit_credit"} <= wanted:
            found["movement_type"] = [at for at in plain if samples.are_named_movements(self._cells(at))]
        if "counterpart" in wanted and "site" in columns and keys[columns["site"]] in terms("moved_to"):
            found["counterpart"] = [at for at in free if keys[at] in terms("moved_from")]
        columns |= {name: each[0] for name, each in found.items() if len(each) == 1}
        if self.table in ("orders", "reservations") and "quantity" in wanted and "open_quantity" in columns:
            columns["quantity"] = columns["open_quantity"]
        if self.table == "orders":
            is_schedule = any(key in terms("schedule_line") for key in keys)
            if is_schedule and "line" in wanted and "material" in columns and keys[columns["material"]] == "item":
                columns["line"] = columns.pop("material")

    def watched(self, unread: list[int]) -> dict[int, Concern | None]:
        """Those that may bear on the plan, each with what it may be, if anything shows that."""
        harmless = harmless_in(self.table)
        known = terms(*harmless["terms"]).union(self._other_names()) if harmless else frozenset()
        found: dict[int, Concern | None] = {}
        for at in (at for at in unread if known.isdisjoint(keys_of(self.headers[at]))):
            header, concern = self.headers[at], self._concern(at)
            if concern or (harmless and self._is_doubtful(header, at, harmless["signs"])):
                found[at] = concern
        return found

    def _is_doubtful(self, header: str, at: int, harmless_signs: list[str]) -> bool:
        looks_harmless = shows_sign(header, *harmless_signs) and (
            not shows_sign(header, "telling") or shows_sign(header, "remark")
        )
        return not looks_harmless and not samples.are_prose(self._cells(at))

    def _other_names(self) -> set[str]:
        """The headers that lost to another for one of our columns, or that the settings leave unread."""
        names = {name for name in self.columns if name not in COMPETING} | (self.settled - self.columns.keys())
        keys = {key for name in names for key in names_of(self.table, name)}
        if self.table != "stock" and "quantity" in self.columns:
            keys |= names_of(self.table, "quantity")
        if self.columns.keys() & {"open_quantity", "received", "withdrawn", "open_target"}:
            keys |= terms("to_receive", "open_quantity", "pending_quantity", "received_quantity", "more_received")
        return keys

    def _concern(self, at: int) -> Concern | None:
        """What an unread column may be, going by its header or its first values."""
        header, cells, named = self.headers[at], self._cells(at), {*self.columns, *self.settled}
        for each in (each for each in concerns() if self.table in each.tables and each.unless not in named):
            # The units of a weight or a volume are no concern of ours.
            are_units = (
                each.signs == "unit" and samples.are_units(cells) and not shows_sign(header, "harmless", "money")
            )
            if each.is_named_by(header) or are_units or samples.are_among(cells, each.values):
                return each
        return None

    def unnamed_movements(self, unread: list[int]) -> list[str]:
        """Receipts would count as demand if the column that marks them went unread, so look for its values."""
        tests = {"movement_type": samples.are_movement_codes, "debit_credit": samples.are_debit_credit}
        if not tests.keys() <= self.absent:
            return []
        return [
            f"{self.grid.source}: the column {quoted(self.headers[at])} seems to hold the {name}, but is not read as "
            f'it. Set {setting(self.table, name, self.headers[at])}; or set {name} = "" there if it is something else.'
            for at in unread
            for name, seems in tests.items()
            if seems(self._cells(at))
        ]

    def near_misses(self, unread: list[int], findings: Findings) -> tuple[list[str], set[str]]:
        """Warns of those that may be chance. Returns the problems with the rest, and the headers of all."""
        problems, headers = [], set()
        absent = [name for name in (*TABLES[self.table].optional, "movement_type") if name in self.absent]
        absent = [name for name in absent if name in TABLES[self.table].optional or self.table == "demand"]
        for header in (self.headers[at] for at in unread):
            for name, is_slip in near_misses(self.table, header, absent):
                headers.add(header)
                message = (
                    f"{self.grid.source}: the column {quoted(header)} looks like {name}, but is not read as it. Rename "
                    f'it or set {setting(self.table, name, header)}; or set {name} = "" there if it is something else.'
                )
                if SCALED.search(header):
                    message += " Values are taken as written, so first convert any that are in thousands or more."
                if name == "lead_time_days":
                    message += " Each value must be one length of time, such as 30 or 6 weeks."
                if is_slip:
                    problems.append(message)
                else:
                    findings.warnings.add(message, kind=(self.table, name, "near miss"))
        return problems, headers

"""Checks that take more than one row, or more than one table."""

import difflib
from collections.abc import Callable, Mapping, Set

import polars as pl

from assets.extracts.files.discovery import is_open_list
from assets.extracts.findings import Findings, Row, listed, quoted
from assets.extracts.meaning.row_checks import RowChecks
from assets.extracts.parsing.other_columns import setting
from assets.extracts.report import SourceReport
from assets.runtime.case_tables import LENIENT_TABLES, TABLES

# What may be listed once only. A row with no material is a row of its own, beside each material's.
KEYS = {
    "sites": ("site",),
    "suppliers": ("supplier", "material"),
    "warehouses": ("warehouse", "material"),
    "lanes": ("origin", "destination", "material"),
    "prices": ("location", "month", "material"),
    "materials": ("material",),
}
ADDED_UP = {
    "projects": ("material", "site", "date", "quantity", "name", "job"),
    "forecasts": ("material", "site", "date"),
    "one_offs": ("material", "site", "date", "quantity"),
    "firm": ("material", "location", "date"),
}
ONCE_ACROSS_FILES = {
    "stock": ("location", "material", "date", "kind"),
    "reservations": ("material", "site", "date", "quantity", "job"),
}
# For a column that names a place: the tables that may list it.
REFERENCES = {
    ("demand", "site"): ("sites",),
    ("lanes", "origin"): ("suppliers", "warehouses"),
    ("lanes", "destination"): ("sites", "warehouses"),
    ("prices", "location"): ("suppliers", "warehouses"),
    ("stock", "location"): ("suppliers", "warehouses"),
    ("contracts", "supplier"): ("suppliers",),
    ("orders", "supplier"): ("suppliers", "warehouses"),
    ("orders", "location"): ("warehouses", "suppliers"),
    ("projects", "site"): ("sites",),
    ("reservations", "site"): ("sites",),
    ("forecasts", "site"): ("sites",),
    ("one_offs", "site"): ("sites",),
    ("firm", "location"): ("suppliers", "warehouses"),
}
LANE_KINDS = "Lanes run from a supplier to a site, and from a warehouse to a site or another warehouse."


class CaseChecks(RowChecks):
    """`complete` are the tables that were read in full. Nothing is said to be missing from any other."""

    def __init__(
        self,
        tables: Mapping[str, pl.DataFrame],
        reports: Mapping[str, list[SourceReport]],
        complete: Set[str],
        findings: Findings,
    ) -> None:
        super().__init__(tables, reports, findings)
        self.complete = complete
        self.names = {
            table: set(tables[table][table.removesuffix("s")].drop_nulls())
            for table in ("sites", "suppliers", "warehouses")
        }

    def run(self) -> None:
        self._required()
        self._repeats()
        self._references()
        self._places()
        self._lanes()
        self._materials()
        self._orders()

    def _required(self) -> None:
        for table, what in (("demand", "The demand history is empty"), ("sites", "The list of sites is empty")):
            if table not in self.complete or len(self.tables[table]):
                continue
            if not self.reports[table]:
                self.problems.add(
                    f"The case has no {table} table. Add {table}.csv or a sheet called {table}, or set "
                    f"sources.{table}.path."
                )
            for report in self.reports[table]:
                reasons = "; ".join(each.reason for each in report.left_out[:8])
                cause = f"every row was left out ({reasons})" if reasons else "it has no rows under its header"
                advice = "Check sources.demand.issue_types." if "movement type" in reasons else "Export it again."
                self.problems.add(f"{report.source}: {cause}. {what}. {advice}", kind=(table, "empty"))
        if {"suppliers", "warehouses"} <= self.complete and not (self.names["suppliers"] or self.names["warehouses"]):
            self.problems.add("The case has neither suppliers nor warehouses. Add a file or a sheet with either name.")
        for table in sorted(self.complete - {"demand", "sites"}):
            # A list of open orders or requests is empty whenever all have come.
            if (
                self.reports[table]
                and table not in LENIENT_TABLES
                and self.tables[table].is_empty()
                and not is_open_list(self.reports[table][0].source)
            ):
                self.warnings.add(f"{self.reports[table][0].source} gave no rows of {table}.")

    def _repeated(self, table: str, key: tuple[str, ...]) -> pl.DataFrame:
        """The rows whose key an earlier row has, each with where that row is."""
        rows = self.tables[table]
        if len(rows) < 2:
            return rows.clear()
        if "month" in key:
            rows = rows.with_columns(month=pl.col("date").dt.strftime("%Y-%m"))
        rows = rows.drop_nulls([name for name in key if name in TABLES[table].required])
        rows = rows.filter(pl.struct(key).is_duplicated())
        if rows.is_empty():
            return rows
        first = (pl.col(name).first().over(key).alias(f"first_{name}") for name in ("source_file", "source_row"))
        return rows.with_columns(first).filter(~pl.struct(key).is_first_distinct())

    def _repeats(self) -> None:
        def twice(key: tuple[str, ...], advice: str) -> Callable[[Row], str]:
            return lambda row: (
                ", ".join(f"{name} {quoted(row[name])}" for name in key if row[name] is not None)
                + f" is listed twice, first in {row['first_source_file']}, row {row['first_source_row']}. {advice}"
            )

        for table, once in KEYS.items():
            self._flag(self.problems, table, once[0], self._repeated(table, once), twice(once, "Keep one of the rows."))
        key: tuple[str, ...] = ("supplier", "material", "year", "valid_from", "valid_to", "contract")
        summed = "The quantities are added up."
        self._flag(self.warnings, "contracts", "supplier", self._repeated("contracts", key), twice(key, summed))
        for table, key in ADDED_UP.items():
            self._flag(self.warnings, table, "material", self._repeated(table, key), twice(key, summed))
        # Within a file, stock is often split by bin or batch. Across files, it is more likely the same list again.
        for table, key in ONCE_ACROSS_FILES.items():
            if len(self.reports[table]) > 1 and len(again := self._repeated(table, key)):
                again = again.filter(pl.col("source_file") != pl.col("first_source_file"))
                self._flag(self.warnings, table, key[0], again, twice(key, summed))

    def _strangers(self, table: str, column: str, known: Set[str]) -> pl.DataFrame:
        """The first row of each value that is not known, with how many rows have it."""
        rows = self.tables[table]
        strange = list(set(rows[column].unique().drop_nulls()) - known)
        if not strange:
            return rows.clear()
        rows = rows.filter(pl.col(column).is_in(strange))
        sums = [pl.col("quantity").sum().over(column)] if "quantity" in rows else []
        return rows.with_columns(*sums, rows=pl.len().over(column)).filter(pl.col(column).is_first_distinct())

    def _references(self) -> None:
        for (table, column), lists in REFERENCES.items():
            known = set().union(*(self.names[each] for each in lists))
            if not self.complete >= set(lists) or (lists == ("sites",) and not known):
                continue

            # With no name in common, it is more likely the wrong column, such as MB51's plant for its cost centre.
            unread = [header for report in self.reports[table] for header in report.unread]
            hint = ""
            if unread and known.isdisjoint(self.tables[table][column].unique()):
                hint = (
                    f" If the {column} is in another column ({listed(dict.fromkeys(unread))}), name that in "
                    f"{setting(table, column, '…')}."
                )

            def describe(
                row: Row,
                column: str = column,
                lists: tuple[str, ...] = lists,
                known: Set[str] = known,
                hint: str = hint,
            ) -> str:
                is_lane_end = column in ("origin", "destination") and any(
                    row[column] in each for each in self.names.values()
                )
                advice = LANE_KINDS if is_lane_end else f"Add it there, or correct it.{_nearest(row[column], known)}"
                advice += hint
                return (
                    f"unknown {column} {quoted(row[column])}{_count(row)}: it is not in {' or '.join(lists)}. {advice}"
                )

            self._flag(self.problems, table, column, self._strangers(table, column, known), describe)

    def _places(self) -> None:
        shared = self.tables["warehouses"].filter(pl.col("warehouse").is_in(list(self.names["suppliers"])))
        self._flag(
            self.problems,
            "warehouses",
            "warehouse",
            shared.unique("warehouse", keep="first", maintain_order=True),
            lambda row: f"{quoted(row['warehouse'])} is also a supplier's name. Rename one of them.",
        )
        held = self.tables["prices"].filter(
            pl.col("location").is_in(list(self.names["suppliers"])), pl.col("holding_cost") > 0
        )
        self._flag(
            self.warnings,
            "prices",
            "holding_cost",
            held,
            lambda row: f"{quoted(row['location'])} is a supplier, and only warehouses have a holding cost.",
        )

    def _lanes(self) -> None:
        lanes = self.tables["lanes"].filter(
            pl.col("destination").is_in(list(self.names["warehouses"] - self.names["sites"])),
            pl.col("origin").is_in(list(self.names["suppliers"])) | (pl.col("origin") == pl.col("destination")),
        )
        self._flag(
            self.problems,
            "lanes",
            "destination",
            lanes if "sites" in self.complete else lanes.clear(),
            lambda row: (
                f"there can be no lane from {quoted(row['origin'])} to {quoted(row['destination'])}. {LANE_KINDS}"
            ),
        )

    def _materials(self) -> None:
        demanded = set(self.tables["demand"]["material"].unique().drop_nulls())
        if "demand" not in self.complete or not demanded:
            return
        demanded |= {
            name for table in ("projects", "forecasts", "reservations") for name in self.tables[table]["material"]
        }
        demanded |= set(self.tables["warehouses"].filter(pl.col("min_stock") > 0)["material"].drop_nulls())
        # A replaced material may have nothing left but stock, which counts toward its successor.
        demanded |= {
            name
            for pair in self.tables["materials"].select("material", "successor").drop_nulls().rows()
            for name in pair
        }
        for table in (
            table for table, rows in self.tables.items() if table not in ("demand", "receipts") and "material" in rows
        ):
            self._flag(
                self.warnings,
                table,
                "material",
                self._strangers(table, "material", demanded),
                lambda row: (
                    f"material {quoted(row['material'])}{_count(row)} is not in demand, so it has no history to plan "
                    f"from.{_nearest(row['material'], demanded)}"
                ),
            )

    def _orders(self) -> None:
        orders = self.tables["orders"]
        self._flag(
            self.problems,
            "orders",
            "supplier",
            orders.filter(pl.col("supplier").is_null(), pl.col("location").is_null()),
            lambda _: "the cell is empty. Give the supplier, or as its location the warehouse that it is bought into.",
        )
        self._flag(
            self.problems,
            "orders",
            "supplier",
            orders.filter(
                pl.col("supplier").is_in(list(self.names["warehouses"] - self.names["suppliers"])),
                pl.col("location").is_null() | pl.col("location").is_in(list(self.names["suppliers"])),
            ),
            lambda row: (
                f"{quoted(row['supplier'])} is a warehouse, and no supplier. For a purchase into it, give it as the "
                "location. For a transfer, give as the location the warehouse that it goes to."
            ),
        )


def _count(row: Row) -> str:
    return f" (in {row['rows']:,} rows)" if row["rows"] > 1 else ""


def _nearest(name: str, known: Set[str]) -> str:
    near = difflib.get_close_matches(name[:100], sorted(known), n=1, cutoff=0.7)
    return f" The nearest is {quoted(near[0])}." if near else ""

"""One file, sheet or query result on its way to being part of a table."""

import re
from collections.abc import Callable, Hashable, Set
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from assets.extracts.files.grid import PADDING, Grid, column_text, trimmed
from assets.extracts.findings import Findings, Messages, Row, place, quoted
from assets.extracts.parsing.headers import Layout
from assets.extracts.parsing.months_across import ACROSS
from assets.extracts.parsing.samples import FEW_CODES, sample
from assets.extracts.report import LeftOut, SourceReport
from assets.extracts.vocabulary import CALENDAR, HELPING_NUMBERS, Concern, header_key, terms
from assets.runtime.case_tables import COLUMN_TYPES, IDENTIFIERS, TABLES

# Columns kept as text in the rows themselves, since they seldom repeat. `label` is where a total row may say so.
VARIED = ("document", "purchase_order", "label")
# Columns in which a total row can be told without the label.
TELLING = (*IDENTIFIERS, *CALENDAR, "date", "quantity", "unit_cost", "document", "line", "movement_type")


@dataclass
class Extract:
    """Rows hold a code for each cell, and `values` the text of each code, so each distinct value is parsed once.

    Code 0 is the empty cell. A parsed column is added to the rows as `NAME.value`.
    """

    table: str
    source: str
    rows: pl.DataFrame
    values: dict[str, pl.Series]
    headers: dict[str, str]
    positions: dict[str, int]
    detected: dict[str, str]
    across: bool
    point_is_usual: bool
    ragged: pl.DataFrame | None
    titles: list[dict[str, str]]  # the rows above the header, by column
    unread_cells: list[str]  # a sample of the columns that are not read
    unread: list[str]  # their headers
    watched: dict[str, Concern | None]  # those that may matter, which are in `values` too, as `unread.HEADER`
    sampled: dict[str, list[str]]  # by header, those whose first values leave no doubt, and which are not loaded
    lacking: dict[str, str]  # as in `Layout`
    lenient: set[str]  # likewise
    is_open_list: bool = False  # whether these are orders that the file's name calls open
    currencies: dict[str, str] = field(default_factory=dict)  # of the columns whose cells name one
    parts: list[SourceReport] = field(default_factory=list)  # of the files that only lent columns to this one
    in_doubt: set[str] = field(default_factory=set)  # columns that could not be parsed, and were reported as a whole
    left_out: list[LeftOut] = field(default_factory=list)

    @property
    def number_columns(self) -> list[str]:
        schema = TABLES[self.table].schema
        return [name for name in self.values if schema.get(name) == pl.Float64 or name in HELPING_NUMBERS]

    @property
    def date_columns(self) -> list[str]:
        return [name for name in self.values if COLUMN_TYPES.get(name) == pl.Date]

    @property
    def columns(self) -> list[str]:
        """Those of ours that the file has."""
        return [name for name in self.headers if not name.startswith(("filter.", "unread."))]

    @property
    def is_lenient(self) -> bool:
        """Whether the whole file is one whose faults only warn."""
        return "material" in self.lenient

    def is_headed(self, name: str, *by_terms: str) -> bool:
        return header_key(self.headers.get(name, "")) in terms(*by_terms)

    def has_own_header(self, name: str) -> bool:
        """Whether a column bears our name for it, and so was made for us and not by an ERP."""
        return header_key(self.headers.get(name, "")) == header_key(name)

    def any(self, where: pl.Expr) -> bool:
        return bool(self.rows.select(where.any()).item())

    def is_among(self, name: str, keys: Set[str], key: Callable[[str], str] = header_key) -> pl.Expr:
        """Whether each row's cell has one of these keys."""
        found = [text is not None and key(text) in keys for text in self.values[name]]
        return self.spread(name, pl.Series(found, dtype=pl.Boolean))

    def text_or_null(self, name: str) -> pl.Expr:
        return self.text(name) if name in self.headers else pl.lit(None, pl.String)

    def rewrite(self, name: str, text: pl.Expr) -> None:
        """Give a column other text, or add it."""
        column = self.rows.with_columns(text.alias(name))[name]
        if name not in VARIED:
            self.values[name], column = _encode(column)
        self.rows = self.rows.with_columns(column)

    def forget(self, name: str) -> None:
        """Leave a column unread after all."""
        self.unread.append(self.headers.pop(name))
        self.rows = self.rows.drop(name, f"{name}.value", strict=False)
        del self.values[name]

    def spread(self, name: str, for_each_value: pl.Series) -> pl.Expr:
        """Give each row what was worked out for its cell's value."""
        return pl.lit(for_each_value).gather(pl.col(name))

    def text(self, name: str) -> pl.Expr:
        if name in VARIED:
            return pl.col(name).str.strip_chars(PADDING).replace("", None)
        return self.spread(name, self.values[name])

    def is_empty(self, name: str) -> pl.Expr:
        return self.text(name).is_null() if name in VARIED else pl.col(name) == 0

    def values_in_use(self, name: str, always: bool = False) -> pl.Series:
        """The column's values, with null for those that only rows left out had."""
        values = self.values[name]
        if not (self.left_out or always):
            return values
        in_use = np.zeros(len(values), bool)
        in_use[self.rows[name].to_numpy()] = True
        return values.zip_with(pl.Series(in_use), values.clear(1))

    def first_cell(self, name: str, among: pl.Series) -> str:
        """For a message: the first cell whose value is among those picked, and where it is."""
        row = self.rows.filter(self.spread(name, among)).row(0, named=True)
        cell = place({**row, "source_file": self.source}, self.headers[name])
        return f"{cell}: {quoted(self.values[name][row[name]])}"

    def leave_out(self, reason: str | pl.Expr, where: pl.Expr, counted: bool = True) -> None:
        """Drop rows, and record why. The quantity of rows that are not `counted`, such as totals, is not recorded."""
        mask = self.rows.select(where.fill_null(False)).to_series()
        if not mask.any():
            return
        quantity = pl.col("quantity.value").sum() if counted and "quantity.value" in self.rows else pl.lit(None)
        groups = (
            self.rows.lazy()
            .filter(mask)
            .with_columns(reason=pl.lit(reason) if isinstance(reason, str) else reason)
            .group_by("reason")
            .agg(pl.len(), sum=quantity)
            .sort("reason")
        )
        self.left_out += [LeftOut(*group) for group in groups.collect().iter_rows()]
        self.rows = self.rows.filter(~mask)

    def flag(self, messages: Messages, name: str, where: pl.Expr, describe: Callable[[str], str]) -> None:
        """Add a message for each row's cell, from its text."""
        rows = self.rows.lazy().filter(where)
        if messages.largest_first and "quantity.value" in self.rows:
            rows = rows.sort(pl.col("quantity.value").abs(), descending=True, nulls_last=True, maintain_order=True)
        rows = rows.select("source_row", name, *["date"] * (self.across and name != "date"))
        if (found := rows.collect()).is_empty():
            return

        def message(row: Row) -> str:
            in_a_month = self.across and name == ACROSS[self.table]
            header = self.values["date"][row["date"]] if in_a_month else self.headers[name]
            return f"{place({**row, 'source_file': self.source}, header)}: {describe(self.values[name][row[name]])}"

        messages.add_rows(found, (self.table, name, describe("")), message)

    def refuse(self, findings: Findings, name: str, where: pl.Expr, describe: Callable[[str], str]) -> None:
        """Report these cells as problems. In a lenient column, warn, and do without the cell or the row."""
        if name not in self.lenient:
            self.flag(findings.problems, name, where, describe)
        elif self.is_lenient and name in (*TABLES[self.table].required, "open_quantity", "withdrawn"):
            self.flag(findings.warnings, name, where, lambda text: f"{describe(text)} The row was left out.")
            self.leave_out(f"its {name} cannot be read", where)
        elif self.any(where):
            self.flag(findings.warnings, name, where, lambda text: f"{describe(text)} The cell was not read.")
            keep = ~where.fill_null(False)
            parsed = [pl.when(keep).then(column) for column in self.rows.columns if column == f"{name}.value"]
            self.rows = self.rows.with_columns(*parsed, pl.col(name) * keep)

    def refuse_column(self, findings: Findings, name: str, message: str, kind: Hashable = None) -> None:
        """Likewise for a column that cannot be parsed as a whole. `check_cells` then does without a lenient one."""
        self.in_doubt.add(name)
        if name in self.lenient:
            lost = "file" if name in TABLES[self.table].required else "column"
            findings.warnings.add(f"{message} The {lost} was not read.", kind)
        else:
            findings.problems.add(message, kind)

    def report(self) -> SourceReport:
        used = loaded = read = None
        if "quantity.loaded" in self.rows:
            used, loaded = (float(self.rows[name].sum()) for name in ("quantity.value", "quantity.loaded"))
            read = used + sum(each.quantity or 0 for each in self.left_out)
        return SourceReport(
            self.source,
            self.detected,
            {name: self.headers[name] for name in self.columns},
            rows_read=len(self.rows) + sum(each.rows for each in self.left_out),
            rows_used=len(self.rows),
            quantity_read=read,
            quantity_used=used,
            quantity_loaded=loaded,
            left_out=tuple(self.left_out),
            unread=tuple(self.unread),
        )


def load_extract(table: str, grid: Grid, layout: Layout) -> Extract:
    header = grid.head[layout.row]
    positions = layout.columns | {f"filter.{key}": at for key, at in layout.filters.items()}
    firsts = {at: sample(grid, layout.row, at) for at, concern in layout.watched.items() if concern is None}
    filled = max(len(grid.head) - layout.row - 1, 5 * FEW_CODES) * 0.9
    sampled = {at: cells for at, cells in firsts.items() if len(cells) > filled and len(set(cells)) > FEW_CODES}
    watched = {at: concern for at, concern in layout.watched.items() if at not in sampled}
    positions |= {f"unread.{header[at]}": at for at in watched}
    months = {f"month.{at}": at for at in layout.months}
    label = {} if 0 in (*map(layout.columns.get, TELLING), *layout.months) else {"label": 0}
    measured = ["quantity"] if "quantity" in positions and _is_measured(grid, layout) else []
    body = grid.body(layout.row, positions | months | label, (*VARIED, *measured))
    rows = body.rows
    headers = {name: header[at] for name, at in positions.items()}
    detected = dict(grid.detected)
    if layout.row:
        detected["header"] = f"row {layout.row + 1}"
    if months:
        when = "month" if "year" in positions and all(len(each) <= 2 for each in layout.months.values()) else "date"
        rows = pl.concat(
            rows.drop(months).with_columns(
                column_text(rows[f"month.{at}"]).alias(ACROSS[table]), pl.lit(month).alias(when)
            )
            for at, month in layout.months.items()
        ).sort("source_row", maintain_order=True)
        first, last = (header[at] for at in (min(layout.months), max(layout.months)))
        headers |= dict.fromkeys((when, ACROSS[table]), f"{first} … {last}")
        detected["layout"] = f"{len(months)} months as columns, each cell counted as a row"

    coded = [column for column in rows.drop("source_row") if column.name not in VARIED]
    with ThreadPoolExecutor() as pool:
        encoded = list(pool.map(lambda each: _number_each(each) if each.name in measured else _encode(each), coded))
    values = {codes.name: texts for texts, codes in encoded}
    columns = [rows["source_row"], *(codes for _, codes in encoded)]
    columns += [column_text(rows[name]) for name in VARIED if name in rows]
    read = {*(at for name, at in layout.columns.items() if name not in layout.lenient), *layout.filters.values()}
    read |= layout.months.keys()
    return Extract(
        table,
        grid.source,
        pl.DataFrame(columns),
        values,
        headers,
        positions,
        detected,
        across=bool(months),
        point_is_usual=grid.point_is_usual,
        ragged=body.ragged,
        titles=[
            {name: row[at] for name, at in layout.columns.items() if at < len(row)} for row in grid.head[: layout.row]
        ],
        unread_cells=[
            cell
            for row in grid.head[layout.row + 1 :]
            for at, cell in enumerate(row)
            if at not in read and re.match(r"[-(]?[0-9]", cell)
        ],
        unread=[header[at] for at in layout.unread],
        watched={f"unread.{header[at]}": concern for at, concern in watched.items()},
        sampled={header[at]: cells for at, cells in sampled.items()},
        lacking=dict(layout.lacking),
        lenient=layout.lenient | ({"date", "quantity"} if "material" in layout.lenient else set()),
    )


def _is_measured(grid: Grid, layout: Layout) -> bool:
    """Whether the quantities are weights or lengths, which repeat too seldom for finding the distinct ones to pay."""
    at = layout.columns["quantity"]
    cells = [row[at] for row in grid.head[layout.row + 1 :] if at < len(row)]
    return len({cell for cell in cells if re.search(r"[0-9][.,][0-9]{2,}[1-9]\D?$", cell)}) > max(len(cells) / 2, 50)


def _number_each(column: pl.Series) -> tuple[pl.Series, pl.Series]:
    """As `_encode`, but with a code for every cell."""
    texts = column_text(column)
    if texts.cast(pl.Float64, strict=False).has_nulls():
        texts = trimmed(texts)
    codes = pl.int_range(1, len(texts) + 1, dtype=pl.UInt32, eager=True) * texts.is_not_null()
    return pl.concat([texts.clear(1), texts], rechunk=True), codes.alias(column.name)


def _encode(column: pl.Series) -> tuple[pl.Series, pl.Series]:
    """A column's distinct values as text, after a null; and each cell's index among them."""
    if column.dtype != pl.Categorical:
        column = column_text(column).cast(pl.Categorical)
    distinct = column.unique().drop_nulls()
    texts, physical = trimmed(distinct.cast(pl.String)), distinct.to_physical()
    filled = pl.DataFrame({"text": texts, "physical": physical}).drop_nulls()
    # A table from Polars' own category numbers to ours. Its last entry, which stays 0, serves the nulls.
    null = physical.sort()[-1] + 1 if len(physical) else 0
    lookup = pl.zeros(null + 1, pl.UInt32, eager=True).scatter(
        filled["physical"], pl.int_range(1, len(filled) + 1, dtype=pl.UInt32, eager=True)
    )
    codes = lookup.gather(column.to_physical().fill_null(null)).alias(column.name)
    return pl.concat([pl.Series([None], dtype=pl.String), filled["text"]], rechunk=True), codes

"""What the checks of loaded tables share."""

from collections.abc import Callable, Mapping

import polars as pl

from assets.extracts.findings import Findings, Messages, Row, place
from assets.extracts.report import SourceReport
from assets.runtime.case_tables import Tables


class RowChecks:
    def __init__(self, tables: Tables, reports: Mapping[str, list[SourceReport]], findings: Findings) -> None:
        self.tables = tables
        self.reports = reports
        self.problems, self.warnings = findings.problems, findings.warnings

    def _flag(
        self, messages: Messages, table: str, column: str, rows: pl.DataFrame, describe: Callable[[Row], str]
    ) -> None:
        if rows.is_empty():
            return
        if messages.largest_first and "quantity" in rows:
            rows = rows.sort(pl.col("quantity").abs(), descending=True, nulls_last=True, maintain_order=True)
        headers = {report.source: report.columns.get(column, column) for report in self.reports[table]}
        messages.add_rows(
            rows, (table, column, describe), lambda row: f"{place(row, headers[row['source_file']])}: {describe(row)}"
        )

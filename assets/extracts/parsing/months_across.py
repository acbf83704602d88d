"""Headers that are months."""

import re
from collections import Counter

from assets.extracts.files.grid import Grid
from assets.extracts.findings import Findings, listed, quoted
from assets.extracts.parsing.dates import looks_like_date, month_number, year_number
from assets.extracts.parsing.samples import sample
from assets.extracts.vocabulary import header_key

# Where a table has months as columns, the column of ours that their cells fill.
ACROSS = {
    **dict.fromkeys(("demand", "orders", "stock", "forecasts", "projects", "firm"), "quantity"),
    "prices": "unit_cost",
}
SUMMARY = re.compile(r"total|sum|av(era)?g|mean|ytd|^(fy)?\d{2,4}年?$|q[1-4]|[1-4]q|h[12]|计|季|均|全年|汇总|gesamt")


def find_months(grid: Grid, row: int, columns: dict[str, int], date_format: str | None) -> dict[int, str]:
    """Each month's position, with its date, or its number if a `year` column gives the rest."""
    above = grid.head[row - 1] if row else []
    months, year = {}, None
    for at, header in enumerate(grid.head[row]):
        year = (year_number(above[at]) if at < len(above) else None) or year
        if at in columns.values():
            continue
        if looks_like_date(header, date_format):
            months[at] = header
        elif month := month_number(header):
            months[at] = f"{year}-{month:02}" if year and "year" not in columns else str(month)
    return months


def month_problems(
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
        elif re.search(r"\d", header) or (at < max(months) and sample(grid, row, at)):
            findings.warnings.add(f"{message} It was not read.", kind="not a month")
    return problems

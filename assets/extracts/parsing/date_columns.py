"""Give each row its date, settling the column's order of day and month. What the evidence leaves open is refused."""

import re

import polars as pl

from assets.extracts.findings import Findings
from assets.extracts.parsing.dates import ORDERS, Dates, dates_in_name, looks_like_date, month_number, year_number
from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.vocabulary import CALENDAR
from assets.runtime.source_settings import SourceSettings


def join_calendar(extract: Extract) -> None:
    """Make a date column of year, month and day columns."""
    parts = [name for name in CALENDAR if name in extract.values]
    if "date" in extract.values or "month" not in parts:
        return
    combinations = extract.rows.select(parts).unique()
    cells = combinations.select(extract.text(name).alias(name) for name in parts)
    texts = pl.Series([None, *(_calendar_text(**row) for row in cells.iter_rows(named=True))], dtype=pl.String)
    codes = pl.when(pl.lit(texts[1:]).is_null()).then(0).otherwise(pl.int_range(1, pl.len() + 1)).cast(pl.UInt32)
    extract.rows = extract.rows.join(combinations.with_columns(date=codes), on=parts, maintain_order="left").drop(parts)
    extract.values = {name: each for name, each in extract.values.items() if name not in parts} | {"date": texts}
    extract.headers["date"] = " + ".join(extract.headers.pop(name) for name in parts)


def _calendar_text(month: str | None, year: str | None = None, day: str | None = "") -> str | None:
    if year and month and day is not None and year_number(year) and month_number(month):
        return f"{year_number(year)}-{month_number(month)}" + (f"-{day.removesuffix('.0')}" if day else "")
    if month and not day and looks_like_date(month, None):
        return month
    # The commas keep parts that are no date from being read as one.
    return ", ".join(filter(None, (year, month, day))) + ("," if day is None and year and month else "") or None


def parse_dates(extracts: list[Extract], settings: SourceSettings, findings: Findings) -> None:
    dated = [each for each in extracts if "date" in each.values]
    parsed = [Dates(each.values_in_use("date"), settings.date_format) for each in dated]
    # A month's file may have no day above 12, and yet the files beside it leave no doubt.
    shared: dict[str, set[str]] = {}
    for dates in parsed:
        shared[dates.separator] = shared.get(dates.separator, set(ORDERS)) & dates.orders()
    for extract, dates in zip(dated, parsed, strict=True):
        order = _date_order(extract, dates, shared[dates.separator], findings)
        if order is None:
            extract.in_doubt.add("date")
        elif dates.ordered:
            extract.detected["dates"] = ORDERS[order]
        extract.rows = extract.rows.with_columns(extract.spread("date", dates.read(order or "")).alias("date.value"))
    for extract in extracts:
        if extract.table == "stock" and "date" not in extract.values:
            _date_snapshot(extract, settings, findings)


def _date_order(extract: Extract, dates: Dates, shared: set[str], findings: Findings) -> str | None:
    advice = f'Set sources.{extract.table}.date_format to "%d/%m/%Y" for day first or "%m/%d/%Y" for month first.'
    if dates.ordered:
        example = next(iter(dates.ordered))
        advice = advice.replace("/", dates.separator)
        advice = advice if re.search("[0-9]{4}", example) else advice.replace("%Y", "%y")

    def first(texts: list[str]) -> str:
        return extract.first_cell("date", dates.among(texts))

    orders = dates.orders()
    if not orders:
        odd = [first(texts) for order in ("dmy", "mdy") if (texts := dates.never(order))]
        findings.problems.add(
            f"The dates of a column must be in one order, but {' and '.join(odd)} cannot both be. Correct "
            f"them. {advice}"
        )
        return None
    if dates.half_converted():
        findings.problems.add(
            f"{first(list(dates.ordered))} is text, while the dates with a day up to 12 are real dates: a spreadsheet "
            f"has probably swapped their day and month. Export the file again. If the dates are right: {advice}"
        )
        return None
    orders = orders & shared or orders
    if doubtful := dates.in_doubt(orders):
        findings.problems.add(
            f"{first(doubtful)} is ambiguous: it could be "
            f"{' or '.join(ORDERS[each] for each in sorted(orders))}, and no "
            f"date in the column says which. {advice}",
            kind=(extract.table, "date order"),
        )
        return None
    return min(orders)


def _date_snapshot(extract: Extract, settings: SourceSettings, findings: Findings) -> None:
    days = {settings.date} if settings.date else dates_in_name(extract.source, settings.date_format)
    day = days.pop() if len(days) == 1 else None
    if day is None:
        cause = f"could mean {' or '.join(map(str, sorted(days)))}" if days else "holds no full date"
        findings.problems.add(
            f"{extract.source} has no date column, and its name {cause}. Name it like stock_2024-06-30.csv, "
            "or set sources.stock.date.",
            kind="snapshot date",
        )
    extract.detected["date"] = f"{day}, from {'sources.stock.date' if settings.date else 'the name'}"
    extract.rows = extract.rows.with_columns(pl.lit(day, pl.Date).alias("date.value"))

"""Give each row its date, settling the column's order of day and month. What the evidence leaves open is refused."""

import re

import polars as pl

from assets.extracts.findings import Findings
from assets.extracts.parsing.dates import (
    ORDERS,
    YEARS,
    Dates,
    dates_in_name,
    looks_like_date,
    month_number,
    year_number,
)
from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.vocabulary import CALENDAR
from assets.runtime.case_tables import TABLES
from assets.runtime.source_settings import SourceSettings

# A month in one of these columns is its last day.
ENDS = ("valid_to", "active_until")
# How ERPs and databases write a date that is not set, and one that never comes.
NO_DATE = r"(?i)^(?:[0./ -]+|[–—]|null|\\n|na|nat|false|(?:0001|1753|1900)-01-01.*|0?1[./]0?1[./](?:0001|1753|1900).*)$"
NO_END_YEAR = r"(^|[^0-9])(?:2[2-9]|[3-9][0-9])[0-9]{2}([^0-9]|(?:1231)?$)"
NO_END = r"(?i)^(?:295846[0-9]|/Date\(2534[0-9]{11}.*|infinity|never|open|unlimited|长期|永久)$"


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
    dated = [(each, name) for each in extracts for name in each.date_columns]
    parsed = [Dates(_texts(each, name), settings.date_format) for each, name in dated]
    # A column may have no day above 12, and yet the columns and the files beside it leave no doubt.
    shared: dict[str, set[str]] = {}
    for dates in parsed:
        shared[dates.separator] = shared.get(dates.separator, set(ORDERS)) & dates.orders()
    for (extract, name), dates in zip(dated, parsed, strict=True):
        order = _date_order(extract, name, dates, shared[dates.separator], findings)
        if order is None:
            extract.in_doubt.add(name)
        elif dates.ordered:
            extract.detected["dates"] = ORDERS[order]
        days, by_month = dates.read(order or ""), dates.by_month()
        if name in ENDS:
            days = days.dt.month_end().zip_with(by_month, days)
            endless = (days.dt.year() == YEARS[-1]).arg_true()
            days, extract.values[name] = days.scatter(endless, None), extract.values[name].scatter(endless, None)
        extract.rows = extract.rows.with_columns(extract.spread(name, days).alias(f"{name}.value"))
        if name == "date" and "by_month" in TABLES[extract.table].noted:
            if not by_month.any() and _are_months(extract, days):
                by_month = days.is_not_null()
            extract.rows = extract.rows.with_columns(by_month=extract.spread(name, by_month))
    for extract in extracts:
        if extract.table == "stock" and "date" not in extract.values:
            _date_snapshot(extract, settings, findings)


def _texts(extract: Extract, name: str) -> pl.Series:
    if name not in TABLES[extract.table].required:
        values = extract.values[name]
        extract.values[name] = values.scatter(values.str.contains(NO_DATE).arg_true(), None)
    texts = extract.values_in_use(name)
    if name not in ENDS:
        return texts
    # As a date of the last year that we read, 31.12.9999 still shows the order of day and month.
    return texts.str.replace(NO_END_YEAR, f"${{1}}{YEARS[-1]}${{2}}").str.replace(NO_END, f"{YEARS[-1]}-12-31")


def _are_months(extract: Extract, days: pl.Series) -> bool:
    """A spreadsheet or a query writes a month as its first day. A count of stock may really be of that day."""
    days = days.drop_nulls().unique()
    enough = 1 if extract.across else 3
    return (extract.across or extract.table == "demand") and len(days) >= enough and bool((days.dt.day() == 1).all())


def _date_order(extract: Extract, name: str, dates: Dates, shared: set[str], findings: Findings) -> str | None:
    advice = f'Set sources.{extract.table}.date_format to "%d/%m/%Y" for day first or "%m/%d/%Y" for month first.'
    if dates.ordered:
        example = next(iter(dates.ordered))
        advice = advice.replace("/", dates.separator)
        advice = advice if re.search("[0-9]{4}", example) else advice.replace("%Y", "%y")

    def first(texts: list[str]) -> str:
        return extract.first_cell(name, dates.among(texts))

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
    extract.rows = extract.rows.with_columns(pl.lit(day, pl.Date).alias("date.value"), by_month=False)

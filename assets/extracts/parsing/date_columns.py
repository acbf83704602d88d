"""Give each row its date, settling the column's order of day and month. What the evidence leaves open is refused."""

import re

import polars as pl

from assets.extracts.files.grid import DAY_ZERO
from assets.extracts.findings import Findings
from assets.extracts.parsing.date_words import NO_DATE, NO_END, NO_END_YEAR
from assets.extracts.parsing.dates import ORDERS, YEARS, Dates, dates_in_name
from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.instants import local_days
from assets.runtime.case_tables import TABLES
from assets.runtime.source_settings import SourceSettings

# A month in one of these columns is its last day.
ENDS = ("valid_to", "active_until", "expiry_date")


def parse_dates(extracts: list[Extract], settings: SourceSettings, findings: Findings) -> None:
    dated = [(each, name) for each in extracts for name in each.date_columns]
    parsed = [_dates(each, name, settings, findings) for each, name in dated]
    # A column may have no day above 12, and yet the columns and the files beside it leave no doubt.
    shared: dict[str, set[str]] = {}
    for (extract, name), dates in zip(dated, parsed, strict=True):
        so_far = shared.setdefault(dates.separator, set(ORDERS))
        if name not in extract.lenient or (extract.is_lenient and so_far & dates.orders()):
            so_far &= dates.orders()
    for (extract, name), dates in zip(dated, parsed, strict=True):
        order = _date_order(extract, name, dates, shared[dates.separator], findings)
        if order and dates.ordered:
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


def _dates(extract: Extract, name: str, settings: SourceSettings, findings: Findings) -> Dates:
    texts = local_days(extract, name, _texts(extract, name), settings, findings)
    return Dates(texts, settings.date_format, from_1904=DAY_ZERO in extract.detected)


def _texts(extract: Extract, name: str) -> pl.Series:
    if name not in TABLES[extract.table].required:
        values = extract.values[name].clone()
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
        extract.refuse_column(
            findings,
            name,
            f"The dates of a column must be in one order, but {' and '.join(odd)} cannot both be. Correct "
            f"them. {advice}",
        )
        return None
    if dates.half_converted():
        extract.refuse_column(
            findings,
            name,
            f"{first(list(dates.ordered))} is text, while the dates with a day up to 12 are real dates: a spreadsheet "
            f"has probably swapped their day and month. Export the file again. If the dates are right: {advice}",
        )
        return None
    orders = orders & shared or orders
    if doubtful := dates.in_doubt(orders):
        extract.refuse_column(
            findings,
            name,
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

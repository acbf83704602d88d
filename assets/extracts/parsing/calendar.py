"""Make a date of year, month and day columns, be they the calendar's or those of a fiscal year."""

import re

import polars as pl

from assets.extracts.findings import Findings, quoted
from assets.extracts.parsing.dates import looks_like_date, month_number, year_number
from assets.extracts.parsing.extract import Extract
from assets.extracts.vocabulary import CALENDAR
from assets.runtime.source_settings import SourceSettings

FISCAL = re.compile(r"(?i)fisc|financial|\bfy|财年|会计")
FISCAL_VALUE = r"(?i)^fy|(?:^|[^a-z])p ?[0-9]|^[0-9]{4}[-/.]?0[01][0-9]$|^0[01][0-9][-/.][0-9]{4}$"
PERIOD = re.compile(r"(?i)(?:p(?:er(?:iod)?)? ?)?0*([1-9]|1[0-6])(?:\.0+)?")
YEAR_AND_PERIOD = (
    re.compile(r"(?i)(?:fy ?)?(?P<year>[0-9]{4})[-/. ]?p?(?P<period>[0-9]{1,3})"),
    re.compile(r"(?i)fy ?(?P<year>[0-9]{2})[-/. ]?p?(?P<period>[0-9]{1,3})"),
    re.compile(r"(?i)p?(?P<period>[0-9]{1,3})[-/. ](?:fy ?)?(?P<year>[0-9]{4})"),
)


def join_calendar(extract: Extract, settings: SourceSettings, findings: Findings) -> None:
    parts = [name for name in CALENDAR if name in extract.values]
    if "date" in extract.values or "month" not in parts:
        if "date" in extract.values and not extract.across and _is_fiscal(extract, "date"):
            months = [_fiscal_month(text, None, True, settings) or text for text in extract.values["date"]]
            if months != extract.values["date"].to_list():
                _say_what_was_assumed(extract, extract.headers["date"], settings, findings)
                extract.values["date"] = pl.Series(months, dtype=pl.String)
        return
    combinations = extract.rows.select(parts).unique()
    cells = combinations.select(extract.text(name).alias(name) for name in parts).to_dicts()
    header = " + ".join(extract.headers[name] for name in parts)
    # Months that have names, or that a header calls months, are the calendar's even in a fiscal year.
    in_periods = not extract.across and (_is_fiscal(extract, "month") or extract.is_headed("month", "period"))
    in_periods |= _is_fiscal(extract, "year") and extract.is_headed("month", "posting_month")
    is_fiscal = _is_fiscal(extract, "year") or _is_fiscal(extract, "month") or settings.fiscal_year_start is not None
    is_fiscal |= in_periods and "year" in parts
    months = [
        _fiscal_month(row["month"], row.get("year"), in_periods, settings) if is_fiscal and "day" not in row else None
        for row in cells
    ]
    if any(months):
        _say_what_was_assumed(extract, header, settings, findings)
    texts = pl.Series(
        [None, *(month or _calendar_text(**row) for month, row in zip(months, cells, strict=True))], dtype=pl.String
    )
    codes = pl.when(pl.lit(texts[1:]).is_null()).then(0).otherwise(pl.int_range(1, pl.len() + 1)).cast(pl.UInt32)
    extract.rows = extract.rows.join(combinations.with_columns(date=codes), on=parts, maintain_order="left").drop(parts)
    extract.values = {name: each for name, each in extract.values.items() if name not in parts} | {"date": texts}
    extract.headers = {name: each for name, each in extract.headers.items() if name not in parts} | {"date": header}


def _is_fiscal(extract: Extract, name: str) -> bool:
    if name not in extract.values:
        return False
    by_header = extract.is_headed(name, "fiscal_year", "fiscal_period") or bool(FISCAL.search(extract.headers[name]))
    return by_header or bool(extract.values[name].head(20).str.contains(FISCAL_VALUE).any())


def _say_what_was_assumed(extract: Extract, header: str, settings: SourceSettings, findings: Findings) -> None:
    extract.detected["fiscal year"] = f"starts in month {settings.fiscal_year_start or 1}"
    if settings.fiscal_year_start is None:
        findings.warnings.add(
            f"{extract.source}, column {quoted(header)}: the fiscal year was taken to be the calendar year, and its "
            f"period 1 to be January. Set sources.{extract.table}.fiscal_year_start to the month in which it starts, "
            "or to 1 to confirm that.",
            kind=(extract.table, "fiscal"),
        )


def _fiscal_month(month: str | None, year: str | None, in_periods: bool, settings: SourceSettings) -> str | None:
    """The calendar's month for a month or period of a fiscal year. None if the cells are not that."""
    if month is None:
        return None
    if both := next(filter(None, (pattern.fullmatch(month) for pattern in YEAR_AND_PERIOD)), None):
        if not in_periods:
            return None
        year, month = both["year"], both["period"]
    short = re.fullmatch(r"(?i)(?:fy ?)?(?:20)?([0-9]{2})", year or "")
    first_year = 2000 + int(short[1]) if short else year and year_number(year)
    start = settings.fiscal_year_start or 1
    if in_periods and (period := PERIOD.fullmatch(month)):
        # Periods 13 to 16 hold the postings that close the year.
        elapsed = min(int(period[1]), 12) - 1
    elif number := month_number(month):
        elapsed = (number - start) % 12
    else:
        return None
    if not first_year:
        return None
    years, month_index = divmod(start - 1 + elapsed, 12)
    return f"{int(first_year) + years - (start > 1 and settings.fiscal_year_named_by == 'end')}-{month_index + 1}"


def _calendar_text(month: str | None, year: str | None = None, day: str | None = "") -> str | None:
    if year and month and day is not None and year_number(year) and month_number(month):
        return f"{year_number(year)}-{month_number(month)}" + (f"-{day.removesuffix('.0')}" if day else "")
    if month and not day and looks_like_date(month, None):
        return month
    # The commas keep parts that are no date from being read as one.
    return ", ".join(filter(None, (year, month, day))) + ("," if day is None and year and month else "") or None

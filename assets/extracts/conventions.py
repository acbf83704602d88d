"""Settle each column's decimal mark and date order, and parse it. What the evidence leaves open is refused."""

import re

import polars as pl

from assets.extracts.dates import ORDERS, Dates, dates_in_name, looks_like_date, month_number, year_number
from assets.extracts.extract import Extract
from assets.extracts.findings import Findings, listed, place, quoted
from assets.extracts.numbers import Numbers
from assets.extracts.schema import TABLES
from assets.extracts.settings import SourceSettings
from assets.extracts.vocabulary import CALENDAR, SAP_HEADERS, header_key

COORDINATES = ("latitude", "longitude")
MARK_NAMES = {".": "point", ",": "comma"}
# Amounts in columns that we do not read, which show the file's decimal mark.
AMOUNT = re.compile(
    r"[-(]?[0-9]+(?:[., '][0-9]{3})*([.,])[0-9]{2}[-)]?|[-(]?[0-9]+(?:[.,][0-9]{3})+([.,])[0-9]{3}[-)]?"
)


def number_columns(extract: Extract) -> list[str]:
    schema = TABLES[extract.table].schema
    return [name for name in extract.values if schema.get(name) == pl.Float64]


def _cell(extract: Extract, name: str, where: pl.Series) -> str:
    """The first cell whose value is among those picked, and where it is."""
    row = extract.rows.filter(extract.spread(name, where)).row(0, named=True)
    cell = place({**row, "source_file": extract.source}, extract.headers[name])
    return f"{cell}: {quoted(extract.values[name][row[name]])}"


def parse_numbers(extracts: list[Extract], settings: SourceSettings, findings: Findings) -> None:
    """Evidence counts in this order: the column, the rest of its file, the table's other files, the file's form."""
    parsed = [{name: Numbers(each.values_in_use(name)) for name in number_columns(each)} for each in extracts]
    by_file = [
        {mark for numbers in columns.values() for mark in numbers.evidence()} or _marks_elsewhere(extract)
        for extract, columns in zip(extracts, parsed, strict=True)
    ]
    by_form: dict[str | None, set[str]] = {}
    for extract, marks in zip(extracts, by_file, strict=True):
        by_form.setdefault(extract.detected.get("separator"), set()).update(marks)
    for extract, columns, in_file in zip(extracts, parsed, by_file, strict=True):
        around = in_file or by_form[extract.detected.get("separator")]
        for name, numbers in columns.items():
            if name in COORDINATES:
                # No coordinate is in the thousands, so either mark is a decimal one.
                point, comma = numbers.readings.values()
                reading = pl.select(pl.min_horizontal(point.abs(), comma.abs()) * point.fill_null(comma).sign())[:, 0]
            else:
                mark = settings.decimal or _decimal_mark(extract, name, numbers, around, findings)
                reading = numbers.readings[mark or "."]
                if mark is None:
                    extract.in_doubt.add(name)
                elif mark in numbers.evidence() or numbers.doubtful().any():
                    extract.detected["decimal"] = MARK_NAMES[mark]
            if len(numbers.currencies) > 1:
                findings.problems.add(
                    f"{extract.source}, column {quoted(extract.headers[name])} mixes the currencies "
                    f"{listed(numbers.currencies)}. Give every cost in one currency."
                )
            if name == "quantity":
                # The accounting format shows zero as a dash.
                reading = reading.scatter(numbers.values.is_in(["-", "–", "—"]).arg_true(), 0.0)
            extract.rows = extract.rows.with_columns(extract.spread(name, reading).alias(f"{name}.value"))


def _marks_elsewhere(extract: Extract) -> set[str]:
    found = (match for cell in extract.unread_cells if (match := AMOUNT.fullmatch(cell)))
    return {mark for match in found if match[0].count(mark := match[1] or match[2]) == 1}


def _decimal_mark(extract: Extract, name: str, numbers: Numbers, around: set[str], findings: Findings) -> str | None:
    setting = f"sources.{extract.table}.decimal"
    evidence, doubtful = numbers.evidence(), numbers.doubtful()
    if len(evidence) > 1:
        findings.problems.add(
            f"{_cell(extract, name, evidence[','])} has a decimal comma, but "
            f"{_cell(extract, name, evidence['.'])} has a "
            f"decimal point. Write the column one way; setting {setting} lists the cells that differ."
        )
        return None
    if evidence or not doubtful.any():
        return next(iter(evidence), ".")
    if len(around) == 1:
        return next(iter(around))

    values = numbers.values.filter(doubtful)
    with_point, with_comma = (bool(values.str.contains(mark, literal=True).any()) for mark in ".,")
    has_whole = bool((numbers.readings["."].is_not_null() & ~doubtful).any())
    sap_field = header_key(extract.headers[name]) in ("menge", "erfmg", "labst") and "," not in values[0]
    from_sap = any(header_key(header) in SAP_HEADERS for header in extract.headers.values())
    assumed = None
    if with_point != with_comma and not around:
        if with_point and (extract.point_is_usual or (sap_field and not has_whole and _all_end_in_zeros(values))):
            return "."
        if with_comma and extract.point_is_usual and has_whole:
            assumed = "."
        elif from_sap and not has_whole and len(values) >= 3 and _all_end_in_zeros(values):
            # SAP writes every quantity with three decimals.
            assumed = "." if with_point else ","
    cell = _cell(extract, name, doubtful)
    if assumed:
        findings.warnings.add(
            f"{cell} and its like were read with a decimal {MARK_NAMES[assumed]}, going by the form of the file. "
            f"Set {setting} to confirm or change that.",
            kind=(extract.table, "decimal"),
        )
    else:
        findings.problems.add(
            f"{cell} is ambiguous: its mark could be a decimal mark or a thousands separator, and nothing in the file "
            f'says which. Set {setting} to "." or ",".',
            kind=(extract.table, "decimal"),
        )
    return assumed


def _all_end_in_zeros(values: pl.Series) -> bool:
    return bool(values.str.contains(r"[.,]000\D*$").all())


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
        return _cell(extract, "date", dates.among(texts))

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

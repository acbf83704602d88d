"""Settle each column's decimal mark, and parse it. What the evidence leaves open is refused."""

import re
from collections.abc import Collection

import polars as pl

from assets.extracts.findings import Findings, listed, quoted
from assets.extracts.parsing.durations import DAYS_IN, days_in, unit_days, unit_in_header
from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.numbers import Numbers
from assets.extracts.parsing.samples import DAYS
from assets.extracts.vocabulary import DURATIONS, header_key, meanings, terms
from assets.runtime.source_settings import SourceSettings

# Headers, besides those of a few terms, under which SAP writes a quantity with three decimals.
SAP_HEADERS = ("bwart", "mvt", "movementtype", "移动类型", "menge")
SHARES = {"probability": 1, "service_level": 1, "min_take": 10, "max_take": 10}  # each with the most it can be
# What may stand beside the number in a cell.
BESIDE = {
    **dict.fromkeys(SHARES, r"\s*[%％]$"),
    **dict.fromkeys(DURATIONS, DAYS),
    "price_unit": r"(?i)^(?:per|pro|/)\s*|\s*\p{L}[\p{L}.]*$",
}
COORDINATES = ("latitude", "longitude")
MARK_NAMES = {".": "point", ",": "comma"}
# Amounts in columns that we do not read, which show the file's decimal mark.
AMOUNT = re.compile(
    r"[-(]?[0-9]+(?:[., '][0-9]{3})*([.,])[0-9]{2}[-)]?|[-(]?[0-9]+(?:[.,][0-9]{3})+([.,])[0-9]{3}[-)]?"
)


def parse_numbers(extracts: list[Extract], settings: SourceSettings, findings: Findings) -> None:
    """Evidence counts in this order: the column, the rest of its file, the table's other files, the file's form."""
    parsed = [{name: Numbers(_bare(each, name)) for name in each.number_columns} for each in extracts]
    by_file = [
        _marks_in(columns, but_not=extract.lenient) or _marks_elsewhere(extract)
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
                marks = around or (_marks_in(columns) if name in extract.lenient else set())
                mark = settings.decimal or _decimal_mark(extract, name, numbers, marks, findings)
                reading = numbers.readings[mark or "."]
                if mark and (mark in numbers.evidence or numbers.doubtful.any()):
                    extract.detected["decimal"] = MARK_NAMES[mark]
            if len(numbers.currencies) == 1:
                extract.currencies[name] = numbers.currencies[0]
            if len(numbers.currencies) > 1:
                extract.refuse_column(
                    findings,
                    name,
                    f"{extract.source}, column {quoted(extract.headers[name])} mixes the currencies "
                    f"{listed(numbers.currencies)}. Give every cost in one currency.",
                )
            if name in SHARES:
                reading = _as_share(extract, name, reading)
            if name in ("quantity", "open_quantity"):
                # The accounting format shows zero as a dash.
                reading = reading.scatter(numbers.values.is_in(["-", "–", "—"]).arg_true(), 0.0)
            extract.rows = extract.rows.with_columns(extract.spread(name, reading).alias(f"{name}.value"))
            if name in DURATIONS:
                _bring_to_days(extract, name)


def _marks_in(columns: dict[str, Numbers], but_not: Collection[str] = ()) -> set[str]:
    return {mark for name, numbers in columns.items() if name not in but_not for mark in numbers.evidence}


def _bring_to_days(extract: Extract, name: str) -> None:
    """The unit in the cell comes first, then that in the row, then that in the header."""
    # SAP counts the time to order and to receive in working days.
    in_work = extract.is_headed(name, "receiving_days", "ordering_days") and not extract.has_own_header(name)
    unit = pl.lit(DAYS_IN["working_days"] if in_work else unit_in_header(extract.headers[name]) or 1.0)
    if name == "lead_time_days" and "lead_time_unit" in extract.values:
        units = pl.Series([unit_days(text or "") for text in extract.values["lead_time_unit"]], dtype=pl.Float64)
        unit = extract.spread("lead_time_unit", units).fill_null(unit)
    spelt = pl.Series([days_in(text or "") for text in extract.values[name]], dtype=pl.Float64)
    number, in_days = pl.col(f"{name}.value"), extract.spread(name, extract.values[name].str.contains(DAYS))
    days = pl.when(in_days | (unit == 1)).then(number).otherwise((number * unit).round())
    days = days.fill_null(extract.spread(name, spelt.round()))
    if extract.any(days.ne_missing(number)):
        extract.detected[name] = "converted to calendar days"
        extract.rows = extract.rows.with_columns(days.alias(f"{name}.value"))


def _bare(extract: Extract, name: str) -> pl.Series:
    texts = extract.values_in_use(name)
    if name not in BESIDE:
        return texts
    if name == "price_unit":
        texts = pl.Series([f"1 {text}" if text and header_key(text) in meanings("units") else text for text in texts])
    return texts.cast(pl.String).str.replace_all(BESIDE[name], "")


def _as_share(extract: Extract, name: str, numbers: pl.Series) -> pl.Series:
    """80% is 0.8. So is 80 under a header that says %, unless the column holds fractions, as Excel stores them."""
    all_percent = "%" in extract.headers[name] and bool((numbers > SHARES[name]).any())
    is_percent = extract.values[name].str.contains("[%％]$").fill_null(False) | all_percent
    return (numbers / 100).zip_with(is_percent, numbers)


def _marks_elsewhere(extract: Extract) -> set[str]:
    found = (match for cell in extract.unread_cells if (match := AMOUNT.fullmatch(cell)))
    return {mark for match in found if match[0].count(mark := match[1] or match[2]) == 1}


def _decimal_mark(extract: Extract, name: str, numbers: Numbers, around: set[str], findings: Findings) -> str | None:
    setting = f"sources.{extract.table}.decimal"
    evidence, doubtful = numbers.evidence, numbers.doubtful
    if len(evidence) > 1:
        extract.refuse_column(
            findings,
            name,
            f"{extract.first_cell(name, evidence[','])} has a decimal comma, but "
            f"{extract.first_cell(name, evidence['.'])} has a decimal point. "
            f"Write the column one way; setting {setting} lists the cells that differ.",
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
    from_sap = any(
        header_key(header) in (*SAP_HEADERS, *terms("base_unit", "entry_unit", "unrestricted", "purchasing_document"))
        for header in extract.headers.values()
    )
    assumed = None
    if with_point != with_comma and not around:
        if with_point and (extract.point_is_usual or (sap_field and not has_whole and _all_end_in_zeros(values))):
            return "."
        if with_comma and extract.point_is_usual and has_whole:
            assumed = "."
        elif from_sap and not has_whole and len(values) >= 3 and _all_end_in_zeros(values):
            # SAP writes every quantity with three decimals.
            assumed = "." if with_point else ","
    cell = extract.first_cell(name, doubtful)
    if assumed:
        findings.warnings.add(
            f"{cell} and its like were read with a decimal {MARK_NAMES[assumed]}, going by the form of the file. "
            f"Set {setting} to confirm or change that.",
            kind=(extract.table, "decimal"),
        )
    else:
        extract.refuse_column(
            findings,
            name,
            f"{cell} is ambiguous: its mark could be a decimal mark or a thousands separator, and nothing in the file "
            f'says which. Set {setting} to "." or ",".',
            kind=(extract.table, "decimal"),
        )
    return assumed


def _all_end_in_zeros(values: pl.Series) -> bool:
    return bool(values.str.contains(r"[.,]000\D*$").all())

"""Bring every cost to one unit of material, and to one currency."""

import re
from collections.abc import Mapping

import polars as pl

from assets.extracts.findings import Findings, listed, quoted
from assets.extracts.parsing.extract import Extract
from assets.extracts.vocabulary import words
from assets.runtime.source_settings import SourceSettings

# What a sign or another name can stand for, most usual first.
SIGNS = {
    "$": ("USD", "AUD", "CAD", "NZD", "HKD", "SGD", "MXN", "ARS", "CLP", "COP", "TWD"),
    "¥": ("CNY", "JPY"),
    **dict.fromkeys(("RMB", "元", "人民币", "CN¥", "YUAN"), ("CNY",)),
    **dict.fromkeys(("US$", "美元"), ("USD",)),
    **dict.fromkeys(("€", "EURO", "欧元"), ("EUR",)),
    **dict.fromkeys(("CFA", "FCFA"), ("XOF", "XAF")),
    **{"£": ("GBP",), "₹": ("INR",), "R$": ("BRL",), "A$": ("AUD",), "C$": ("CAD",), "HK$": ("HKD",)},
}
PER_OTHER_TIME = re.compile(r"(?i)[(\[（].*(year|annu|p\.a|/ ?(yr|a)\b|day|daily|week|年|天)")


def apply_price_unit(extract: Extract, findings: Findings) -> None:
    if "price_unit" in extract.values and "unit_cost" in extract.values:
        extract.rows = extract.rows.with_columns(pl.col("unit_cost.value") / pl.col("price_unit.value").fill_null(1))
    if PER_OTHER_TIME.search(header := extract.headers.get("holding_cost", "")):
        findings.warnings.add(
            f"{extract.source}: the column {quoted(header)} was read as the cost for a month. Convert it to that, and "
            "rename it."
        )


def _costs(extract: Extract) -> list[str]:
    return [name for name in extract.number_columns if name.endswith("_cost") or name == "rate"]


def _currency_of(extract: Extract, name: str) -> pl.Expr | None:
    """What a cell says comes first, then its header, then its row. None if none of them names a currency."""
    notes = re.findall(
        r"[^\W\d_]+|[$€£¥₹]", "".join(re.findall(r"[(\[（].*", extract.headers[name])).replace("￥", "¥")
    )
    in_header = [word for word in map(str.upper, notes) if word in SIGNS or word.lower() in words("currencies")]
    in_row = (
        extract.text_or_null("currency")
        .str.normalize("NFKC")
        .str.to_uppercase()
        .str.strip_suffix(".")
        .replace(["NULL", "-", "NA"], None)
    )
    own = extract.currencies.get(name) or next(iter(in_header), None)
    if "currency" in extract.lenient and name not in extract.lenient:
        in_row = pl.lit(None, pl.String)
    if own is None and "currency" not in extract.values:
        return None
    # A sign that several currencies share is the row's, if the row names one.
    currency = in_row.fill_null(own) if own in ("$", "¥") else pl.lit(own) if own else in_row
    return pl.when(pl.col(f"{name}.value") != 0).then(currency)


def reconcile_currencies(extracts: list[Extract], sources: Mapping[str, SourceSettings], findings: Findings) -> None:
    """A cost that names no currency is in that of the plans."""
    first: dict[str, str] = {}  # where each currency is first named
    costs = ((each, name, _currency_of(each, name)) for each in extracts for name in _costs(each))
    named_costs = [(each, name, currency) for each, name, currency in costs if currency is not None]
    columns = [(each, name, currency) for each, name, currency in named_costs if name not in each.lenient]
    for extract, name, currency in columns:
        named = (
            extract.rows.select("source_row", currency=currency)
            .drop_nulls()
            .unique("currency", keep="first", maintain_order=True)
        )
        for row, text in named.iter_rows():
            header = extract.headers.get("currency", extract.headers[name])
            first.setdefault(text, f"{extract.source}, row {row}, column {quoted(header)}")
    rates = _rates(sources, findings)
    present = {*first, *rates}
    codes = {
        text: next((code for code in SIGNS.get(text, ()) if code in present), SIGNS.get(text, (text,))[0])
        for text in present
    }
    rates = {codes[text]: rate for text, rate in rates.items()}
    places = {codes[text]: where for text, where in reversed(first.items())}
    for extract, name, currency in (each for each in named_costs if each[1] in each[0].lenient):
        _convert_or_leave(extract, name, currency, rates or dict.fromkeys(places, 1.0), findings)
    if not rates and len(places) < 2:
        return
    if unrated := [code for code in reversed(places) if code not in rates]:
        table = next(each.table for each, _, _ in columns if places[unrated[-1]].startswith(each.source))
        example = ", ".join(f"{code} = {rates.get(code, '…')}" for code in reversed(places))
        findings.problems.add(
            f"{places[unrated[-1]]}: costs are in {listed(reversed(places))}, and {listed(unrated)} "
            f"{'have' if len(unrated) > 1 else 'has'} no exchange rate. Give all in one currency, or say what each is "
            f"worth in that of the plans: sources.{table}.exchange_rates = {{ {example} }}."
        )
        return
    by_text = {text: rates[codes[text]] for text in first}
    for extract, name, currency in columns if by_text else ():
        rate = currency.replace_strict(by_text, default=1.0, return_dtype=pl.Float64).fill_null(1.0)
        if extract.any(rate != 1):
            extract.rows = extract.rows.with_columns(pl.col(f"{name}.value") * rate)
            extract.detected["currencies"] = "converted"


def _convert_or_leave(
    extract: Extract, name: str, currency: pl.Expr, rates: dict[str, float], findings: Findings
) -> None:
    """A lenient cost in a currency with no rate is not read. If no other cost names one, any single one will do."""
    texts = extract.rows.select(currency).to_series().unique().drop_nulls()
    by_text = {
        text: next((rates[code] for code in (text, *SIGNS.get(text, ())) if code in rates), None) for text in texts
    }
    if not texts.len() or (not rates and len(texts) == 1):
        return
    rate = (
        pl.when(currency.is_null())
        .then(1.0)
        .otherwise(currency.replace_strict(by_text, default=None, return_dtype=pl.Float64))
    )
    unrated = listed(sorted(text for text, each in by_text.items() if each is None))
    advice = f"has no exchange rate for its currency ({unrated}). Give one in sources.{extract.table}.exchange_rates."
    extract.refuse(findings, name, rate.is_null(), lambda text: f"{quoted(text)} {advice}")
    extract.rows = extract.rows.with_columns(pl.col(f"{name}.value") * rate)


def _rates(sources: Mapping[str, SourceSettings], findings: Findings) -> dict[str, float]:
    rates: dict[str, float] = {}
    for table, source in sources.items():
        for code, rate in source.exchange_rates.items():
            if rates.setdefault(code.strip().upper(), rate) != rate:
                findings.problems.add(
                    f"sources.{table}.exchange_rates gives {code} another rate than a table before. Keep one."
                )
    return rates

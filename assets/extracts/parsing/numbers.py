"""Read numbers as people and SAP write them. The decimal mark is chosen for a whole column, never for a cell."""

from functools import cached_property

import polars as pl

from assets.extracts.files.grid import STORED_NUMBER

CURRENCY = r"(?:US|HK|CN|[ACR])?\p{Sc}|USD|EUR|CNY|RMB|GBP|CHF|JPY|INR|AUD|CAD|XOF|F?CFA|元"
MARKS = (".", ",")


def _pattern(mark: str) -> str:
    point, group = (r"\.", ",") if mark == "." else (",", r"\.")
    grouped = "|".join(rf"[1-9][0-9]{{0,2}}(?:{each}[0-9]{{3}})+" for each in (group, " ", "'", "’"))
    indian = rf"[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}}"
    return rf"^(?:(?:[0-9]+|{grouped}|{indian})(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][-+]?[0-9]+)?$"


class Numbers:
    """A column's values under each decimal mark: null where a value is not a number under it."""

    def __init__(self, values: pl.Series) -> None:
        self.values = values
        self.currencies: list[str] = []
        plain = values.cast(pl.Float64, strict=False)
        if plain.null_count() == values.null_count() and plain.is_finite().all():
            self.readings = {".": plain, ",": _plain_under_comma(values, plain)}
        else:
            self.readings = self._read(values)

    def _read(self, values: pl.Series) -> dict[str, pl.Series]:
        text = values.str.normalize("NFKC").str.replace_all("[−–]", "-")
        signs = text.str.extract(f"({CURRENCY})").drop_nulls().unique()
        self.currencies = sorted(set(signs.replace({"元": "¥", "CNY": "¥", "RMB": "¥", "EUR": "€", "USD": "$"})))
        if self.currencies:
            text = text.str.replace(rf"^([-+(]?) *(?:{CURRENCY}) *", "$1").str.replace(
                rf" *(?:{CURRENCY})([-)]?)$", "$1"
            )
        digits = pl.col("digits")
        frame = pl.DataFrame({"text": text}).with_columns(
            digits=pl.col("text").str.replace(r"^(?:[-+] *(.*)|(.*?) *[-+]|\( *(.*?) *\))$", "${1}${2}${3}"),
            sign=pl.when(pl.col("text").str.contains(r"^[-(]|-$")).then(-1.0).otherwise(1.0),
            stored=pl.when(pl.col("text").str.starts_with(STORED_NUMBER)).then(
                pl.col("text").str.strip_prefix(STORED_NUMBER).cast(pl.Float64, strict=False)
            ),
        )
        readings = {}
        for mark in MARKS:
            bare = digits.str.replace_all(rf"[^-+0-9eE{mark}]", "").str.replace(",", ".", literal=True)
            written = pl.when(digits.str.contains(_pattern(mark))).then(bare.cast(pl.Float64, strict=False))
            number = pl.coalesce("stored", written * pl.col("sign"))
            readings[mark] = frame.select(pl.when(number.is_finite()).then(number)).to_series()
        return readings

    @cached_property
    def evidence(self) -> dict[str, pl.Series]:
        """Each decimal mark that some values can only be read with, and which values those are."""
        point, comma = (self.readings[mark].is_not_null() for mark in MARKS)
        return {mark: proof for mark, proof in {".": point & ~comma, ",": comma & ~point}.items() if proof.any()}

    @cached_property
    def doubtful(self) -> pl.Series:
        """Which values are one number with a decimal point, and another with a decimal comma."""
        return (self.readings["."] != self.readings[","]).fill_null(False)


def _plain_under_comma(values: pl.Series, plain: pl.Series) -> pl.Series:
    """The quick way for a column of plain numbers, where a point can only be a single thousands separator."""
    text, number = pl.col("text"), pl.col("number")
    is_whole = ~text.str.contains(".", literal=True)
    is_grouped = text.str.contains(r"^[-+]?[1-9][0-9]{0,2}\.[0-9]{3}$")
    reading = pl.when(is_whole).then(number).when(is_grouped).then((number * 1000).round())
    return pl.LazyFrame({"text": values, "number": plain}).select(reading).collect(engine="streaming").to_series()

"""Each material is counted in one unit throughout a case."""

import unicodedata
from collections.abc import Mapping

import polars as pl

from assets.extracts.findings import Findings, Row, place, quoted
from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.identifiers import match_key
from assets.runtime.source_settings import Conversion, SourceSettings

# Names of one unit in different languages. None of these changes a quantity.
SAME = (
    "ea each pc pcs pce piece pieces st stk stück unit units un 个 件 只",
    "m mtr metre metres meter meters 米",
    "km kilometre kilometres kilometer kilometers 千米 公里",
    "kg kgs kilogram kilograms 千克 公斤",
    "t to tonne tonnes 吨",
    "l ltr litre litres liter liters 升",
    "set sets 套",
)
UNITS = {name: names.split()[0] for names in SAME for name in names.split()}


def _unit_key(unit: str) -> str:
    key = unicodedata.normalize("NFKC", unit).casefold().strip(" .")
    return UNITS.get(key, key)


def reconcile_units(extracts: list[Extract], sources: Mapping[str, SourceSettings], findings: Findings) -> None:
    """Apply the conversions that each table's settings give, then report any material that still has two units."""
    first: dict[str, Row] = {}
    for extract in (each for each in extracts if "unit" in each.values):
        pairs = (
            extract.rows.lazy()
            .group_by("material", "unit")
            .agg(pl.col("source_row").min())
            .sort("source_row")
            .with_columns(name=extract.text("material"), text=extract.text("unit"), source_file=pl.lit(extract.source))
            .drop_nulls()
            .collect()
        )
        factors = []
        for row in pairs.iter_rows(named=True):
            conversion = _conversion(row["name"], row["text"], sources[extract.table].conversions)
            factors.append(conversion.factor if conversion else 1.0)
            row |= {"counted_in": conversion.to if conversion else row["text"], "table": extract.table}
            other = first.setdefault(row["name"], row)
            if _unit_key(other["counted_in"]) != _unit_key(row["counted_in"]):
                findings.problems.add(_mixed_units(row, other, extract.headers["unit"]), kind="mixed units")
        if "quantity.loaded" in extract.rows and any(factor != 1 for factor in factors):
            by_pair = pairs.select("material", "unit", factor=pl.Series(factors))
            extract.rows = (
                extract.rows.join(by_pair, on=["material", "unit"], how="left", maintain_order="left")
                .with_columns(pl.col("quantity.loaded") * pl.col("factor").fill_null(1))
                .drop("factor")
            )
            extract.detected["units"] = "converted"


def _conversion(material: str, unit: str, conversions: list[Conversion]) -> Conversion | None:
    """A material's own conversion comes before one for all materials."""
    fitting = [each for each in conversions if _unit_key(each.unit) == _unit_key(unit)]
    own = [each for each in fitting if each.material is not None and match_key(each.material) == match_key(material)]
    return next(iter(own or [each for each in fitting if each.material is None]), None)


def _mixed_units(row: Row, other: Row, header: str) -> str:
    return (
        f"{place(row, header)}: material {quoted(row['name'])} is in the unit {quoted(row['counted_in'])} here, but in "
        f"{quoted(other['counted_in'])} in {place(other)}. Give a conversion: sources.{row['table']}.conversions = "
        f"[{{ material = {quoted(row['name'])}, unit = {quoted(row['text'])}, to = {quoted(other['counted_in'])}, "
        "factor = … }]."
    )

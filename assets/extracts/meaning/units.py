"""Each material is counted in one unit throughout a case."""

import re
from collections.abc import Mapping

import polars as pl

from assets.extracts.findings import Findings, Row, place, quoted
from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.identifiers import match_key
from assets.extracts.vocabulary import STOCK_COLUMNS, header_key, meanings, readable_columns
from assets.runtime.case_tables import LENIENT_TABLES, LEVELS
from assets.runtime.source_settings import Conversion, SourceSettings

AMOUNTS = (
    "open_quantity",
    "open_target",
    *STOCK_COLUMNS,
    "capacity",
    "opening_stock",
    "pack_size",
    "min_order",
    "min_lot",
    *LEVELS,
)
# SAP keeps these in the base unit, whatever the unit in which it orders.
IN_BASE_UNIT = ("rounding_value", "min_lot", "reorder_point", "max_level")
IN_BRACKETS = re.compile(r"(?i)[(\[（](?:.*/|.*per |in )? *(\w+) *[)\]）]$")
COSTS_OF_A_UNIT = ("unit_cost", "holding_cost", "reservation_cost", "shortfall_cost")


def unit_key(unit: str) -> str:
    """What the names of one unit in different languages share."""
    return meanings("units").get(header_key(unit), header_key(unit))


def find_noted_unit(extract: Extract) -> None:
    """With no column of units, one may stand beside the price unit, as in "100 M", or in a header's brackets."""
    if "unit" in extract.values or "material" not in extract.values or "unit" not in readable_columns(extract.table):
        return
    if "price_unit" in extract.values and extract.table != "contracts":
        units = extract.values["price_unit"].str.extract(r"(\p{L}+)\.?$")
        if any(header_key(each) in meanings("units") for each in units.drop_nulls()):
            extract.rewrite("unit", extract.spread("price_unit", units))
            extract.headers["unit"] = extract.headers["price_unit"]
            return
    header = extract.headers.get("quantity") or extract.headers.get("unit_cost", "")
    # "Units" and "each" are said of anything.
    if (note := IN_BRACKETS.search(header[:200])) and meanings("units").get(header_key(note[1]), "ea") != "ea":
        extract.rewrite("unit", pl.lit(note[1]))
        extract.headers["unit"] = header


def reconcile_units(extracts: list[Extract], sources: Mapping[str, SourceSettings], findings: Findings) -> None:
    """Apply the conversions that each table's settings give, then report any material that still has two units."""
    first: dict[str, Row] = {}
    # The tables of quantities go first, since a price is converted to their unit and not the other way round.
    with_units = [each for each in extracts if {"unit", "material"} <= each.values.keys()]
    for extract in sorted(
        with_units, key=lambda each: (each.is_lenient, "unit_cost" in each.values and each.table != "contracts")
    ):
        # Requests and receipts come in the units of the movements.
        conversions = sources[extract.table].conversions or (
            sources["demand"].conversions if extract.table in LENIENT_TABLES else []
        )
        pairs = (
            extract.rows.lazy()
            .group_by("material", "unit")
            .agg(pl.col("source_row").min())
            .sort("source_row")
            .with_columns(name=extract.text("material"), text=extract.text("unit"), source_file=pl.lit(extract.source))
            .drop_nulls()
            .collect()
        )
        factors, odd = [], []
        for row in pairs.iter_rows(named=True):
            conversion = _conversion(row["name"], row["text"], conversions)
            factors.append(conversion.factor if conversion else 1.0)
            row |= {"counted_in": conversion.to if conversion else row["text"], "table": extract.table}
            other = first.setdefault(row["name"], row)
            if unit_key(other["counted_in"]) != unit_key(row["counted_in"]):
                odd.append((row, _mixed_units(row, other, extract.headers["unit"])))
        _refuse_other_units(extract, odd, findings)
        if any(factor != 1 for factor in factors):
            _convert(extract, pairs.select("material", "unit", factor=pl.Series(factors)))
    for extract in extracts:
        if "successor" in extract.values:
            _check_successors(extract, first, findings)
        if "order_unit" in extract.values:
            _convert_apart(extract, "min_order", "order_unit", first, sources[extract.table], findings)
        if "price_measure" in extract.values:
            _convert_apart(extract, "unit_cost", "price_measure", first, sources[extract.table], findings)
        if {"min_order", "min_lot"} <= extract.values.keys():
            extract.rows = extract.rows.with_columns(pl.max_horizontal("min_order.value", "min_lot.value"))


def _refuse_other_units(extract: Extract, odd: list[tuple[Row, str]], findings: Findings) -> None:
    if extract.table == "receipts":
        # A receipt tells when goods came. How many came does not bear on the plan.
        extract.detected |= {"quantities": "in more than one unit"} if odd else {}
    elif extract.is_lenient and odd:
        for _, message in odd:
            findings.warnings.add(f"{message} Its rows in that unit were left out.", kind="mixed units")
        pairs = [{name: row[name] for name in ("material", "unit")} for row, _ in odd]
        among = pl.DataFrame(pairs, extract.rows.select("material", "unit").schema).to_struct().implode()
        extract.leave_out("in another unit", pl.struct("material", "unit").is_in(among))
    else:
        for _, message in odd:
            findings.problems.add(message, kind="mixed units")


def _has_own_unit(extract: Extract, name: str) -> bool:
    """Whether a column is not in the unit of its row."""
    if extract.is_headed(name, *IN_BASE_UNIT) and extract.headers[name] != name:
        return extract.is_headed("unit", "order_unit") or (
            name not in LEVELS and not extract.is_headed("unit", "base_unit")
        )
    return {"min_order": "order_unit", "unit_cost": "price_measure"}.get(name) in extract.values


def _convert_apart(
    extract: Extract, name: str, unit: str, units: Mapping[str, Row], settings: SourceSettings, findings: Findings
) -> None:
    """For a column with a unit of its own: a minimum in the order unit, or a contract's price in the price's unit."""
    if not {name, "material"} <= extract.values.keys() or extract.is_headed(name, *IN_BASE_UNIT):
        return
    texts = pl.struct(
        material=extract.text("material"), unit=extract.text(unit).fill_null(extract.text_or_null("unit"))
    )
    pairs = extract.rows.select(texts).to_series()
    factors: dict[tuple[str, str], float | None] = {}
    for material, text in pairs.unique().struct.unnest().drop_nulls().iter_rows():
        conversion = _conversion(material, text, settings.conversions)
        fits = material not in units or unit_key(units[material]["counted_in"]) == unit_key(text)
        factors[material, text] = conversion.factor if conversion else 1.0 if fits else None
    factor = pl.lit(pl.Series([factors.get(pair, 1.0) for pair in pairs.struct.unnest().iter_rows()], dtype=pl.Float64))
    value = pl.col(f"{name}.value")
    extract.flag(
        findings.warnings,
        unit,
        factor.is_null() & value.is_not_null(),
        lambda text: (
            f"{quoted(extract.headers[name])} is in the unit {quoted(text)}, which is not the material's, and was not "
            f"read. Say what it holds in sources.{extract.table}.conversions."
        ),
    )
    extract.rows = extract.rows.with_columns(value / factor if name == "unit_cost" else value * factor)


def _convert(extract: Extract, factors: pl.DataFrame) -> None:
    factor = pl.col("factor").fill_null(1)
    amounts = ["quantity.loaded", *(f"{name}.value" for name in AMOUNTS if not _has_own_unit(extract, name))]
    costs = [f"{name}.value" for name in COSTS_OF_A_UNIT if not _has_own_unit(extract, name)]
    if extract.is_headed("unit", "price_measure") or extract.headers["unit"] in map(
        extract.headers.get, ("unit_cost", "price_unit")
    ):
        amounts, costs = [], ["unit_cost.value"]
    extract.rows = (
        extract.rows.join(factors, on=["material", "unit"], how="left", maintain_order="left")
        .with_columns(pl.col(name) * factor for name in amounts if name in extract.rows)
        .with_columns(pl.col(name) / factor for name in costs if name in extract.rows)
        .drop("factor")
    )
    extract.detected["units"] = "converted"


def _check_successors(extract: Extract, units: Mapping[str, Row], findings: Findings) -> None:
    pairs = extract.rows.select("source_row", old=extract.text("material"), new=extract.text("successor"))
    for row, old, new in pairs.iter_rows():
        if old in units and new in units:
            before, after = (units[each]["counted_in"] for each in (old, new))
            if unit_key(before) != unit_key(after):
                findings.problems.add(
                    f"{extract.source}, row {row}, column {quoted(extract.headers['successor'])}: {quoted(old)} is in "
                    f"the unit {quoted(before)}, but its successor {quoted(new)} in {quoted(after)}. Convert one of "
                    "them, with `conversions` in each table that has it.",
                    kind="successor's unit",
                )


def _conversion(material: str, unit: str, conversions: list[Conversion]) -> Conversion | None:
    """A material's own conversion comes before one for all materials."""
    fitting = [each for each in conversions if unit_key(each.unit) == unit_key(unit)]
    own = [each for each in fitting if each.material is not None and match_key(each.material) == match_key(material)]
    own.sort(key=lambda each: each.material != material)
    return next(iter(own or [each for each in fitting if each.material is None]), None)


def _mixed_units(row: Row, other: Row, header: str) -> str:
    return (
        f"{place(row, header)}: material {quoted(row['name'])} is in the unit {quoted(row['counted_in'])} here, but in "
        f"{quoted(other['counted_in'])} in {place(other)}. Give a conversion: sources.{row['table']}.conversions = "
        f"[{{ material = {quoted(row['name'])}, unit = {quoted(row['text'])}, to = {quoted(other['counted_in'])}, "
        "factor = … }]."
    )

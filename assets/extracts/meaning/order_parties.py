"""Whom each order is from, and where it goes."""

import polars as pl

from assets.extracts.findings import Findings, listed, quoted
from assets.extracts.meaning.order_lines import OPEN
from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.identifiers import code_in, match_key


def _names(extracts: list[Extract], name: str) -> set[str]:
    return {text for each in extracts if name in each.values for text in each.values_in_use(name).drop_nulls()}


def place_orders(extracts: dict[str, list[Extract]], findings: Findings) -> None:
    """Keep a location only where it is ours to stock, and a supplier only where it can be signed."""
    sites, suppliers, warehouses = (_names(extracts[f"{name}s"], name) for name in ("site", "supplier", "warehouse"))
    vendors = {match_key(text) for text in _names(extracts["warehouses"], "vendor")}
    signed: dict[str, tuple[str, str]] = {}
    for each in (each for each in extracts["contracts"] if "contract" in each.values):
        rows = each.rows.select(number=each.text("contract"), supplier=each.text("supplier")).drop_nulls()
        signed |= {match_key(number): (number, supplier) for number, supplier in rows.iter_rows()}
    for extract in extracts["orders"]:
        if "contract" in extract.values:
            found = [signed.get(match_key(text or ""), (text, None)) for text in extract.values["contract"]]
            numbers, of_contract = (pl.Series(each, dtype=pl.String) for each in zip(*found, strict=True))
            extract.values["contract"] = numbers
            extract.rewrite(
                "supplier", extract.text_or_null("supplier").fill_null(extract.spread("contract", of_contract))
            )
            extract.headers.setdefault("supplier", extract.headers["contract"])
        if "location" in extract.values:
            _settle_location(extract, sites, suppliers, warehouses, findings)
        if "supplier" in extract.values:
            _settle_supplier(
                extract, suppliers, warehouses, vendors, _names(extracts["contracts"], "material"), findings
            )


def _settle_location(
    extract: Extract, sites: set[str], suppliers: set[str], warehouses: set[str], findings: Findings
) -> None:
    location, has_supplier = extract.text("location"), extract.text_or_null("supplier").is_not_null()
    elsewhere = ~location.is_in(list(warehouses | suppliers)) & has_supplier
    if extract.has_own_header("location"):
        may_be_open = OPEN != 0
        if "delivery_date.value" in extract.rows:
            may_be_open = may_be_open.fill_null(pl.col("delivery_date.value").is_not_null())
        extract.flag(
            findings.warnings,
            "location",
            elsewhere & ~location.is_in(list(sites)) & may_be_open,
            lambda text: (
                f"{quoted(text)} is not in warehouses, so the order arrives at its supplier. If it is a "
                "warehouse, add it there, or correct it."
            ),
        )
    # Without a supplier, an unknown location stays, to be reported with the other unknown names.
    extract.rewrite("location", pl.when(~elsewhere).then(location))


def _settle_supplier(
    extract: Extract,
    suppliers: set[str],
    warehouses: set[str],
    vendors: set[str],
    signed_for: set[str],
    findings: Findings,
) -> None:
    supplier = extract.text("supplier")
    into_warehouse = extract.text_or_null("location").is_in(list(warehouses))
    from_warehouse = supplier.is_in(list(warehouses - suppliers))
    is_lost = from_warehouse & ~into_warehouse.fill_null(False) & extract.is_headed("supplier", "supplier_or_plant")
    extract.flag(
        findings.warnings,
        "supplier",
        is_lost & (OPEN != 0),
        lambda text: (
            f"the order is a transfer from the warehouse {quoted(text)} to no other warehouse, and was left out. "
            "If it goes to one, give that as its location."
        ),
    )
    extract.leave_out("a transfer to no warehouse", is_lost)
    # Anyone may sell to a warehouse. But where there is a contract, an unknown name may be a slip for its supplier.
    is_vendor = into_warehouse & ~supplier.is_in(list(suppliers | warehouses))
    # The list of orders to place gives the warehouse as the source of a purchase that has no vendor.
    is_itself = from_warehouse & (supplier == extract.text_or_null("location"))
    is_named = extract.is_among("supplier", vendors, match_key) | extract.is_among("supplier", vendors, code_in)
    extract.flag(
        findings.warnings,
        "supplier",
        is_vendor & ~is_named & extract.text("material").is_in(list(signed_for)),
        lambda text: (
            f"{quoted(text)} is not in suppliers, so the order counts as a purchase into its warehouse, and "
            "against no contract. Correct it, or make it that warehouse's vendor."
        ),
    )
    extract.rewrite("supplier", pl.when(~(is_vendor | is_itself).fill_null(False)).then(supplier))


def drop_other_purchases(extracts: dict[str, list[Extract]], findings: Findings) -> None:
    """An ERP's list has all that a plant buys. A line is none of ours if neither its vendor nor its material is."""
    lists = [each for each in extracts["orders"] if {"document", "supplier"} <= each.headers.keys()]
    lists += [each for each in extracts["contracts"] if each.is_headed("contract", "purchasing_document")]
    if not lists or not extracts["demand"]:
        return
    sellers = _names(extracts["suppliers"], "supplier") | _names(extracts["warehouses"], "warehouse")
    planned = [
        each for table in ("demand", "materials", "projects", "forecasts", "reservations") for each in extracts[table]
    ]
    materials = _names(planned, "material") | _names(planned, "successor")
    materials |= _names([each for each in extracts["warehouses"] if "min_stock" in each.values], "material")
    for extract in lists:
        is_other = ~extract.text("supplier").is_in(list(sellers)) & ~extract.text("material").is_in(list(materials))
        if len(others := extract.rows.filter(is_other).select(extract.text("material")).to_series()):
            findings.warnings.add(
                f"{extract.source}: lines whose vendor and material are both unknown to the case ({len(others):,} in "
                f"all) were left out. They are for {listed(others.unique(maintain_order=True), most=4)}.",
                kind=(extract.table, "other purchases"),
            )
            extract.leave_out("another vendor's, for a material that is not planned", is_other)

"""What is still open of each order, and where it goes. A line that several files hold counts once."""

from datetime import date

import polars as pl

from assets.extracts.findings import Findings, quoted
from assets.extracts.meaning.void_rows import is_set
from assets.extracts.parsing.dates import dates_in_name
from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.identifiers import code_in, match_key
from assets.extracts.parsing.parts import match_keys
from assets.extracts.vocabulary import words

ORDERED, OPEN = pl.col("quantity.loaded"), pl.col("open_quantity.value")


def set_open_quantities(extract: Extract, findings: Findings) -> None:
    """Null where the file cannot tell. A return is negative, both as ordered and as open."""
    ordered, left = ORDERED.abs(), pl.lit(None, pl.Float64)
    if "open_quantity" in extract.values:
        # A line that was delivered in excess has less than nothing open. An ERP leaves a zero out.
        left = pl.when(ORDERED > 0).then(OPEN.clip(0)).otherwise(OPEN.abs())
        left = pl.when(is_set(extract, "returns_item")).then(OPEN.abs()).otherwise(left)
        left = left if extract.has_own_header("open_quantity") else left.fill_null(0)
        extract.flag(
            findings.warnings,
            "open_quantity",
            left > ordered * (1 + 1e-9),
            lambda text: f"{quoted(text)} is more than the order's quantity, and was taken as written. Check both.",
        )
    if "received" in extract.values:
        left = left.fill_null((ordered - pl.col("received.value").abs().fill_null(0)).clip(0))
    closed = is_set(extract, "complete")
    if "status" in extract.values:
        closed |= extract.is_among("status", words("done_statuses") - {"posted", "issued"})
        left = left.fill_null(pl.when(extract.is_among("status", words("open_statuses"))).then(ordered))
    if extract.is_open_list:
        left = left.fill_null(ordered)
    elif (
        "complete" in extract.values and "delivery_date" not in extract.values and extract.any(~closed & left.is_null())
    ):
        findings.warnings.add(
            f"{extract.source} does not say what has been delivered, so its lines count as received. Add the schedule "
            "lines (EKET) to its folder, or export ME2N.",
            kind="no deliveries",
        )
    # What a line was closed short of will never come, and does not use up the contract.
    short = left.fill_null(0) if "received" in extract.values else pl.lit(0)
    sign = pl.when(is_set(extract, "returns_item") | (ORDERED < 0)).then(-1).otherwise(1)
    extract.rows = extract.rows.with_columns(
        (pl.when(closed).then((ordered - short).clip(0)).otherwise(ordered) * sign + 0.0).alias("quantity.loaded"),
        (pl.when(closed).then(0).otherwise(left) * sign + 0.0).alias("open_quantity.value"),
    )
    if {"document", "line", "delivery_date", "open_quantity"} <= extract.headers.keys():
        _share_among_schedule_lines(extract)


def _share_among_schedule_lines(extract: Extract) -> None:
    """ME2N repeats an item's whole quantity on each of its schedule lines."""
    if not extract.is_headed("quantity", "order_quantity"):
        return
    item = ("document", "line", "material")
    repeats = (pl.len() > 1) & (ORDERED.n_unique() == 1) & (pl.col("delivery_date").n_unique() == pl.len())
    repeats &= OPEN.sum().abs() <= ORDERED.first().abs()
    shared = OPEN + pl.when(pl.int_range(pl.len()) == 0).then(ORDERED - OPEN.sum()).otherwise(0)
    extract.rows = extract.rows.with_columns(
        pl.when(repeats.over(item) & ~extract.is_empty("document"))
        .then(shared.over(item))
        .otherwise(ORDERED)
        .alias("quantity.loaded")
    )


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


def merge_lines(extracts: list[Extract]) -> None:
    """Where files hold the same line, keep the one that is furthest on, with the most that any says was ordered."""
    open_lists = sorted(
        (each for each in extracts if each.is_open_list),
        key=lambda each: max(dates_in_name(each.source, None), default=date.min),
    )
    days = [max(dates_in_name(each.source, None), default=date.min) for each in open_lists]
    for extract, day in zip(open_lists, days, strict=True):
        if date.min < day < days[-1]:
            # What a later list of open orders no longer has, has come.
            extract.rows = extract.rows.with_columns(pl.lit(0.0).alias("open_quantity.value"))
            extract.is_open_list = False
    _merge([each for each in extracts if {"document", "line"} <= each.headers.keys()], ["document", "line", "material"])
    if open_lists:
        shared = set.intersection(*(set(each.headers) for each in extracts))
        if "document" not in shared:
            party = next((name for name in ("supplier", "location") if name in shared), None)
            _merge(extracts, ["date", "material", *filter(None, [party])], only_with=open_lists)
        elif "line" not in shared:
            _merge(extracts, ["document", "material"], only_with=open_lists)


def _merge(extracts: list[Extract], key: list[str], only_with: list[Extract] | None = None) -> None:
    if len(extracts) < 2:
        return

    def keys(extract: Extract) -> pl.Expr:
        parts = match_keys(extract, [name for name in key if name != "date"])
        parts = [
            each if name == "document" else each.fill_null("")
            for name, each in zip((name for name in key if name != "date"), parts, strict=True)
        ]
        return pl.concat_str(*parts, *[pl.col("date.value")] * ("date" in key), separator="\n")

    lines = pl.concat(
        each.rows.group_by(key=keys(each))
        .agg(ordered=ORDERED.sum(), left=pl.when(OPEN.count() > 0).then(OPEN.abs().sum()))
        .with_columns(
            file=number,
            is_open_list=each.is_open_list,
            anchors=only_with is None or any(each is other for other in only_with),
        )
        for number, each in enumerate(extracts)
    ).drop_nulls("key")
    lines = lines.filter((pl.len().over("key") > 1) & pl.col("anchors").any().over("key"))
    # A list of open orders may give only what is left as a line's quantity.
    most = pl.col("ordered").sort_by(pl.col("ordered").abs()).last()
    best = (
        lines.sort("is_open_list", "left", "file", descending=[True, False, False], nulls_last=True)
        .group_by("key", maintain_order=True)
        .agg(
            pl.col("file").first(),
            more=pl.when(pl.col("is_open_list").first()).then(most - pl.col("ordered").first()).otherwise(0.0),
        )
    )
    for number, each in enumerate(extracts):
        found = each.rows.select(key=keys(each)).join(best, on="key", how="left", maintain_order="left")
        more = found.select(pl.col("more").fill_null(0) * pl.col("key").is_first_distinct()).to_series()
        each.rows = each.rows.with_columns(ORDERED + more)
        each.leave_out("document line already counted", pl.lit(found["file"] != number))

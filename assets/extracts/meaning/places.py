"""Which of the case's places a row means, where the file names a plant and a storage location, or two ends."""

from collections.abc import Set
from dataclasses import dataclass
from itertools import permutations

import polars as pl

from assets.extracts.findings import Findings, listed, quoted
from assets.extracts.parsing.extract import Extract
from assets.extracts.parsing.identifiers import code_in, match_key
from assets.extracts.vocabulary import header_key, words

JOINERS = ("/", "-", "_", ".", ":", "")


@dataclass(frozen=True)
class Listed:
    """The match keys of what the case lists, as far as it has been read."""

    sites: Set[str]
    suppliers: Set[str]
    warehouses: Set[str]
    materials: Set[str]

    @property
    def everything(self) -> set[str]:
        return {*self.sites, *self.suppliers, *self.warehouses, *self.materials}


def keep_plants_apart(extract: Extract, known: Listed, findings: Findings) -> None:
    """A storage location's code is unique only within its plant. A place may be listed by both, as 1000/0001."""
    if "plant" not in extract.values:
        return
    if extract.table == "warehouses":
        shared = pl.col("plant").filter(~extract.is_empty("plant")).n_unique().over("warehouse") > 1
        both = pl.concat_str(extract.text("plant"), extract.text("warehouse"), separator=JOINERS[0], ignore_nulls=True)
        extract.rewrite("warehouse", pl.when(shared).then(both).otherwise(extract.text("warehouse")))
        return
    name, ours = (
        ("site", known.sites) if extract.table == "demand" else ("location", known.warehouses | known.suppliers)
    )
    pairs = extract.rows.unique(["plant", name], keep="first", maintain_order=True).select(
        "source_row", plant=extract.text("plant"), code=extract.text(name), pair=_pair(name)
    )
    meant: dict[int, str | None] = {}
    plants: dict[str, dict[str, tuple[str, int]]] = {}
    for row, plant, code, pair in pairs.iter_rows():
        names = [f"{plant}{joiner}{code}" for joiner in JOINERS] if plant and code else []
        # An order goes to the plant if it goes to none of our storage locations.
        names += [code, plant] if extract.table == "orders" else [code]
        meant[pair] = next(
            (each for each in names if each and match_key(each) in ours),
            code or (plant if extract.table == "orders" else None),
        )
        if code and plant and meant[pair] == code and match_key(code) in ours:
            plants.setdefault(code, {}).setdefault(match_key(plant), (plant, row))
    for code, found in plants.items():
        if len(found) > 1:
            (first, _), (_, row), *_ = found.values()
            is_sure = extract.table != "orders" and extract.is_headed(name, "storage", "other_storage")
            (findings.problems if is_sure else findings.warnings).add(
                f"{extract.source}, row {row}, column {quoted(extract.headers[name])}: {quoted(code)} is in more than "
                f"one {quoted(extract.headers['plant'])}: {listed(plant for plant, _ in found.values())}. List each as "
                f"a place of its own, such as {quoted(f'{first}/{code}')}, or read one with sources.{extract.table}"
                f'.filter. If they are one place, set sources.{extract.table}.columns = {{ plant = "" }}.',
                kind=(extract.table, "plants"),
            )
    if meant:
        extract.rewrite(name, _pair(name).replace_strict(meant, return_dtype=pl.String))


def _pair(name: str) -> pl.Expr:
    return pl.col("plant").cast(pl.UInt64) * 2**32 + pl.col(name)


def turn_returns(extract: Extract, known: Listed, findings: Findings) -> None:
    """In a list of moves From and To, one from a site back to a store is a return, and one to no site is no demand."""
    if "counterpart" not in extract.values or not known.sites:
        return

    def is_in(name: str, keys: Set[str]) -> pl.Expr:
        return extract.is_among(name, keys, match_key) | extract.is_among(name, keys, code_in)

    def has_part(name: str, *lists: str) -> pl.Expr:
        found = [
            not words(*lists).isdisjoint(map(header_key, (text or "").split("/"))) for text in extract.values[name]
        ]
        return extract.spread(name, pl.Series(found)) & ~is_in(name, known.sites)

    only_sites = known.sites - known.warehouses
    issued_from = extract.rows.filter(is_in("site", known.sites)).select(extract.text("counterpart")).to_series()
    stores = {*known.warehouses, *known.suppliers, *map(match_key, issued_from.unique().drop_nulls())} - only_sites
    from_a_site = is_in("counterpart", only_sites)
    if extract.any(between := from_a_site & is_in("site", only_sites)):
        extract.flag(
            findings.warnings,
            "counterpart",
            between,
            lambda text: (
                f"a move from the site {quoted(text)} to another counts as the other's demand, and does not "
                "come off the first's. If it was not needed twice, enter it as a return and an issue."
            ),
        )
    to_a_store = (is_in("site", stores) | has_part("site", "stores")) & ~has_part("site", "outside")
    extract.rows = extract.rows.with_columns(returned=from_a_site & to_a_store)
    if extract.any(pl.col("returned")):
        # The filters on the two columns must see a return as the issue that it undoes.
        ends = extract.rows.select(**{name: extract.text(name) for name in ("site", "counterpart")})
        for end, other in permutations(ends.columns):
            for name in [name for name, at in extract.positions.items() if at == extract.positions[end]]:
                extract.rewrite(name, pl.when("returned").then(pl.lit(ends[other])).otherwise(pl.lit(ends[end])))
        extract.detected["returns"] = "moves from a site to a store"
    extract.leave_out("a move to a store", is_in("site", stores - known.sites) | has_part("site", "stores"))
    extract.leave_out("a receipt", has_part("counterpart", "outside") & is_in("site", known.warehouses))
    extract.leave_out("a move to no site", has_part("site", "outside"))
    extract.flag(
        findings.warnings,
        "site",
        leaves := is_in("counterpart", only_sites) & ~is_in("site", known.sites),
        lambda text: f"a move from a site to {quoted(text)} was left out. If it is a return, list that in warehouses.",
    )
    extract.leave_out("a move out of a site", leaves)
